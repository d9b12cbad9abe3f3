/* Both polarisations from any set of modes, by the full formula: `polarisations` of _physics/reference.py. */

typedef struct {
    const Mode *mode;
    Twist *twist; /* NULL for aligned spins */
    Stretches stretches;
    int dominant, term_count; /* `dominant` says whether (2,2) is among the modes */
    Factors dominant_factors;
    Carrier carriers[MAX_M + 1]; /* by m; one that no mode uses ends at 0 */
    Term terms[HIGHER_MODES];
} Sum;

/* Real and imaginary parts of h+ and of i hx. */
enum { PLUS_REAL, PLUS_IMAGINARY, TURNED_REAL, TURNED_IMAGINARY, PARTS };

/* A `twist` has its track, and gets its channels. The factors then only tell a plan how strong each mode may be. */
static void sum_prepare(Sum *sum, const Mode *mode, Twist *twist, const Network *network, const Source *source, int mask) {
    Binary binary = binary_of(source);
    Location location = location_of(&network->higher_bases, binary);
    double orbit = orbital_phase(source) / (2 * PI) + (source->mass1 < source->mass2 ? 0.5 : 0);
    double cosines[2 * MAX_M + 1] = {1, cos(source->inclination / 2)}, sines[2 * MAX_M + 1] = {1, sin(source->inclination / 2)};
    for (int k = 2; k <= 2 * MAX_M; k++) cosines[k] = cosines[k - 1] * cosines[1], sines[k] = sines[k - 1] * sines[1];

    sum->mode = mode, sum->twist = twist, sum->dominant = mask & DOMINANT_MASK, sum->term_count = 0;
    sum->dominant_factors = (Factors){mode->amplitude_scale, mode->amplitude_scale * mode->cross};
    stretches_prepare(&sum->stretches, mode);
    for (int m = 1; m <= MAX_M; m++) carrier_prepare(sum->carriers + m, mode, m, orbit);
    if (sum->dominant) sum->carriers[2].end = INFINITY;
    if (twist) loads_prepare(twist);
    if (twist && sum->dominant) add_channel(twist, 2, 2, 2, DOMINANT_SHAPE);
    for (int i = 0; i < HIGHER_MODES; i++) {
        if (!(mask & 2 << i)) continue;
        const HigherMode *higher = network->higher + i;
        Term *term = sum->terms + sum->term_count;
        Carrier *carrier = sum->carriers + higher->m;
        term->factors = factors_of(higher, cosines, sines);
        if (twist) {
            term->factors.plus = fabs(term->factors.plus) + twist->track.spread;
            add_channel(twist, higher->ell, higher->m, higher->m, sum->term_count);
        } else if (term->factors.plus == 0 && term->factors.cross == 0) {
            continue; /* as for m other than 2, face on */
        }
        term_prepare(term, higher, mode, binary, location, carrier);
        carrier->end = fmax(carrier->end, term_knot(term, term->basis->intervals));
        sum->term_count++;
    }
    if (twist) add_ratios(twist, &network->precession, mode, mask);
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

/* A channel of the aligned model without its carrier, as `add_term` and the (2,2) mode's own loop have it. */
static void fill_shape(Sum *sum, const Channel *channel, const Block *block, const double *amplitude, double *real, double *imaginary) {
    int i = 0;
    if (channel->term == DOMINANT_SHAPE) {
        for (; i < block->count; i += LANES)
            store(real + i, exponential(load(amplitude + i)) * load(block->envelopes[0] + i) * (sum->mode->face_on_scale / FACE_ON));
        store(real + block->count, splat(0));
        memset(imaginary, 0, (block->count + LANES) * sizeof(double));
        return;
    }
    Term *term = sum->terms + channel->term;
    int count = term_spline(term, block, real, imaginary);
    double per_width = 1 / term->ringdown.width, quality = term->ringdown.frequency * per_width;
    for (; i < count; i += LANES) {
        Vector detuning = load(block->x + i) * per_width - quality;
        Complexes shape = times((Complexes){load(real + i), load(imaginary + i)}, (Complexes){splat(1), -detuning});
        shape = scaled(shape, load(block->envelopes[term->power] + i) / (1 + detuning * detuning));
        store(real + i, shape.re), store(imaginary + i, shape.im);
    }
    memset(real + count, 0, (block->count + LANES - count) * sizeof(double));
    memset(imaginary + count, 0, (block->count + LANES - count) * sizeof(double));
}

static void add_twisted(Sum *sum, int k, const Block *block, Row *restrict parts) {
    const Load *carried = sum->twist->loads + k;
    Passing passing;
    Row turns, amplitude, shape[2], seen[4];
    if (k == 2 && sum->dominant)
        dominant_turns(sum, block, turns, amplitude);
    else
        carrier_turns(sum->carriers + k, sum->mode, &sum->stretches, block, turns, NULL);
    passing_prepare(&passing, sum->twist, k, block);
    for (int row = 0; row < 4; row++) memset(seen[row], 0, (block->count + LANES) * sizeof(double));
    for (const Channel *channel = carried->channels; channel < carried->channels + carried->count; channel++) {
        if (channel->term != NO_SHAPE) fill_shape(sum, channel, block, amplitude, shape[0], shape[1]);
        add_seen(channel, &passing, block, shape, seen);
    }
    for (int i = 0; i < block->count; i += LANES) {
        Complexes direct = from_rows(seen, i), mirrored = from_rows(seen + 2, i); /* h+ is their mean, and i hx half their difference */
        Complexes carrier = from_polar(splat(0.5), load(turns + i) + load(passing.rows[PHASE_ROW] + i) * (k / (4 * PI)));
        to_rows(parts + PLUS_REAL, i, plus_product(from_rows(parts + PLUS_REAL, i), added(direct, mirrored), carrier));
        Complexes difference = {direct.re - mirrored.re, direct.im - mirrored.im};
        to_rows(parts + TURNED_REAL, i, plus_product(from_rows(parts + TURNED_REAL, i), difference, carrier));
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
        if (sum->twist && (block->x[0] < carrier->end || block->x[0] < sum->twist->loads[m].ratio_end)) add_twisted(sum, m, block, parts);
        if (sum->twist || !(block->x[0] < carrier->end)) continue;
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
