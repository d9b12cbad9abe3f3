/* The precession of two spins: _physics/precession/dynamics.py. Here a Pair holds the two bodies. */

typedef struct {
    Pair x, y, z; /* the spins */
    Pair a, b;    /* the frame: real and imaginary parts */
} State;

typedef struct {
    Pair shares, first, second, third, axial, plane; /* the last two are the weights' terms in v^2 */
    double eta, orbital[3], constants[2];
} Equations;

typedef struct {
    Pair spin_orbit, axial_weights, plane_weights;
    double spin_spin, orbital;
} Rates;

INLINE Pair swapped(Pair pair) { return (Pair){pair[1], pair[0]}; }
INLINE double both(Pair pair) { return pair[0] + pair[1]; }

static Equations equations_of(Pair shares, const double *constants) {
    double eta = shares[0] * shares[1];
    Pair d = 2 * shares - 1;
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

INLINE Rates rates_at(const Equations *e, double v) {
    double v2 = v * v, v5 = v2 * v2 * v;
    return (Rates){
        (e->first + v2 * (e->second + v2 * e->third)) * (v5 * (1 + e->constants[0] * v5)),
        v2 * e->axial,
        e->shares * e->shares - v2 * e->plane,
        v5 * v * (1 + e->constants[1] * v2) / 2,
        e->eta / v * (1 + v2 * (e->orbital[0] + v2 * (e->orbital[1] + v2 * e->orbital[2]))),
    };
}

INLINE State change_of(State s, const Rates *rates, Pair shares) {
    Pair others = swapped(shares), pull = rates->spin_spin * others;
    Pair about_axis = rates->spin_orbit - pull * (2 * others * swapped(s.z) + 3 * shares * s.z);
    Pair across_x = pull * others * swapped(s.x), across_y = pull * others * swapped(s.y);
    Pair turning_x = s.z * across_y - about_axis * s.y, turning_y = about_axis * s.x - s.z * across_x;
    double per_orbital = 1 / (both(rates->axial_weights * s.z) - rates->orbital);
    double x = both(rates->plane_weights * turning_x) * per_orbital, y = both(rates->plane_weights * turning_y) * per_orbital;
    Pair turned = (Pair){-0.5, 0.5} * y;
    return (State){turning_x - s.z * x, turning_y - s.z * y, (across_x * s.y - across_y * s.x) + (x * s.x + y * s.y),
                   swapped(s.b) * turned - s.b * (x / 2), s.a * (x / 2) + swapped(s.a) * turned};
}

INLINE State advanced(State s, double factor, State by) {
    return (State){s.x + factor * by.x, s.y + factor * by.y, s.z + factor * by.z, s.a + factor * by.a, s.b + factor * by.b};
}

/* The columns of a table of states, each of which has one entry for each node. */
enum { CHI1X, CHI1Y, CHI2X, CHI2Y, CHI1Z, CHI2Z, FRAME_A, FRAME_B = FRAME_A + 2, STATE_COLUMNS = FRAME_B + 2 };

INLINE void put_state(double *to, ptrdiff_t stride, State s) {
    double values[STATE_COLUMNS] = {s.x[0], s.y[0], s.x[1], s.y[1], s.z[0], s.z[1], s.a[0], s.a[1], s.b[0], s.b[1]};
#pragma GCC unroll 10
    for (int column = 0; column < STATE_COLUMNS; column++) to[column * stride] = values[column];
}

/* `v` and `t` are at the nodes and the midpoints. */
static void evolve(const Equations *equations, const Nodes *nodes, State start, const double *v, const double *t, double *table) {
    Pair shares = equations->shares;
    put_state(table + nodes->origin, nodes->count, start);
    for (int sense = -1; sense <= 1; sense += 2) {
        State s = start;
        Rates late = rates_at(equations, v[2 * nodes->origin]);
        for (ptrdiff_t node = nodes->origin; node != (sense > 0 ? nodes->count - 1 : 0); node += sense) {
            ptrdiff_t i = 2 * node;
            double half = t[i + sense] - t[i], whole = t[i + 2 * sense] - t[i];
            double first = 4 * half - whole, last = 3 * whole - 4 * half;
            State k = change_of(s, &late, shares), sum = advanced(s, first * (1.0 / 6), k);
            Rates middle = rates_at(equations, v[i + sense]);
            k = change_of(advanced(s, first / 2, k), &middle, shares), sum = advanced(sum, whole * (1.0 / 3), k);
            k = change_of(advanced(s, whole / 2, k), &middle, shares), sum = advanced(sum, whole * (1.0 / 3), k);
            late = rates_at(equations, v[i + 2 * sense]);
            s = advanced(sum, last * (1.0 / 6), change_of(advanced(s, whole, k), &late, shares));
            put_state(table + node + sense, nodes->count, s);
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
