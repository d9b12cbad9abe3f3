/* Both polarisations from any set of modes, by the full formula: `polarisations` of _physics/reference.py. */

typedef struct {
    const Mode *mode;
    Stretches stretches;
    int dominant, term_count; /* `dominant` says whether (2,2) is among the modes */
    Factors dominant_factors;
    Carrier carriers[MAX_M + 1]; /* by m; one that no mode uses ends at 0 */
    Term terms[HIGHER_MODES];
} Sum;

/* Real and imaginary parts of h+ and of i hx. */
enum { PLUS_REAL, PLUS_IMAGINARY, TURNED_REAL, TURNED_IMAGINARY, PARTS };

static void sum_prepare(Sum *sum, const Mode *mode, const Network *network, const Source *source, int mask) {
    Binary binary = binary_of(source);
    Location location = location_of(&network->higher_bases, binary);
    double orbit = orbital_phase(source) / (2 * PI) + (source->mass1 < source->mass2 ? 0.5 : 0);
    double cosines[2 * MAX_M + 1] = {1, cos(source->inclination / 2)}, sines[2 * MAX_M + 1] = {1, sin(source->inclination / 2)};
    for (int k = 2; k <= 2 * MAX_M; k++) cosines[k] = cosines[k - 1] * cosines[1], sines[k] = sines[k - 1] * sines[1];

    sum->mode = mode, sum->dominant = mask & DOMINANT_MASK, sum->term_count = 0;
    sum->dominant_factors = (Factors){mode->amplitude_scale, mode->amplitude_scale * mode->cross};
    stretches_prepare(&sum->stretches, mode);
    for (int m = 1; m <= MAX_M; m++) carrier_prepare(sum->carriers + m, mode, m, orbit);
    if (sum->dominant) sum->carriers[2].end = INFINITY;
    for (int i = 0; i < HIGHER_MODES; i++) {
        if (!(mask & 2 << i)) continue;
        const HigherMode *higher = network->higher + i;
        Term *term = sum->terms + sum->term_count;
        Carrier *carrier = sum->carriers + higher->m;
        term->factors = factors_of(higher, cosines, sines);
        if (term->factors.plus == 0 && term->factors.cross == 0) continue; /* as for m other than 2, face on */
        term_prepare(term, higher, mode, binary, location, carrier);
        carrier->end = fmax(carrier->end, term_knot(term, term->basis->intervals));
        sum->term_count++;
    }
}

static void dominant_turns(Sum *sum, const Block *block, double *turns, double *amplitude) {
    carrier_turns(sum->carriers + 2, sum->mode, &sum->stretches, block, turns, amplitude);
}

INLINE void accumulate(Row *parts, int i, Factors factors, Vector real, Vector imaginary) {
    store(parts[PLUS_REAL] + i, load(parts[PLUS_REAL] + i) + factors.plus * real);
    store(parts[PLUS_IMAGINARY] + i, load(parts[PLUS_IMAGINARY] + i) + factors.plus * imaginary);
    store(parts[TURNED_REAL] + i, load(parts[TURNED_REAL] + i) + factors.cross * real);
    store(parts[TURNED_IMAGINARY] + i, load(parts[TURNED_IMAGINARY] + i) + factors.cross * imaginary);
}

static void add_term(Term *term, const Block *block, const double *cosine, const double *sine, Row *restrict parts) {
    Row real, imaginary;
    int count = term_spline(term, block, real, imaginary);
    double per_width = 1 / term->ringdown.width, quality = term->ringdown.frequency * per_width;
    const double *envelope = block->envelopes[term->power];
    for (int i = 0; i < count; i += LANES) {
        Vector detuning = load(block->x + i) * per_width - quality, size = load(envelope + i) / (1 + detuning * detuning);
        Vector re = load(real + i), im = load(imaginary + i), c = load(cosine + i), s = load(sine + i);
        Vector a = re + im * detuning, b = im - re * detuning;
        accumulate(parts, i, term->factors, (a * c - b * s) * size, (a * s + b * c) * size);
    }
}

/* The parts at the 1 to SUM_BLOCK ascending values of Mf in `block->x`. */
static void sum_evaluate(Sum *sum, Block *block, Row *restrict parts) {
    Row turns, amplitude, cosine, sine;
    int count = block->count;
    block_complete(block);
    for (int part = 0; part < PARTS; part++) memset(parts[part], 0, (count + LANES) * sizeof(double));
    for (int m = 1; m <= MAX_M; m++) {
        Carrier *carrier = sum->carriers + m;
        int dominant = m == 2 && sum->dominant;
        if (!(block->x[0] < carrier->end)) continue;
        if (dominant)
            dominant_turns(sum, block, turns, amplitude);
        else
            carrier_turns(carrier, sum->mode, &sum->stretches, block, turns, NULL);
        for (int i = 0; i < count; i += LANES) {
            Vector c, s;
            on_circle(load(turns + i), &c, &s);
            store(cosine + i, c);
            store(sine + i, s);
        }
        for (int i = 0; dominant && i < count; i += LANES) {
            Vector size = exponential(load(amplitude + i)) * load(block->envelopes[0] + i);
            accumulate(parts, i, sum->dominant_factors, size * load(cosine + i), size * load(sine + i));
        }
        for (int k = 0; k < sum->term_count; k++)
            if (sum->terms[k].m == m) add_term(sum->terms + k, block, cosine, sine, parts);
    }
}
