/* The carrier exp(i (m/2) phase22(2x/m)) that the modes of one m share, on a block of ascending frequencies. */

#define SUM_BLOCK 128                /* frequencies that are evaluated together; a multiple of every LANES */
#define PADDED (SUM_BLOCK + 16)      /* loops run up to two vectors past the end */

typedef double Row[PADDED] __attribute__((aligned(64)));

/* What all modes need at each frequency. `x` and `v` are infinite past `count`, which ends every loop over them. */
typedef struct {
    Row x, v, log_v, v_minus_5;
    Row envelopes[MAX_POWER + 1]; /* v^(power - 7/2) */
    int count;
} Block;

/* Fill the rest of a block from its `count` values of x = Mf. */
static void block_complete(Block *block) {
    int count = block->count;
    store(block->x + count, splat(block->x[count - 1]));
    for (int i = 0; i < count; i += LANES) store(block->log_v + i, logarithm(load(block->x + i) * PI) * (1.0 / 3));
    for (int i = 0; i < count; i += LANES) store(block->v + i, exponential(load(block->log_v + i)));
    for (int i = 0; i < count; i += LANES) {
        Vector v = load(block->v + i), v_minus_3 = (1 / PI) / load(block->x + i), v_minus_5 = v_minus_3 * v_minus_3 * v;
        Vector envelope = v_minus_5 * v * square_root(v);
        store(block->v_minus_5 + i, v_minus_5);
        for (int power = 0; power <= MAX_POWER; power++, envelope *= v) store(block->envelopes[power] + i, envelope);
    }
    store(block->x + count, splat(INFINITY));
    store(block->v + count, splat(INFINITY));
}

/* A loop of whole vectors has stopped at `i`, where `values` have passed `end`. The first index at which they have. */
INLINE int step_back(const double *values, int i, double end) {
    int first = i;
    for (int lane = 1; lane < LANES; lane++) first -= !(values[i - lane] < end);
    return first;
}

/* The (2,2) mode's Mf, cut at the knots in u and in w. The last stretch ends at the join. */
typedef struct {
    int count;
    double ends[2 * MAX_SPLINES];
    Pair jumps[2 * MAX_SPLINES]; /* in the residuals' coefficients of x^3 at each end; infinite at the join */
    short u[2 * MAX_SPLINES], w[2 * MAX_SPLINES];
} Stretches;

static void stretches_prepare(Stretches *stretches, const Mode *mode) {
    const Basis *u = mode->u.basis, *w = mode->w.basis;
    for (int k = 0, in_u = 0, in_w = 0;; k++) {
        double end_u = in_u + 1 < u->intervals ? cube(u->knots[in_u + 1]) * (1 / PI) : INFINITY;
        double end_w = in_w + 1 < w->intervals ? w->knots[in_w + 1] * mode->ringdown.frequency : INFINITY;
        int u_first = end_u < end_w;
        stretches->ends[k] = u_first ? end_u : end_w, stretches->u[k] = in_u, stretches->w[k] = in_w;
        if (!(stretches->ends[k] < mode->join)) {
            stretches->ends[k] = mode->join, stretches->jumps[k] = (Pair){INFINITY, INFINITY}, stretches->count = k + 1;
            return;
        }
        const Pair(*cubics)[ORDER] = u_first ? mode->u.cubics + in_u : mode->w.cubics + in_w;
        double slope = u_first ? u->knots[in_u + 1] / (3 * end_u) : 1 / mode->ringdown.frequency;
        stretches->jumps[k] = (cubics[1][3] - cubics[0][3]) * cube(slope);
        in_u += u_first, in_w += !u_first;
    }
}

typedef struct {
    double half_m, end;             /* past Mf = `end` all its modes are zero */
    double per_x, per_v;            /* the (2,2) mode's x and v over the block's */
    double per_radian;              /* turns of the carrier for a radian of the (2,2) mode */
    TaylorF2 baseline;              /* in turns, as a series in the block's v */
    double slope, offset;           /* of the turns against x, before the join */
    double tail_slope, tail_offset; /* the same past it */
    int stretch;                    /* where the last search ended */
} Carrier;

/* `orbit` is the orbital phase of the heavier body in turns. */
static void carrier_prepare(Carrier *carrier, const Mode *mode, int m, double orbit) {
    static const double cube_roots[MAX_M + 1] = {0, 1.2599210498948732, 1, 0.8735804647362989, 0.7937005259840998,
                                                 0.7368062997280773}; /* of 2 / m */
    static const double logarithms[MAX_M + 1] = {0, 0.23104906018664842, 0, -0.13515503603605478, -0.23104906018664842,
                                                 -0.3054302439580517}; /* of those */
    double half_m = m / 2.0, per_radian = half_m / (2 * PI), per_v = cube_roots[m];
    *carrier = (Carrier){.half_m = half_m, .per_x = 2.0 / m, .per_v = per_v, .per_radian = per_radian};

    TaylorF2 *baseline = &carrier->baseline;
    double factor = -per_radian * half_m * half_m * per_v;
    for (int order = 0; order < 8; order++, factor *= per_v) baseline->powers[order] = factor * mode->baseline.powers[order];
    for (int order = 0; order < 2; order++) {
        baseline->logarithms[order] = -per_radian * mode->baseline.logarithms[order] * (order ? per_v : 1);
        baseline->powers[5 + order] += baseline->logarithms[order] * logarithms[m];
    }

    double reference = mode->reference_turns - 2 * rint(mode->reference_turns / 2); /* odd m tells one turn from two */
    carrier->offset = m * orbit - half_m * (reference + 3.0 / 8);
    carrier->slope = mode->time_slope / (2 * PI);
    carrier->tail_slope = carrier->slope + mode->tail_slope[PHASE] / (2 * PI);
    carrier->tail_offset =
        carrier->offset + per_radian * (mode->at_join[PHASE] - mode->psi_at_join - mode->tail_slope[PHASE] * mode->join);
}

/* The phase's residual, and the amplitude's unless that is NULL. Returns the number of points before the join. */
INLINE int carrier_splines(Carrier *carrier, const Mode *mode, const Stretches *stretches, const Block *block,
                           double *phase, double *amplitude) {
    const double *x = block->x, *ends = stretches->ends;
    double half_m = carrier->half_m, per_v = carrier->per_v, per_w = carrier->per_x / mode->ringdown.frequency;
    int i = 0, k = carrier->stretch, last = stretches->count - 1;
    while (k > 0 && x[0] < ends[k - 1] * half_m) k--;
    while (x[i] < ends[last] * half_m) {
        while (k < last && x[i] >= ends[k] * half_m) k++;
        double end = ends[k] * half_m;
        Cubic phase_u = cubic_of(&mode->u, stretches->u[k], PHASE), amplitude_u = cubic_of(&mode->u, stretches->u[k], AMPLITUDE);
        Cubic phase_w = cubic_of(&mode->w, stretches->w[k], PHASE), amplitude_w = cubic_of(&mode->w, stretches->w[k], AMPLITUDE);
        double u_knot = mode->u.basis->knots[stretches->u[k]], w_knot = mode->w.basis->knots[stretches->w[k]];
        do {
            Vector u = load(block->v + i) * per_v - u_knot, w = load(x + i) * per_w - w_knot;
            store(phase + i, cubic_at(&phase_u, u) + cubic_at(&phase_w, w));
            if (amplitude) store(amplitude + i, cubic_at(&amplitude_u, u) + cubic_at(&amplitude_w, w));
        } while (x[i += LANES] < end);
        i = step_back(x, i, end);
        if (i >= block->count) break;
    }
    carrier->stretch = k;
    return i;
}

/* The carrier's phase in turns, and the (2,2) mode's log amplitude over the Newtonian one unless that is NULL. */
INLINE void carrier_turns(Carrier *carrier, const Mode *mode, const Stretches *stretches, const Block *block,
                          double *restrict turns, double *restrict amplitude) {
    int inside = carrier_splines(carrier, mode, stretches, block, turns, amplitude);
    const Carrier c = *carrier;
    const double *p = c.baseline.powers, *logarithms = c.baseline.logarithms;
    for (int i = 0; i < inside; i += LANES) {
        Vector v = load(block->v + i), square = v * v;
        Vector early = p[0] + square * (p[2] + v * (p[3] + v * p[4]));
        Vector late = (p[5] + c.offset) + v * (p[6] + v * (p[7] + v * (c.slope / PI)));
        late += (logarithms[0] + logarithms[1] * v) * load(block->log_v + i);
        store(turns + i, early * load(block->v_minus_5 + i) + (late + c.per_radian * load(turns + i)));
    }
    Vector width = splat(mode->ringdown.width);
    for (int i = inside; i < block->count; i += LANES) {
        Vector x = load(block->x + i), detuning = x * c.per_x - mode->ringdown.frequency;
        store(turns + i, c.tail_offset + c.tail_slope * x - c.per_radian * angle_of(width, detuning));
        if (amplitude)
            store(amplitude + i, mode->at_join[AMPLITUDE] + (x - mode->join) * mode->tail_slope[AMPLITUDE] -
                                     0.5 * logarithm(detuning * detuning + width * width));
    }
}
