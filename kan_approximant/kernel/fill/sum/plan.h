/* How far one polynomial can follow a sum of modes.
 *
 * The modes and their carriers have some four hundred knots among them. At each a third derivative jumps, and a
 * polynomial across it errs by that jump, times the mode's share of the sum, times the cube of the piece's width. Most
 * knots belong to weak modes, so a piece runs on through knots until their errors would pass a limit. */

#define KNOT_ERROR 3.6e-4       /* of a jump of 1 in the cubic coefficient, over a width of 1, at the worst position */
#define KNOT_ERROR_LIMIT 4e-9   /* for all the knots in a piece, relative to the size of the sum */
#define RADIANS_PER_PIECE 1.0   /* for a mode that is the whole sum */
#define POLE_DISTANCES_PER_PIECE 0.27
#define SMALLEST_SHARE 1e-5     /* a weaker mode earns no wider pieces */

/* Precession is held to 1e-5, so its pieces may be wider, and their errors larger by the eighth power of that. Smaller
 * in-plane spins keep the aligned pieces, so that the two waveforms meet smoothly. */
#define TILTED_ENOUGH 0.01
#define TILTED_WIDENING 1.7

/* The Mf at which the modes' sizes are taken. Cell j ends at the j-th; the ringdown's half-width is about 0.013. */
#define CELLS 40
static const double CELL_ENDS[CELLS] = {
    0.0005, 0.0008, 0.0012, 0.0018, 0.0026, 0.0036, 0.005, 0.007, 0.0095, 0.0125, 0.016, 0.02, 0.025, 0.032,
    0.04,   0.05,   0.06,   0.07,   0.08,   0.09,   0.1,   0.11,  0.12,   0.13,   0.14,  0.15, 0.16,  0.17,
    0.18,   0.19,   0.2,    0.2125, 0.225,  0.2375, 0.25,  0.26,  0.27,   0.28,   0.29,  CUTOFF_MF};

/* A track is one list of knots: that of carrier m is m - 1, and the terms' follow. */
#define TRACKS (MAX_M + HIGHER_MODES)

typedef struct {
    double weights[TRACKS][CELLS]; /* what turns a jump in a track's spline into one relative to the sum */
    double turning[CELLS];         /* the width that the phases allow, over x^3 */
    double smooth[CELLS];          /* the width that the poles allow */
    double widening, knot_limit;   /* the second is of the jumps in a piece, times the cube of its width */
    int cell, index[TRACKS];       /* how far the pieces have come */
    double next[TRACKS];           /* the Mf of each track's knot `index`; infinite if there is none */
} Plan;

/* A quantity at the ends of the cells, after a copy of the first: so cell j lies between entries j and j + 1. */
typedef double Edges[CELLS + 1];

INLINE Vector most(const Edges edges, int j) { return larger(load(edges + j), load(edges + j + 1)); }
INLINE Vector least(const Edges edges, int j) { return smaller(load(edges + j), load(edges + j + 1)); }

/* Sizes are relative to the Newtonian amplitude, and count both polarisations. */
static void dominant_size(Sum *sum, const Block *block, Edges size) {
    Row turns, amplitude;
    double factor = fabs(sum->dominant_factors.plus) + fabs(sum->dominant_factors.cross);
    dominant_turns(sum, block, turns, amplitude);
    for (int j = 0; j < CELLS; j += LANES) store(size + 1 + j, factor * exponential(load(amplitude + j)));
    size[0] = size[1];
}

/* `unit` is the size that the mode would have if its spline were 1. */
static void term_size(Term *term, const Block *block, Edges unit, Edges size) {
    Row real, imaginary;
    double factor = fabs(term->factors.plus) + fabs(term->factors.cross);
    for (int j = term_spline(term, block, real, imaginary); j < CELLS; j++) real[j] = imaginary[j] = 0;
    for (int j = 0; j < CELLS; j += LANES) {
        Vector detuning = (load(block->x + j) - term->ringdown.frequency) * (1 / term->ringdown.width);
        Vector scale = factor / square_root(1 + detuning * detuning), re = load(real + j), im = load(imaginary + j);
        for (int power = 0; power < term->power; power++) scale *= load(block->v + j);
        store(unit + 1 + j, scale);
        store(size + 1 + j, scale * (absolute(re) + absolute(im)) * 0.8);
    }
    unit[0] = unit[1], size[0] = size[1];
}

/* Narrow the pieces of cells j onwards for a mode with this share of the sum. The first neglected Chebyshev
 * coefficient grows as the share times the eighth power of the width. */
INLINE void allow_for(Plan *plan, const Sum *sum, const Block *block, int j, int m, Ringdown ringdown, Vector share) {
    const Carrier *carrier = sum->carriers + m;
    share = smaller(share, splat(1));
    store(plan->weights[m - 1] + j, load(plan->weights[m - 1] + j) + share * (carrier->per_x * carrier->per_x));

    Vector narrowing = square_root(square_root(square_root(larger(share, splat(SMALLEST_SHARE)))));
    Vector x = load(block->x + j), v = load(block->v + j) * carrier->per_v, per_v8 = load(block->v_minus_5 + j) / (PI * x);
    double chirp = 5.0 / 6 * sum->mode->baseline.powers[0] * cube(carrier->half_m) * carrier->per_v;
    Vector to_merger = chirp * per_v8 * (1 + 4 * v * v); /* in M */
    Vector turning = RADIANS_PER_PIECE / (2 * PI * to_merger * narrowing * x * x * x);
    Vector to_pole = larger(0.7 * (absolute(x - 0.005 - ringdown.frequency) - 0.005), splat(ringdown.width));
    Bits present = (Bits)(share > 0);
    store(plan->turning + j, smaller(choose(present, turning, splat(INFINITY)), load(plan->turning + j)));
    store(plan->smooth + j, smaller(POLE_DISTANCES_PER_PIECE * to_pole / narrowing, load(plan->smooth + j)));
}

INLINE double knot_of(const Sum *sum, int track, int k) {
    if (track < MAX_M) {
        const Carrier *carrier = sum->carriers + track + 1;
        double x = k < sum->stretches.count ? sum->stretches.ends[k] * carrier->half_m : INFINITY;
        return x < carrier->end ? x : INFINITY;
    }
    const Term *term = sum->terms + track - MAX_M;
    return track - MAX_M < sum->term_count && k < term->basis->intervals ? term_knot(term, k + 1) : INFINITY;
}

INLINE double widening_of(const Sum *sum) { return sum->twist && sum->twist->track.in_plane > TILTED_ENOUGH ? TILTED_WIDENING : 1; }

static void plan_prepare(Plan *plan, Sum *sum) {
    Block block;
    Edges dominant = {0}, units[HIGHER_MODES], sizes[HIGHER_MODES];
    memcpy(block.x, CELL_ENDS, sizeof CELL_ENDS);
    block.count = CELLS;
    block_complete(&block);
    if (sum->dominant) dominant_size(sum, &block, dominant);
    for (int i = 0; i < sum->term_count; i++) term_size(sum->terms + i, &block, units[i], sizes[i]);

    memset(plan, 0, sizeof *plan);
    plan->widening = widening_of(sum), plan->knot_limit = KNOT_ERROR_LIMIT / KNOT_ERROR * cube(plan->widening * plan->widening) * plan->widening * plan->widening;
    for (int j = 0; j < CELLS; j += LANES) {
        Vector whole = least(dominant, j) + 1e-300;
        for (int i = 0; i < sum->term_count; i++) whole += least(sizes[i], j);
        Vector per_whole = 1 / whole;
        store(plan->turning + j, splat(INFINITY));
        store(plan->smooth + j, splat(INFINITY));
        if (sum->dominant) allow_for(plan, sum, &block, j, 2, sum->mode->ringdown, most(dominant, j) * per_whole);
        for (int i = 0; i < sum->term_count; i++) {
            allow_for(plan, sum, &block, j, sum->terms[i].m, sum->terms[i].ringdown, most(sizes[i], j) * per_whole);
            store(plan->weights[MAX_M + i] + j, most(units[i], j) * per_whole);
        }
    }
    for (int track = 0; track < TRACKS; track++) plan->next[track] = knot_of(sum, track, 0);
}

/* The width from x that the smooth parts of the modes allow. It is a guess at speed: each piece is checked for them. */
INLINE double smooth_width(Plan *plan, double x) {
    while (plan->cell + 1 < CELLS && x >= CELL_ENDS[plan->cell]) plan->cell++;
    return lesser(plan->widening * lesser(plan->turning[plan->cell] * cube(x), plan->smooth[plan->cell]), 0.2 * x);
}

/* The jump in the coefficient of x^3 at a track's next knot, relative to the sum. No piece may cross a join or an end. */
INLINE double jump_at(const Plan *plan, const Sum *sum, int track) {
    int k = plan->index[track], cell = plan->cell;
    double x = plan->next[track], jump;
    while (cell + 1 < CELLS && x >= CELL_ENDS[cell]) cell++;
    if (track < MAX_M) {
        Pair both = sum->stretches.jumps[k];
        jump = fabs(both[PHASE]) + (track == 1 ? fabs(both[AMPLITUDE]) : 0);
    } else {
        const Term *term = sum->terms + track - MAX_M;
        if (k + 1 >= term->basis->intervals) return INFINITY;
        Pair both = term_power(term, k + 1, 3) - term_power(term, k, 3);
        jump = (fabs(both[0]) + fabs(both[1])) * cube(term->basis->knots[k + 1] / (3 * x));
    }
    return jump * plan->weights[track][cell];
}

INLINE void pass_knot(Plan *plan, const Sum *sum, int track) { plan->next[track] = knot_of(sum, track, ++plan->index[track]); }

/* In three short chains and with no branch, since the order of the knots cannot be predicted. */
INLINE int first_track(const Plan *plan) {
    double x[3] = {plan->next[0], plan->next[1], plan->next[2]};
    for (int track = 3; track < TRACKS; track++) x[track % 3] = lesser(plan->next[track], x[track % 3]);
    double first = lesser(lesser(x[0], x[1]), x[2]);
    int found = 1 << (TRACKS - 1);
    for (int track = 0; track < TRACKS - 1; track++) found |= (plan->next[track] <= first) << track;
    return __builtin_ctz(found);
}

/* Where a piece from x must end, at `limit` or at a knot before it. Each call must start past the last one's answer. */
INLINE double sum_piece_end(Plan *plan, const Sum *sum, double x, double limit) {
    double jumps = 0;
    for (int track = 0; track < TRACKS; track++)
        while (plan->next[track] < x) pass_knot(plan, sum, track);
    for (int track = first_track(plan); plan->next[track] < limit;) {
        double knot = plan->next[track];
        jumps += jump_at(plan, sum, track);
        pass_knot(plan, sum, track);
        track = first_track(plan);
        double reach = lesser(plan->next[track], limit);
        if (!(jumps * cube(reach - x) <= plan->knot_limit)) return knot;
    }
    return limit;
}
