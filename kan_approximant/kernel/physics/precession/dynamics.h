/* The precession of two spins: _physics/precession/dynamics.py.
 *
 * Each step must wait for the one before, so the lanes cannot hold nodes. They take turns at the two bodies, and where
 * there are more than two, the others evolve forwards from the reference while the first two evolve backwards. */

#define SENSES_AT_ONCE (LANES > 2 ? 2 : 1)

typedef struct {
    Vector x, y, z; /* the spins */
    Vector a, b;    /* the frame: real and imaginary parts */
} State;

typedef struct {
    Vector shares, first, second, third, axial, plane; /* the last two are the weights' terms in v^2 */
    double eta, orbital[3], constants[2];
} Equations;

typedef struct {
    Vector spin_orbit, axial_weights, plane_weights, spin_spin, orbital;
} Rates;

INLINE Vector by_body(Pair pair) { return SHUFFLE(splat(pair[0]), splat(pair[1]), ZIP_LOW); }
INLINE Vector swapped(Vector bodies) { return SHUFFLE(bodies, bodies, SWAP_PAIRS); }
INLINE Vector of_both(Vector bodies) { return bodies + swapped(bodies); }
INLINE double both(Pair pair) { return pair[0] + pair[1]; }

/* From `values` at one index for each sense. */
INLINE Vector by_sense(const double *values, const ptrdiff_t *at) {
    return choose((Bits)((Vector){LANE_NUMBERS} < 2), splat(values[at[0]]), splat(values[at[SENSES_AT_ONCE - 1]]));
}

static Equations equations_of(Pair pair, const double *constants) {
    double eta = pair[0] * pair[1];
    Vector shares = by_body(pair), d = 2 * shares - 1;
    return (Equations){
        shares,
        3.0 / 4 + eta / 2 - 3.0 / 4 * d,
        9.0 / 16 + eta * (5.0 / 4 - eta / 24) + d * (5.0 / 8 * eta - 9.0 / 16),
        27.0 / 32 + eta * (3.0 / 16 - eta * (105.0 / 32 + eta / 48)) + d * (eta * (39.0 / 8 - 5.0 / 32 * eta) - 27.0 / 32),
        eta * shares * (27 * shares + 1) / 12,
        eta * shares * (3 * shares + 1) / 4,
        eta,
        {3.0 / 2 + eta / 6, 27.0 / 8 + eta * (eta / 24 - 19.0 / 8), constants[2]},
        {constants[0], constants[1]},
    };
}

INLINE Rates rates_at(const Equations *e, Vector v) {
    Vector v2 = v * v, v5 = v2 * v2 * v;
    return (Rates){
        (e->first + v2 * (e->second + v2 * e->third)) * (v5 * (1 + e->constants[0] * v5)),
        v2 * e->axial,
        e->shares * e->shares - v2 * e->plane,
        v5 * v * (1 + e->constants[1] * v2) / 2,
        e->eta / v * (1 + v2 * (e->orbital[0] + v2 * (e->orbital[1] + v2 * e->orbital[2]))),
    };
}

INLINE State change_of(State s, const Rates *rates, Vector shares) {
    Vector others = swapped(shares), pull = rates->spin_spin * others;
    Vector about_axis = rates->spin_orbit - (2 * pull * others) * swapped(s.z) - (3 * pull * shares) * s.z;
    Vector across_x = pull * others * swapped(s.x), across_y = pull * others * swapped(s.y);
    Vector turning_x = s.z * across_y - about_axis * s.y, turning_y = about_axis * s.x - s.z * across_x;
    Vector per_orbital = 1 / of_both(rates->axial_weights * s.z - rates->orbital / 2);
    Vector x = of_both(rates->plane_weights * turning_x) * per_orbital, y = of_both(rates->plane_weights * turning_y) * per_orbital;
    Vector turned = by_body((Pair){-0.5, 0.5}) * y;
    return (State){turning_x - s.z * x, turning_y - s.z * y, (across_x * s.y - across_y * s.x) + x * s.x + y * s.y,
                   swapped(s.b) * turned - s.b * (x / 2), s.a * (x / 2) + swapped(s.a) * turned};
}

INLINE State advanced(State s, Vector factor, State by) {
    return (State){s.x + factor * by.x, s.y + factor * by.y, s.z + factor * by.z, s.a + factor * by.a, s.b + factor * by.b};
}

/* The columns of a table of states, each of which has one entry for each node. */
enum { CHI1X, CHI1Y, CHI2X, CHI2Y, CHI1Z, CHI2Z, FRAME_A, FRAME_B = FRAME_A + 2, STATE_COLUMNS = FRAME_B + 2 };

/* From the lanes i and i + 1. */
INLINE void put_state(double *to, ptrdiff_t stride, State s, int i) {
    double values[STATE_COLUMNS] = {s.x[i], s.y[i], s.x[i + 1], s.y[i + 1], s.z[i], s.z[i + 1], s.a[i], s.a[i + 1], s.b[i], s.b[i + 1]};
#pragma GCC unroll 10
    for (int column = 0; column < STATE_COLUMNS; column++) to[column * stride] = values[column];
}

/* `v` and `t` are at the nodes and the midpoints. A sense that has reached its last node takes steps of no length. */
static void evolve(const Equations *equations, const Nodes *nodes, State start, const double *v, const double *t, double *table) {
    Vector shares = equations->shares;
    ptrdiff_t origin = 2 * nodes->origin, ends[2] = {0, 2 * (nodes->count - 1)};
    put_state(table + nodes->origin, nodes->count, start, 0);
    for (const ptrdiff_t *end = ends; end < ends + 2; end += SENSES_AT_ONCE) {
        State s = start;
        ptrdiff_t middles[2], at[2] = {origin, origin};
        Rates late = rates_at(equations, splat(v[origin]));
        while (at[0] != end[0] || at[SENSES_AT_ONCE - 1] != end[SENSES_AT_ONCE - 1]) {
            Vector now = by_sense(t, at);
            for (int j = 0; j < SENSES_AT_ONCE; j++) {
                int sense = (end[j] > at[j]) - (end[j] < at[j]);
                middles[j] = at[j] + sense, at[j] += 2 * sense;
            }
            Vector half = by_sense(t, middles) - now, whole = by_sense(t, at) - now;
            Vector first = 4 * half - whole, last = 3 * whole - 4 * half;
            State k = change_of(s, &late, shares), sum = advanced(s, first * (1.0 / 6), k);
            Rates middle = rates_at(equations, by_sense(v, middles));
            k = change_of(advanced(s, first / 2, k), &middle, shares), sum = advanced(sum, whole * (1.0 / 3), k);
            k = change_of(advanced(s, whole / 2, k), &middle, shares), sum = advanced(sum, whole * (1.0 / 3), k);
            late = rates_at(equations, by_sense(v, at));
            s = advanced(sum, last * (1.0 / 6), change_of(advanced(s, whole, k), &late, shares));
            for (int j = 0; j < SENSES_AT_ONCE; j++) put_state(table + at[j] / 2, nodes->count, s, 2 * j);
        }
    }
}

/* At the nodes from `state`, which points into a table, on. */
INLINE Vector chirp_excess(const double *state, ptrdiff_t stride, Pair carried, Vector v, Pair shares) {
    double eta = shares[0] * shares[1];
    Pair squares = shares * shares, weights = 113.0 / 12 * squares + 25.0 / 4 * eta;
    Complexes s1 = load_complexes(state + CHI1X * stride, stride), s2 = load_complexes(state + CHI2X * stride, stride);
    Vector z1 = load(state + CHI1Z * stride), z2 = load(state + CHI2Z * stride);
    Vector spin_orbit = weights[0] * (z1 - carried[0]) + weights[1] * (z2 - carried[1]);
    Vector mutual = 474 * (z1 * z2 - carried[0] * carried[1]) - 247 * (s1.re * s2.re + s1.im * s2.im);
    Vector own = squares[0] * (486 * (z1 - carried[0]) * (z1 + carried[0]) - 233 * norm(s1)) +
                 squares[1] * (486 * (z2 - carried[1]) * (z2 + carried[1]) - 233 * norm(s2));
    return v * v * v * (v * (eta / 48 * mutual + own * (1.0 / 96)) - spin_orbit);
}
