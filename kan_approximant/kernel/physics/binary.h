/* The analytic baseline and the remnant. The modules of _physics give the formulas' sources. */

typedef struct {
    double eta, delta, chi_s, chi_a, zeta, chi_pn;
} Binary;

static Binary binary_of(const Source *source) {
    double total = source->mass1 + source->mass2;
    Binary binary;
    binary.eta = (source->mass1 / total) * (source->mass2 / total);
    binary.chi_s = (source->chi1 + source->chi2) / 2;
    binary.chi_a = (source->chi1 - source->chi2) / 2;
    binary.delta = (source->mass1 - source->mass2) / total;
    binary.zeta = binary.delta * binary.chi_a;
    binary.chi_pn = (1 - 76.0 / 113 * binary.eta) * binary.chi_s + binary.zeta;
    return binary;
}

/* Psi = (the series in v) / v^5 + (logarithms[0] + logarithms[1] v) ln v. */
typedef struct {
    double powers[8], logarithms[2];
} TaylorF2;

static TaylorF2 taylorf2_of(Binary binary) {
    double eta = binary.eta, s = binary.chi_s, zeta = binary.zeta, a2 = binary.chi_a * binary.chi_a;
    double order2 = 3715.0 / 756 + 55.0 / 9 * eta;
    double order3 = -16 * PI + 113.0 / 3 * binary.chi_pn;
    double order4 = 15293365.0 / 508032 + eta * (27145.0 / 504 + 3085.0 / 72 * eta) + (200 * eta - 405.0 / 8) * a2 -
                    405.0 / 4 * zeta * s + (2.5 * eta - 405.0 / 8) * s * s;
    double order5 = PI * (38645.0 / 756 - 65.0 / 9 * eta) - (732985.0 / 2268 + 140.0 / 9 * eta) * zeta -
                    (732985.0 / 2268 - eta * (24260.0 / 81 + 340.0 / 9 * eta)) * s;
    double order6 =
        11583231236531.0 / 4694215680 - 640.0 / 3 * PI * PI - 6848.0 / 21 * (0.5772156649015329 + 1.3862943611198906) +
        eta * (2255.0 / 12 * PI * PI - 15737765635.0 / 3048192 + eta * (76055.0 / 1728 - 127825.0 / 1296 * eta)) +
        PI * (2270.0 / 3 * zeta + (2270.0 / 3 - 520 * eta) * s) + (75515.0 / 144 - 8225.0 / 18 * eta) * zeta * s +
        (75515.0 / 288 - eta * (263245.0 / 252 + 480 * eta)) * a2 +
        (75515.0 / 288 - eta * (232415.0 / 504 - 1255.0 / 9 * eta)) * s * s;
    double order7 =
        PI * (77096675.0 / 254016 + eta * (378515.0 / 1512 - 74045.0 / 756 * eta)) +
        (-25150083775.0 / 3048192 + eta * (26804935.0 / 6048 - 1985.0 / 48 * eta)) * zeta +
        (-25150083775.0 / 3048192 + eta * (10566655595.0 / 762048 + eta * (-1042165.0 / 3024 + 5345.0 / 36 * eta))) * s;
    double n = 3 / (128 * eta);
    return (TaylorF2){{n, 0, n * order2, n * order3, n * order4, n * order5, n * order6, n * order7},
                      {n * 3 * order5, n * -6848.0 / 21}};
}

/* Psi at Mf = x, and its derivative. */
static void taylorf2_at(const TaylorF2 *baseline, double x, double *value, double *slope) {
    double v = cbrt(PI * x), log_v = log(v), power = v / (PI * x * PI * x);
    *value = (baseline->logarithms[0] + baseline->logarithms[1] * v) * log_v;
    *slope = baseline->logarithms[0] + baseline->logarithms[1] * v * (1 + log_v);
    for (int order = 0; order < 8; order++, power *= v) {
        *value += baseline->powers[order] * power;
        *slope += (order - 5) * baseline->powers[order] * power;
    }
    *slope /= 3 * x;
}

typedef struct {
    double mass, spin;
} Remnant;

static Remnant remnant_of(Binary binary) {
    double eta = binary.eta, s = (1 - 2 * eta) * binary.chi_s + binary.zeta, unit = s / (1 - 2 * eta);
    double spin =
        eta * (3.4641016151377544 + eta * (-4.399247300629289 + eta * (9.397292189321194 - 13.180949901606242 * eta))) +
        s * (1 - eta * (0.0850917821418767 + 5.837029316602263 * eta)) +
        s * s * eta * (0.1014665242971878 - 2.0967746996832157 * eta) +
        s * s * s * eta * (-1.3546806617824356 + 4.108962025369336 * eta) +
        s * s * s * s * eta * (-0.8676969352555539 + 2.064046835273906 * eta);
    double radiated =
        eta *
        (0.055974469826360077 + eta * (0.5809510763115132 + eta * (-0.9606726679372312 + 3.352411249771192 * eta))) *
        (1 + unit * (-0.0030302335878845507 + eta * (-2.0066110851351073 + 7.7050567802399215 * eta))) /
        (1 + unit * (-0.6714403054720589 + eta * (-1.4756929437702908 + 7.304676214885011 * eta)));
    return (Remnant){1 - radiated, spin};
}

typedef struct {
    double frequency, width;
} Ringdown;

static Ringdown kerr_ringdown(const KerrFit *fit, Remnant remnant) {
    double offset = sqrt(sqrt(1 - remnant.spin)) - *fit->centre, frequency = 0, damping = 0;
    for (int k = fit->terms - 1; k >= 0; k--)
        frequency = frequency * offset + fit->powers[k][0], damping = damping * offset + fit->powers[k][1];
    return (Ringdown){frequency / (2 * PI * remnant.mass), damping / (2 * PI * remnant.mass)};
}

static Ringdown berti_ringdown(Remnant remnant) {
    double frequency = (1.5251 - 1.1568 * pow(1 - remnant.spin, 0.1292)) / (2 * PI * remnant.mass);
    double quality = 0.7 + 1.4187 * pow(1 - remnant.spin, -0.499);
    return (Ringdown){frequency, frequency / (2 * quality)};
}
