/* One higher mode of one binary, less its carrier: _physics/higher_modes.py and harmonics.py. */

/* How a mode H enters the polarisations: h+ = plus H and hx = -i cross H. */
typedef struct {
    double plus, cross;
} Factors;

static const double FACTORIALS[2 * MAX_M + 1] = {1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800};

INLINE double harmonic_norm(int ell, int m) {
    return sqrt((2 * ell + 1) / (4 * PI) * FACTORIALS[ell + m] * FACTORIALS[ell - m] * FACTORIALS[ell + 2] * FACTORIALS[ell - 2]);
}

INLINE double harmonic_divisor(int ell, int m, int k) {
    return FACTORIALS[ell + m - k] * FACTORIALS[ell - 2 - k] * FACTORIALS[k] * FACTORIALS[k + 2 - m];
}

/* The harmonic of spin weight -2, from the powers of the cosine and sine of half the inclination. */
static double harmonic(int ell, int m, const double *cosines, const double *sines) {
    double sum = 0;
    for (int k = m > 2 ? m - 2 : 0; k <= ell + m && k <= ell - 2; k++)
        sum += (k % 2 ? -1 : 1) * cosines[2 * ell + m - 2 - 2 * k] * sines[2 * k + 2 - m] / harmonic_divisor(ell, m, k);
    return sum * harmonic_norm(ell, m);
}

static Factors factors_of(const HigherMode *mode, const double *cosines, const double *sines) {
    double direct = harmonic(mode->ell, mode->m, cosines, sines);
    double mirrored = (mode->ell % 2 ? -1 : 1) * harmonic(mode->ell, -mode->m, cosines, sines);
    return (Factors){(direct + mirrored) / 2, (direct - mirrored) / 2};
}

typedef struct {
    const Basis *basis;
    int m, power, interval; /* the last search ended in `interval` */
    Factors factors;
    Ringdown ringdown;
    double per_v;                   /* s over v */
    Pair coefficients[MAX_SPLINES]; /* of F times every constant, real and imaginary */
} Term;

/* The Mf of a knot in s. Past the last one the mode is zero. */
INLINE double term_knot(const Term *term, int k) { return cube(term->basis->knots[k]) * term->ringdown.frequency; }

/* The coefficient of (s - knots[k])^power on interval k. */
INLINE Pair term_power(const Term *term, int k, int power) {
    Pair sum = {0, 0};
    for (int j = 0; j < ORDER; j++) sum += term->coefficients[k + j] * term->basis->polynomials[k][j][power];
    return sum;
}

static void term_prepare(Term *term, const HigherMode *higher, const Mode *mode, Binary binary, Location at,
                         const Carrier *carrier) {
    at.additive = 1 - 3 * binary.eta;
    if (higher->m % 2) {
        at.multipliers[0] = binary.delta, at.multipliers[1] = binary.chi_a;
        at.additive = higher->ell < 4 ? binary.delta : binary.delta * (1 - 2 * binary.eta);
    }
    double real[MAX_SPLINES], imaginary[MAX_SPLINES];
    collapse_residual(&at, &higher->ratio, real, imaginary);
    term->basis = &at.bases->u, term->m = higher->m, term->power = higher->power, term->interval = 0;
    term->ringdown = kerr_ringdown(&higher->kerr_fit, mode->remnant);
    term->per_v = 1 / cbrt(PI * term->ringdown.frequency);

    /* The envelope is that of the orbit at 2x/m, and the pole is (1 - i quality) / (1 + i (x - x_RD) / width). */
    double scale = mode->face_on_scale * carrier->half_m / sqrt(carrier->per_v);
    for (int power = 0; power < term->power; power++) scale *= carrier->per_v;
    double quality = term->ringdown.frequency / term->ringdown.width;
    double a = scale * (higher->constant[0] + quality * higher->constant[1]);
    double b = scale * (higher->constant[1] - quality * higher->constant[0]);
    for (int k = 0; k < spline_count(term->basis); k++)
        term->coefficients[k] = real[k] * (Pair){a, b} + imaginary[k] * (Pair){-b, a};
}

/* The spline on a block. Returns the number of points before its last knot; a vector of zeros follows them. */
static int term_spline(Term *term, const Block *block, double *restrict real, double *restrict imaginary) {
    const Basis *basis = term->basis;
    const double *v = block->v, *knots = basis->knots;
    double per_v = term->per_v, per_s = 1 / per_v;
    int i = 0, last = basis->intervals - 1, k = term->interval;
    while (k > 0 && v[0] < knots[k] * per_s) k--;
    while (i < block->count && v[i] < knots[last + 1] * per_s) {
        while (k < last && v[i] >= knots[k + 1] * per_s) k++;
        double knot = knots[k], end = knots[k + 1] * per_s;
        Cubic re, im;
        for (int power = 0; power < ORDER; power++) {
            Pair both = term_power(term, k, power);
            re.powers[power] = both[0], im.powers[power] = both[1];
        }
        do {
            Vector s = load(v + i) * per_v - knot;
            store(real + i, cubic_at(&re, s));
            store(imaginary + i, cubic_at(&im, s));
        } while (v[i += LANES] < end);
        i = step_back(v, i, end);
    }
    term->interval = k;
    store(real + i, splat(0));
    store(imaginary + i, splat(0));
    return i < block->count ? i : block->count;
}
