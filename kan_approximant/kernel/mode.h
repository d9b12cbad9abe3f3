/* One binary's amplitude and phase at any frequencies: the class Mode of _reference.py. */

#define BLOCK 64 /* frequencies that are evaluated together; a multiple of every LANES */

typedef struct {
    Curve u, w;
    TaylorF2 baseline;
    Ringdown ringdown;
    double seconds;           /* the total mass */
    double join;              /* the Mf at which the tail starts */
    Pair at_join, tail_slope; /* the residuals there less the pole's share, and their slopes */
    double time_slope, phase_offset, amplitude_scale;
    double plus, cross; /* the polarisations' factors */
} Mode;

/* The logarithm of 1 / (width + i (x - x_RD)). */
INLINE Pair ringdown_pole(Ringdown ringdown, double x) {
    double detuning = x - ringdown.frequency;
    return (Pair){-atan(detuning / ringdown.width), -0.5 * log(detuning * detuning + ringdown.width * ringdown.width)};
}

/* Face-on amplitude in 1/Hz and phase in turns, at 1 to BLOCK frequencies. All arrays have room for BLOCK. */
static void mode_evaluate(const Mode *mode, double *frequencies, int count, double *amplitude, double *turns) {
    double log_v[BLOCK], v[BLOCK];
    while (count % LANES) frequencies[count] = frequencies[count - 1], count++;
    for (int i = 0; i < count; i += LANES)
        store(log_v + i, logarithm(load(frequencies + i) * mode->seconds * PI) / 3);
    for (int i = 0; i < count; i += LANES) store(v + i, exponential(load(log_v + i)));

    double per_x_rd = 1 / mode->ringdown.frequency;
    for (int i = 0, in_u = 0, in_w = 0; i < count; i++) {
        double x = frequencies[i] * mode->seconds;
        Pair residual = x < mode->join
                            ? curve_value(&mode->u, v[i], &in_u) + curve_value(&mode->w, x * per_x_rd, &in_w)
                            : mode->at_join + mode->tail_slope * (x - mode->join) + ringdown_pole(mode->ringdown, x);
        turns[i] = residual[PHASE];
        amplitude[i] = residual[AMPLITUDE];
    }

    for (int i = 0; i < count; i += LANES) {
        Vector x = load(frequencies + i) * mode->seconds, speed = load(v + i), log_speed = load(log_v + i);
        Vector psi = polynomial(mode->baseline.powers, 8, speed) * speed / (x * x * (PI * PI)) +
                     polynomial(mode->baseline.logarithms, 2, speed) * log_speed;
        store(turns + i, (load(turns + i) + mode->time_slope * x - psi + mode->phase_offset) * (0.5 / PI));
        store(amplitude + i, exponential(load(amplitude + i) - 3.5 * log_speed) * mode->amplitude_scale);
    }
}

static void attach_tail(Mode *mode, const double *join) {
    Ringdown ringdown = mode->ringdown;
    double x = mode->join = join[0] * ringdown.frequency + join[1] * ringdown.width;
    double v = cbrt(PI * x), w = x / ringdown.frequency, detuning = x - ringdown.frequency;
    int in_u = mode->u.basis->intervals - 1, in_w = mode->w.basis->intervals - 1;
    mode->at_join = curve_value(&mode->u, v, &in_u) + curve_value(&mode->w, w, &in_w) - ringdown_pole(ringdown, x);
    mode->tail_slope = curve_slope(&mode->u, v) * (v / (3 * x)) + curve_slope(&mode->w, w) / ringdown.frequency +
                       (Pair){ringdown.width, detuning} / (detuning * detuning + ringdown.width * ringdown.width);
    if (mode->tail_slope[AMPLITUDE] > 0) mode->tail_slope[AMPLITUDE] = 0;
}

/* Put the amplitude peak at t = 0, and the phase 2 `phase` - 3 pi / 4 at f_ref. */
static void set_origins(Mode *mode, const Source *source, double peak_delay) {
    double early = TIMING_LOW * mode->ringdown.frequency, late = TIMING_HIGH * mode->ringdown.frequency;
    double frequencies[BLOCK], amplitude[BLOCK], turns[BLOCK];
    frequencies[0] = source->f_ref, frequencies[1] = early / mode->seconds, frequencies[2] = late / mode->seconds;
    mode->time_slope = mode->phase_offset = 0;
    mode_evaluate(mode, frequencies, 3, amplitude, turns);
    mode->time_slope = -2 * PI * ((turns[2] - turns[1]) / (late - early) + peak_delay);
    double orbit = fabs(source->phase) < 1e3 ? source->phase : atan2(sin(source->phase), cos(source->phase));
    mode->phase_offset =
        2 * orbit - 0.75 * PI - 2 * PI * (turns[0] - rint(turns[0])) - mode->time_slope * source->f_ref * mode->seconds;
}

static void mode_prepare(Mode *mode, const Network *network, const Source *source) {
    Binary binary = binary_of(source);
    Location location = location_of(network, binary);
    double peak_delay, seconds = (source->mass1 + source->mass2) * SOLAR_MASS_SECONDS, tilt = cos(source->inclination);
    collapse(network, &location, &mode->u, &mode->w);
    on_surfaces(&location, network->peak_delay, 1, &peak_delay);
    mode->baseline = taylorf2_of(binary);
    mode->ringdown = ringdown_of(binary);
    mode->seconds = seconds;
    /* The Newtonian amplitude is this times v^(-7/2). */
    mode->amplitude_scale = sqrt(5 * PI / 24 * binary.eta) * seconds * seconds / (source->distance * MEGAPARSEC_SECONDS);
    mode->plus = (1 + tilt * tilt) / 2;
    mode->cross = tilt;
    attach_tail(mode, network->join);
    set_origins(mode, source, peak_delay);
}
