/* The orbits at which the precession is computed, and the spline between them: _physics/precession/nodes.py. */

#define LOG_STEP 0.06
#define ANGLE_STEP 0.2
#define EARLIEST_START 0.015
#define LAST_ORBIT (2 * CUTOFF_MF)
#define CEILING 1.0
#define SPARE 3
#define MAX_NODES 0x1p25 /* more than any binary within the limits needs */

typedef struct {
    double scale, reference;
    ptrdiff_t origin, count; /* `count` is a multiple of LANES */
} Nodes;

static double position_of(const Nodes *nodes, double y) {
    return nodes->origin + (log(y / nodes->reference) + (nodes->scale / nodes->reference - nodes->scale / y)) / LOG_STEP;
}

/* Returns whether their number is within the limit. */
static int nodes_prepare(Nodes *nodes, double eta, double reference, double lowest) {
    double scale = LOG_STEP / ANGLE_STEP * 5 * (1.5 - 2.5 * eta) / (96 * PI * eta);
    *nodes = (Nodes){scale, lesser(reference, LAST_ORBIT), 0, 0};
    double below = lesser(position_of(nodes, lesser(lowest, EARLIEST_START)), 0), above = position_of(nodes, LAST_ORBIT);
    if (!(above >= 0 && above - below <= MAX_NODES)) return 0;
    nodes->origin = SPARE - (ptrdiff_t)floor(below);
    nodes->count = (nodes->origin + (ptrdiff_t)above + SPARE + 2 + LANES - 1) / LANES * LANES;
    return 1;
}

/* y at the nodes and the midpoints after them. Each pass is a short loop, whose rounds the processor overlaps. */
static void fill_orbits(const Nodes *nodes, double *restrict y, double *restrict z) {
    double start = nodes->scale / nodes->reference, end = nodes->scale / CEILING;
    double at_origin = start + log(start), least = end + log(end);
    ptrdiff_t count = 2 * nodes->count;
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        Vector steps = ((double)i + (Vector){LANE_NUMBERS}) / 2 - (double)nodes->origin;
        Vector target = larger(at_origin - LOG_STEP * steps, splat(least));
        store(z + i, target);
        store(y + i, larger(target, splat(0)) + logarithm(1 + exponential(-absolute(target))));
    }
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        Vector soft = load(y + i);
        store(y + i, soft * (1 - logarithm(1 + soft) / (2 + soft)));
    }
    for (int round = 0; round < 3; round++)
        for (ptrdiff_t i = 0; i < count; i += LANES) {
            Vector u = load(y + i);
            u *= 1 + (load(z + i) - u - logarithm(u)) / (1 + u);
            store(y + i, round < 2 ? u : nodes->scale / u);
        }
}

/* The node at or before a position, among those that have the neighbours which the spline reads. */
INLINE ptrdiff_t node_before(const Nodes *nodes, double position) {
    return position >= nodes->count - 4 ? nodes->count - 4 : position >= 2 ? (ptrdiff_t)position : 2;
}

/* Of the coefficients from one before that node to two after it, at `t` steps past it. */
INLINE void spline_weights(Vector t, Vector *weights) {
    Vector u = 1 - t;
    weights[0] = u * u * u * (1.0 / 6), weights[1] = 2.0 / 3 - t * t * (1 - t / 2);
    weights[2] = 2.0 / 3 - u * u * (1 - u / 2), weights[3] = t * t * t * (1.0 / 6);
}

INLINE double coefficient_at(const double *values) { return values[0] - (values[1] - 2 * values[0] + values[-1]) * (1.0 / 6); }

static double spline_of_values(const Nodes *nodes, const double *values, double y) {
    double position = position_of(nodes, y), sum = 0;
    ptrdiff_t first = node_before(nodes, position);
    Vector weights[ORDER];
    spline_weights(splat(position - first), weights);
    for (int j = 0; j < ORDER; j++) sum += weights[j][0] * coefficient_at(values + first + j - 1);
    return sum;
}

/* In place: entry i becomes the coefficient of node i + 1. */
static void to_coefficients(const Nodes *nodes, double *values) {
    for (ptrdiff_t i = 0; i < nodes->count - 2; i++) values[i] = coefficient_at(values + i + 1);
}
