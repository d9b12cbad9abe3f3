/* One binary's precession at the nodes, as a table of spline coefficients: _physics/precession/track.py. */

#define CARRIED_AT 0.03
#define SPEED_CAP 0.6

/* The frame's columns become the view: the observer's axes in the co-precessing frame. The clock's take two each. */
enum {
    VIEW = FRAME_A,
    EXTRA_GAIN = STATE_COLUMNS,
    EXTRA_PHASE,
    RATIO_COLUMNS,
    ORBIT = RATIO_COLUMNS + 2 * (LEARNED_TERMS - FIRST_RATIO),
    SPEED = ORBIT + 2,
    TIME = SPEED + 2,
    TRACK_COLUMNS = TIME + 2
};

typedef struct {
    Nodes nodes;
    double *table;
    Pair shares;
    double variables[VARIABLES];
    double in_plane; /* the size of the in-plane spins together, each weighted by its mass */
    double spread; /* the largest sine of half the angle by which the frame has tilted */
} Track;

INLINE double *column_of(const Track *track, int column) { return track->table + column * track->nodes.count; }
INLINE int ratio_column(int term) { return RATIO_COLUMNS + 2 * (term - FIRST_RATIO); }

/* The slope of the phase's residual at ascending `x`. `interval` carries the search from one call to the next. */
INLINE Vector phase_slopes(const Curve *curve, Vector x, int *interval) {
    const Basis *basis = curve->basis;
    Vector slopes = {0};
    int first = interval_of(basis, x[0], *interval), last = *interval = interval_of(basis, x[LANES - 1], first);
    for (int k = first; k <= last; k++) {
        Cubic piece = cubic_of(curve, k, PHASE);
        Vector t = x - basis->knots[k], here = piece.powers[1] + t * (2 * piece.powers[2] + t * (3 * piece.powers[3]));
        slopes = k == first ? here : choose((Bits)(t >= 0), here, slopes);
    }
    return slopes;
}

/* `Mode.time` of _physics/dominant_mode.py, and the capped speed, at the nodes and the midpoints. */
static void fill_clock(const Track *track, const Mode *mode) {
    double *y = column_of(track, ORBIT), *speeds = column_of(track, SPEED), *t = column_of(track, TIME);
    double per_x_rd = 1 / mode->ringdown.frequency, width = mode->ringdown.width, slopes[8];
    const double *logarithms = mode->baseline.logarithms;
    for (int order = 0; order < 8; order++) slopes[order] = (order - 5) * mode->baseline.powers[order];
    fill_orbits(&track->nodes, y, t);
    int in_u = 0, in_w = 0;
    ptrdiff_t count = 2 * track->nodes.count;
    for (ptrdiff_t i = 0; i < count; i += LANES) store(t + i, logarithm(PI * load(y + i)) * (1.0 / 3));
    for (ptrdiff_t i = 0; i < count; i += LANES) store(speeds + i, exponential(load(t + i)));
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        Vector x = load(y + i), log_v = load(t + i), v = load(speeds + i), w = x * per_x_rd;
        Vector along_u = phase_slopes(&mode->u, v, &in_u), along_w = phase_slopes(&mode->w, w, &in_w);
        Vector capped = w * w * (1 / (SPEED_CAP * SPEED_CAP));
        store(speeds + i, v * exponential(logarithm(1 + capped * capped) * (-1.0 / 12)));
        Vector psi = polynomial(slopes, 8, v) * v / (x * x * (PI * PI)) + logarithms[0] + logarithms[1] * v * (1 + log_v);
        Vector inspiral = (along_u * v - psi) / (3 * x) + along_w * per_x_rd, detuning = x - mode->ringdown.frequency;
        Vector tail = mode->tail_slope[PHASE] - width / (detuning * detuning + width * width);
        store(t + i, (choose((Bits)(x < mode->join), inspiral, tail) + mode->time_slope) * (-0.5 / PI));
    }
}

/* The extra phase, from the excess of the chirp: two integrals by trapezoids, from the last node down. */
static void fill_phase(const Track *track, Pair carried) {
    const double *y = column_of(track, ORBIT), *t = column_of(track, TIME), *v = column_of(track, SPEED);
    double *phase = column_of(track, EXTRA_PHASE);
    ptrdiff_t count = track->nodes.count;
    for (ptrdiff_t i = 0; i < count; i += LANES) store(phase + i, chirp_excess(track->table + i, count, carried, load(v + i), track->shares));
    double later = phase[count - 1], slope = 0;
    phase[count - 1] = 0;
    for (ptrdiff_t i = count - 2; i >= 0; i--) {
        double earlier_slope = slope - PI * (phase[i] + later) * (t[i + 1] - t[i]);
        later = phase[i];
        phase[i] = phase[i + 1] - (slope + earlier_slope) / 2 * (y[i + 1] - y[i]);
        slope = earlier_slope;
    }
}

/* The baseline, on the `clock` of the source's own axial spins, which are then replaced by the carried ones.
 * Returns whether there was room for it; if so the caller frees `table`. */
static int track_start(Track *track, const Precession *precession, const Mode *clock, Source *source, double lowest) {
    Nodes *nodes = &track->nodes;
    Pair shares = track->shares = (Pair){source->mass1, source->mass2} / (source->mass1 + source->mass2);
    if (!nodes_prepare(nodes, shares[0] * shares[1], source->f_ref * clock->seconds, lowest)) return 0;
    if (!(track->table = malloc(TRACK_COLUMNS * nodes->count * sizeof(double)))) return 0;
    fill_clock(track, clock);

    /* The binary is turned to put the observer at zero azimuth. */
    double c = sin(orbital_phase(source)), s = -cos(orbital_phase(source));
    Pair x = {source->chi1x, source->chi2x}, y = {source->chi1y, source->chi2y};
    State start = {by_body(x * c - y * s), by_body(x * s + y * c), by_body((Pair){source->chi1, source->chi2}), by_body((Pair){1, 0}), {0}};
    Equations equations = equations_of(shares, precession->constants);
    evolve(&equations, nodes, start, column_of(track, SPEED), column_of(track, TIME), track->table);
    for (int column = ORBIT; column < TRACK_COLUMNS; column += 2) /* the midpoints have served */
        for (ptrdiff_t i = 0; i < nodes->count; i++) column_of(track, column)[i] = column_of(track, column)[2 * i];

    double at[FRAME_A];
    for (int column = 0; column < FRAME_A; column++) at[column] = spline_of_values(nodes, column_of(track, column), CARRIED_AT);
    source->chi1 = at[CHI1Z], source->chi2 = at[CHI2Z];
    fill_phase(track, (Pair){source->chi1, source->chi2});
    Pair first = shares[0] * (Pair){at[CHI1X], at[CHI1Y]}, second = shares[1] * (Pair){at[CHI2X], at[CHI2Y]};
    Pair even = first + second, odd = first - second, axial = shares * (Pair){at[CHI1Z], at[CHI2Z]};
    double variables[VARIABLES] = {shares[0] - shares[1], both(axial), axial[0] - axial[1], both(even * even),
                                   both(odd * odd), both(even * odd), even[1] * odd[0] - even[0] * odd[1]};
    memcpy(track->variables, variables, sizeof variables);
    track->in_plane = sqrt(both(first * first + second * second));
    return 1;
}

INLINE Complexes pole_at(Vector x, Ringdown line) {
    Complexes distance = {line.frequency - x, splat(-line.width)};
    return scaled(times(complexes(line.frequency, line.width), distance), 1 / norm(distance));
}

/* Its argument, up to a constant. */
INLINE Vector pole_angle(Vector x, Ringdown line) {
    Vector detuning = x - line.frequency, angle = angle_of(splat(line.width), absolute(detuning));
    return choose((Bits)(detuning < 0), angle, -angle);
}

/* A ratio is left at zero where its carrier, from Mf = `lowest` to the cutoff, does not read it. */
static void add_learned(const Track *track, const Network *network, const Mode *mode, int mask, double lowest) {
    const Precession *precession = &network->precession;
    Learned learned;
    learned_prepare(&learned, precession, track->variables, mask);
    Ringdown lines[1 + HIGHER_MODES] = {mode->ringdown}, moved = mode->ringdown;
    for (int i = 0; i < HIGHER_MODES; i++)
        if (mask & 2 << i) lines[1 + i] = kerr_ringdown(&network->higher[i].kerr_fit, mode->remnant);
    if (precession->terms[REMNANT].products)
        moved.frequency *= exp(learned.curves[REMNANT][0][0]), moved.width *= exp(learned.curves[REMNANT][0][1]);

    double first_read[MAX_M + 1], last_read[MAX_M + 1];
    for (int k = 1; k <= MAX_M; k++) {
        first_read[k] = position_of(&track->nodes, 2 * lowest / k) - (SPARE + 1);
        last_read[k] = position_of(&track->nodes, 2 * CUTOFF_MF / k) + (SPARE + 1);
    }

    Orbits orbits;
    orbits.first = 0;
    ptrdiff_t stride = track->nodes.count;
    for (ptrdiff_t i = 0; i < stride; i += LANES) {
        double *at = track->table + i;
        Vector y = load(at + ORBIT * stride), v = exponential(logarithm(PI * y) * (1.0 / 3));
        Complexes first = scaled(load_complexes(at + CHI1X * stride, stride), splat(track->shares[0]));
        Complexes second = scaled(load_complexes(at + CHI2X * stride, stride), splat(track->shares[1]));
        orbits.even = added(first, second), orbits.odd = added(first, scaled(second, splat(-1)));
        locate_orbits(&orbits, &precession->basis, y * (1 / mode->ringdown.frequency));

        Complexes half = scaled(term_at(&learned, TILT, &orbits), splat(0.5));
        Complexes a = load_complexes(at + FRAME_A * stride, stride), b = load_complexes(at + FRAME_B * stride, stride);
        Complexes new_a = added(a, times(b, (Complexes){-half.re, half.im})), new_b = added(b, times(a, half));
        Vector per_size = 1 / square_root(norm(new_a) + norm(new_b));
        store_complexes(at + FRAME_A * stride, stride, scaled(new_a, per_size));
        store_complexes(at + FRAME_B * stride, stride, scaled(new_b, per_size));

        Complexes gain = term_at(&learned, GAIN, &orbits);
        store(at + EXTRA_GAIN * stride, exponential(gain.re) * square_root(norm(pole_at(y, moved)) / norm(pole_at(y, lines[0]))));
        store(at + EXTRA_PHASE * stride, load(at + EXTRA_PHASE * stride) + gain.im + (pole_angle(y, moved) - pole_angle(y, lines[0])));

        for (int index = FIRST_RATIO; index < LEARNED_TERMS; index++) {
            const LearnedTerm *term = precession->terms + index;
            if (!is_wanted(term, mask)) continue;
            if (i + LANES <= first_read[term->k] || i > last_read[term->k]) {
                store_complexes(at + ratio_column(index) * stride, stride, complexes(0, 0));
                continue;
            }
            Vector size = splat(mode->face_on_scale);
            for (int power = 0; power < term->power; power++) size *= v;
            Complexes envelope = scaled(pole_at(y * (0.5 * term->k), lines[term->owner]), size);
            store_complexes(at + ratio_column(index) * stride, stride, times(term_at(&learned, index, &orbits), envelope));
        }
    }
}

/* Put the frame and the phase on their origins, and turn the frame into the view. */
static void set_track_origins(Track *track, const Mode *mode, double inclination) {
    const Nodes *nodes = &track->nodes;
    ptrdiff_t stride = nodes->count, origin = nodes->origin;
    double *phase = column_of(track, EXTRA_PHASE), *frame = column_of(track, FRAME_A), *y = column_of(track, ORBIT);
    double early = TIMING_LOW * mode->ringdown.frequency, late = TIMING_HIGH * mode->ringdown.frequency;
    double slope = (spline_of_values(nodes, phase, late) - spline_of_values(nodes, phase, early)) / (late - early), offset = phase[origin];

    /* The view is the inverse of the frame, then the frame at the reference, then the observer. */
    Complexes a = complexes(frame[origin], frame[origin + stride]), b = complexes(frame[origin + 2 * stride], frame[origin + 3 * stride]);
    Vector cosine = splat(cos(inclination / 2)), sine = splat(sin(inclination / 2)), spread = {0};
    Complexes c = added(scaled(a, cosine), scaled(b, -sine)), d = added(scaled(b, cosine), scaled(a, sine));
    for (ptrdiff_t i = 0; i < stride; i += LANES) {
        store(phase + i, load(phase + i) - offset - slope * (load(y + i) - y[origin]));
        a = conjugate(load_complexes(frame + i, stride)), b = load_complexes(frame + i + 2 * stride, stride);
        spread = larger(norm(b), spread);
        store_complexes(frame + i, stride, added(times(a, c), times(b, conjugate(d))));
        store_complexes(frame + i + 2 * stride, stride, added(times(a, d), times(b, (Complexes){-c.re, c.im})));
    }
    track->spread = 0;
    for (int lane = 0; lane < LANES; lane++) track->spread = fmax(track->spread, sqrt(spread[lane]));
}

/* `mode` is that of the carried spins, and the band starts at Mf = `lowest`. */
static void track_finish(Track *track, const Network *network, const Mode *mode, double inclination, int mask, double lowest) {
    add_learned(track, network, mode, mask, lowest);
    set_track_origins(track, mode, inclination);
    for (int column = VIEW; column < RATIO_COLUMNS; column++) to_coefficients(&track->nodes, column_of(track, column));
    for (int index = FIRST_RATIO; index < LEARNED_TERMS; index++)
        for (int part = 0; part < 2 && is_wanted(network->precession.terms + index, mask); part++)
            to_coefficients(&track->nodes, column_of(track, ratio_column(index) + part));
}
