/* One binary's amplitude and phase at any frequencies: the class Mode of _physics/dominant_mode.py. */

#define BLOCK 128 /* frequencies that are evaluated together; a multiple of every LANES */

typedef struct {
    Curve u, w;
    TaylorF2 baseline;
    Remnant remnant;
    Ringdown ringdown;
    double seconds;           /* the total mass */
    double join;              /* the Mf at which the tail starts */
    Pair at_join, tail_slope; /* the residuals there less the pole's share, and their slopes */
    double psi_at_join, time_slope, phase_offset;
    double reference_turns;                /* the phase at f_ref without `phase_offset`, whole turns included */
    double face_on_scale, amplitude_scale; /* the Newtonian amplitude over v^(-7/2): face on, and in h+ */
    double cross; /* hx = -i cross h+ */
} Mode;

/* Past the join, add the logarithm of the ringdown's pole, 1 / (width + i (x - x_RD)), and the tail's slopes. */
static void add_tail(const Mode *mode, const double *frequencies, int count, double *amplitude, double *phase) {
    Vector width = splat(mode->ringdown.width), zero = {0};
    for (int i = 0; i < count; i += LANES) {
        Vector x = load(frequencies + i) * mode->seconds, beyond = x - mode->join;
        Vector detuning = x - mode->ringdown.frequency;
        Vector fall = beyond * mode->tail_slope[AMPLITUDE] - 0.5 * logarithm(detuning * detuning + width * width);
        Vector turn = beyond * mode->tail_slope[PHASE] - angle_of(width, detuning);
        Bits inside = (Bits)(x < mode->join);
        store(amplitude + i, load(amplitude + i) + choose(inside, zero, fall));
        store(phase + i, load(phase + i) + choose(inside, zero, turn));
    }
}

/* The splines at v = (pi Mf)^(1/3), held at their last values past the join. Returns whether any point is there. */
static int evaluate_splines(const Mode *mode, const double *frequencies, const double *v, int count, int ascending,
                            double *amplitude, double *phase) {
    double seconds = mode->seconds, join = mode->join, per_x_rd = 1 / mode->ringdown.frequency;
    int any_in_tail = 0, in_u = bisect(mode->u.basis, v[0]), in_w = bisect(mode->w.basis, frequencies[0] * seconds * per_x_rd);
    for (int i = 0; i < count; i += LANES) {
        int last = i + LANES - 1;
        double low = frequencies[i] * seconds, high = frequencies[last] * seconds;
        if (ascending && low >= join) {
            store(phase + i, splat(mode->at_join[PHASE]));
            store(amplitude + i, splat(mode->at_join[AMPLITUDE]));
            any_in_tail = 1;
        } else if (ascending && high < join && one_interval_holds(&mode->u, v[i], v[last], &in_u) &&
                   one_interval_holds(&mode->w, low * per_x_rd, high * per_x_rd, &in_w)) {
            Vector u = load(v + i), w = load(frequencies + i) * seconds * per_x_rd;
            store(phase + i, cubic(&mode->u, in_u, PHASE, u) + cubic(&mode->w, in_w, PHASE, w));
            store(amplitude + i, cubic(&mode->u, in_u, AMPLITUDE, u) + cubic(&mode->w, in_w, AMPLITUDE, w));
        } else {
            for (int j = i; j <= last; j++) {
                double x = frequencies[j] * seconds;
                Pair residual = x < join ? curve_value(&mode->u, v[j], &in_u) + curve_value(&mode->w, x * per_x_rd, &in_w)
                                         : mode->at_join;
                any_in_tail |= x >= join;
                phase[j] = residual[PHASE];
                amplitude[j] = residual[AMPLITUDE];
            }
        }
    }
    return any_in_tail;
}

/* |h+| in 1/Hz and its phase in turns, at 1 to BLOCK frequencies. All arrays have room for BLOCK. */
static void mode_evaluate(const Mode *mode, double *frequencies, int count, int ascending, double *amplitude,
                          double *turns) {
    double log_v[BLOCK], v[BLOCK], seconds = mode->seconds;
    while (count % LANES) frequencies[count] = frequencies[count - 1], count++;
    for (int i = 0; i < count; i += LANES) store(log_v + i, logarithm(load(frequencies + i) * seconds * PI) * (1.0 / 3));
    for (int i = 0; i < count; i += LANES) store(v + i, exponential(load(log_v + i)));
    if (evaluate_splines(mode, frequencies, v, count, ascending, amplitude, turns))
        add_tail(mode, frequencies, count, amplitude, turns);
    for (int i = 0; i < count; i += LANES) {
        Vector x = load(frequencies + i) * seconds, speed = load(v + i), log_speed = load(log_v + i);
        Vector psi = polynomial(mode->baseline.powers, 8, speed) * speed / (x * x * (PI * PI)) +
                     polynomial(mode->baseline.logarithms, 2, speed) * log_speed;
        psi = choose((Bits)(x < mode->join), psi, splat(mode->psi_at_join));
        store(turns + i, (load(turns + i) + mode->time_slope * x - psi + mode->phase_offset) * (0.5 / PI));
    }
    for (int i = 0; i < count; i += LANES)
        store(amplitude + i, exponential(load(amplitude + i) - 3.5 * load(log_v + i)) * mode->amplitude_scale);
}

static void attach_tail(Mode *mode, const double *join) {
    Ringdown ringdown = mode->ringdown;
    double x = mode->join = join[0] * ringdown.frequency + join[1] * ringdown.width;
    double v = cbrt(PI * x), w = x / ringdown.frequency, detuning = x - ringdown.frequency;
    int in_u = mode->u.basis->intervals - 1, in_w = mode->w.basis->intervals - 1;
    double distance2 = detuning * detuning + ringdown.width * ringdown.width;
    mode->at_join = curve_value(&mode->u, v, &in_u) + curve_value(&mode->w, w, &in_w) +
                    (Pair){atan2(detuning, ringdown.width), 0.5 * log(distance2)};
    mode->tail_slope = curve_slope(&mode->u, v) * (v / (3 * x)) + curve_slope(&mode->w, w) / ringdown.frequency +
                       (Pair){ringdown.width, detuning} / distance2;
    double psi_slope;
    taylorf2_at(&mode->baseline, x, &mode->psi_at_join, &psi_slope);
    mode->tail_slope[PHASE] -= psi_slope;
    if (mode->tail_slope[AMPLITUDE] > 0) mode->tail_slope[AMPLITUDE] = 0;
}

static double orbital_phase(const Source *source) {
    return fabs(source->phase) < 1e3 ? source->phase : atan2(sin(source->phase), cos(source->phase));
}

/* Put the amplitude peak at t = 0, and the phase 2 `phase` - 3 pi / 4 at f_ref. */
static void set_origins(Mode *mode, const Source *source, double peak_delay) {
    double early = TIMING_LOW * mode->ringdown.frequency, late = TIMING_HIGH * mode->ringdown.frequency;
    double frequencies[BLOCK], amplitude[BLOCK], turns[BLOCK];
    frequencies[0] = source->f_ref, frequencies[1] = early / mode->seconds, frequencies[2] = late / mode->seconds;
    mode->time_slope = mode->phase_offset = 0;
    mode_evaluate(mode, frequencies, 3, 0, amplitude, turns);
    mode->time_slope = -2 * PI * ((turns[2] - turns[1]) / (late - early) + peak_delay);
    mode->reference_turns = turns[0] + mode->time_slope * (source->f_ref * mode->seconds / (2 * PI));
    double orbit = orbital_phase(source);
    mode->phase_offset =
        2 * orbit - 0.75 * PI - 2 * PI * (turns[0] - rint(turns[0])) - mode->time_slope * source->f_ref * mode->seconds;
}

static void mode_prepare(Mode *mode, const Network *network, const Source *source) {
    Binary binary = binary_of(source);
    Location location = location_of(&network->bases, binary);
    double peak_delay, seconds = (source->mass1 + source->mass2) * SOLAR_MASS_SECONDS, tilt = cos(source->inclination);
    collapse(network, &location, &mode->u, &mode->w);
    on_surfaces(&location, network->peak_delay, 1, &peak_delay);
    mode->baseline = taylorf2_of(binary);
    mode->remnant = remnant_of(binary);
    mode->ringdown = network->kerr ? kerr_ringdown(&network->kerr_fit, mode->remnant) : berti_ringdown(mode->remnant);
    mode->seconds = seconds;
    mode->face_on_scale = sqrt(5 * PI / 24 * binary.eta) * seconds * seconds / (source->distance * MEGAPARSEC_SECONDS);
    mode->amplitude_scale = mode->face_on_scale * ((1 + tilt * tilt) / 2);
    mode->cross = 2 * tilt / (1 + tilt * tilt);
    attach_tail(mode, network->join);
    set_origins(mode, source, peak_delay);
}
