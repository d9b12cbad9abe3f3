/* The modes of one carrier, seen from the turning frame: _physics/precession/twist.py. */

#define FACE_ON 0.31539156525252005 /* h+ over H_22 */

/* A co-precessing mode (l, m) of one carrier: a shape of the aligned model, a ratio, or their sum. Its harmonic is a
 * monomial in the view (a, b) that depends on m alone, times a weight that is linear in 1, |a|^2 and |b|^2. */
enum { NO_SHAPE = -2, DOMINANT_SHAPE };

typedef struct {
    int ell, m;
    int term; /* the index of the Term that gives its shape, or one of the above */
    int row;  /* its ratio's among a Passing's, or 0 */
    double direct[3], mirrored[3];
} Channel;

#define TRACK_ROWS (RATIO_COLUMNS - VIEW + 2 * MAX_RATIOS_PER_CARRIER)

/* All that one carrier shows. */
typedef struct {
    int count, rows, highest_m;
    Channel channels[1 + HIGHER_MODES + MAX_RATIOS_PER_CARRIER];
    ptrdiff_t columns[TRACK_ROWS]; /* where each row's starts in the track */
    double ratio_end;              /* the Mf past which its ratios are zero */
} Load;

typedef struct {
    Track track;
    Load loads[MAX_M + 1]; /* by carrier */
} Twist;

static void harmonic_weights(int ell, int m, double sign, double *weights) {
    int first = m > 2 ? m - 2 : 0, linear = ell > 2 && ell > abs(m);
    weights[0] = weights[1] = weights[2] = 0;
    for (int k = first; k <= first + linear; k++)
        weights[linear + k - first] = sign * (k % 2 ? -1 : 1) * harmonic_norm(ell, m) / harmonic_divisor(ell, m, k);
}

static void loads_prepare(Twist *twist) {
    for (Load *each = twist->loads + 1; each <= twist->loads + MAX_M; each++) {
        each->count = each->highest_m = 0, each->ratio_end = 0;
        for (each->rows = 0; VIEW + each->rows < RATIO_COLUMNS; each->rows++)
            each->columns[each->rows] = (VIEW + each->rows) * twist->track.nodes.count;
    }
}

static Channel *add_channel(Twist *twist, int ell, int m, int k, int term) {
    Load *load = twist->loads + k;
    Channel *channel = load->channels + load->count++;
    channel->ell = ell, channel->m = m, channel->term = term, channel->row = 0;
    if (m > load->highest_m) load->highest_m = m;
    harmonic_weights(ell, m, 1, channel->direct);
    harmonic_weights(ell, -m, (ell + m + k) % 2 ? -1 : 1, channel->mirrored);
    return channel;
}

/* After the aligned model's channels, which those with the same harmonic join. */
static void add_ratios(Twist *twist, const Precession *precession, const Mode *mode, int mask) {
    double last = precession->basis.knots[precession->basis.intervals] * mode->ringdown.frequency;
    for (int index = FIRST_RATIO; index < LEARNED_TERMS; index++) {
        const LearnedTerm *term = precession->terms + index;
        if (!is_wanted(term, mask)) continue;
        Load *load = twist->loads + term->k;
        Channel *channel = load->channels, *end = channel + load->count;
        while (channel < end && (channel->ell != term->ell || channel->m != term->m || channel->row)) channel++;
        if (channel == end) add_channel(twist, term->ell, term->m, term->k, NO_SHAPE);
        channel->row = load->rows;
        for (int part = 0; part < 2; part++) load->columns[load->rows++] = (ratio_column(index) + part) * twist->track.nodes.count;
        load->ratio_end = term->k / 2.0 * last * (1 + 4 * LOG_STEP); /* a node's spline reaches three steps */
    }
}

/* Where the carrier k puts a block's points among the nodes; infinite past its end. */
static void fill_positions(const Nodes *nodes, const Block *block, int k, double *position) {
    double start = nodes->origin + (nodes->scale / nodes->reference - log(PI * k / 2 * nodes->reference)) / LOG_STEP;
    double scale = nodes->scale * k / (2 * LOG_STEP);
    for (int i = 0; i < block->count; i += LANES)
        store(position + i, start + load(block->log_v + i) * (3 / LOG_STEP) - scale / load(block->x + i));
    store(position + block->count, splat(INFINITY));
}

/* The track as one carrier passes it, at a block's points. Complex numbers take two rows. */
typedef struct {
    Row rows[TRACK_ROWS]; /* the track's columns from the view on, then this carrier's ratios */
    Row squares[2];       /* |a|^2 and |b|^2 */
    Row monomials[4][4];  /* by m % 4, since no carrier has more: the direct one and the mirrored one */
} Passing;

enum { GAIN_ROW = EXTRA_GAIN - VIEW, PHASE_ROW = EXTRA_PHASE - VIEW };

INLINE Complexes from_rows(const Row *rows, int i) { return (Complexes){load(rows[0] + i), load(rows[1] + i)}; }
INLINE void to_rows(Row *rows, int i, Complexes z) { store(rows[0] + i, z.re), store(rows[1] + i, z.im); }

/* A vector stops at a node, so lanes are wasted here, and all else is left to later loops. */
static void read_track(const Twist *twist, int k, const Block *block, Row *restrict rows) {
    const Nodes *nodes = &twist->track.nodes;
    const Load *wanted = twist->loads + k;
    int count = wanted->rows;
    Row position;
    fill_positions(nodes, block, k, position);
    for (int i = 0; i < block->count;) {
        ptrdiff_t node = node_before(nodes, position[i]);
        Vector past = load(position + i) - (double)node, weights[ORDER];
        spline_weights(past, weights);
        const double *at = twist->track.table + node - 2;
        for (int row = 0; row < count; row++) {
            const double *c = at + wanted->columns[row];
            store(rows[row] + i, c[0] * weights[0] + c[1] * weights[1] + c[2] * weights[2] + c[3] * weights[3]);
        }
        int first = i++;
        for (int lane = 1; lane < LANES; lane++) i += position[first + lane] < node + 1;
    }
    for (int row = 0; row < count; row++) store(rows[row] + block->count, splat(0));
}

static void passing_prepare(Passing *passing, const Twist *twist, int k, const Block *block) {
    int highest = twist->loads[k].highest_m;
    read_track(twist, k, block, passing->rows);
    for (int i = 0; i < block->count; i += LANES) {
        Complexes a = conjugate(from_rows(passing->rows, i)), b = conjugate(from_rows(passing->rows + 2, i));
        Complexes a2 = times(a, a), b2 = times(b, b), step = times(a, b), direct = times(a2, a2), mirrored = times(b2, b2);
        store(passing->squares[0] + i, norm(a)), store(passing->squares[1] + i, norm(b));
        if (k <= 2) {
            Complexes mixed = times(a, conjugate(b)), square = times(mixed, mixed);
            to_rows(passing->monomials[0], i, square), to_rows(passing->monomials[0] + 2, i, conjugate(square));
            to_rows(passing->monomials[1], i, times(a2, mixed)), to_rows(passing->monomials[1] + 2, i, times(b2, conjugate(mixed)));
        }
        for (int m = 2; m <= highest; m++) {
            if (m > 2) direct = times(direct, step), mirrored = times(mirrored, step);
            if (m + 1 >= k) to_rows(passing->monomials[m % 4], i, direct), to_rows(passing->monomials[m % 4] + 2, i, mirrored);
        }
    }
}

/* Add a channel to what multiplies its carrier in h+ + i hx and in h+ - i hx. `shape` is the aligned model's, if any. */
static void add_seen(const Channel *given, const Passing *passing, const Block *block, const Row *shape, Row *restrict seen) {
    const Channel channel = *given;
    const double *p = channel.direct, *q = channel.mirrored;
    const Row *monomials = passing->monomials[channel.m % 4];
    int linear = p[0] == 0;
    for (int i = 0; i < block->count; i += LANES) {
        Complexes mode = channel.term == NO_SHAPE ? complexes(0, 0) : from_rows(shape, i);
        if (channel.term != NO_SHAPE && channel.ell == channel.m) mode = scaled(mode, load(passing->rows[GAIN_ROW] + i));
        if (channel.row) mode = added(mode, scaled(from_rows(passing->rows + channel.row, i), load(block->envelopes[0] + i)));
        Vector cosine2 = load(passing->squares[0] + i), sine2 = load(passing->squares[1] + i);
        Complexes direct = scaled(mode, linear ? p[1] * cosine2 + p[2] * sine2 : splat(p[0]));
        Complexes mirrored = scaled(mode, linear ? q[1] * cosine2 + q[2] * sine2 : splat(q[0]));
        to_rows(seen, i, plus_product(from_rows(seen, i), from_rows(monomials, i), direct));
        to_rows(seen + 2, i, plus_product(from_rows(seen + 2, i), from_rows(monomials + 2, i), mirrored));
    }
}
