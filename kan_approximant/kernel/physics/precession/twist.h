/* The modes of one carrier, seen from the turning frame: _physics/precession/twist.py. */

#define FACE_ON 0.31539156525252005 /* h+ over H_22 */

/* A co-precessing mode (l, m) of one carrier. Its harmonic is a monomial in the view (a, b) that depends on m alone,
 * times a weight that is linear in 1, |a|^2 and |b|^2. */
typedef struct {
    int m, gained;
    int term;      /* the index of the Term that gives its shape, or -1 for (2,2) or a ratio */
    int column;    /* a ratio's in the track, or 0 */
    double direct[3], mirrored[3];
} Channel;

#define MAX_CHANNELS (1 + HIGHER_MODES + LEARNED_TERMS)

typedef struct {
    Track track;
    int counts[MAX_M + 1];                     /* by carrier */
    Channel channels[MAX_M + 1][MAX_CHANNELS]; /* those with a shape of the aligned model come first */
    double ratio_ends[MAX_M + 1];              /* the Mf past which a carrier's ratios are zero */
} Twist;

static void harmonic_weights(int ell, int m, double sign, double *weights) {
    int first = m > 2 ? m - 2 : 0, linear = ell > 2 && ell > abs(m);
    weights[0] = weights[1] = weights[2] = 0;
    for (int k = first; k <= first + linear; k++)
        weights[linear + k - first] = sign * (k % 2 ? -1 : 1) * harmonic_norm(ell, m) / harmonic_divisor(ell, m, k);
}

static void add_channel(Twist *twist, int ell, int m, int k, int term, int column) {
    Channel *channel = twist->channels[k] + twist->counts[k]++;
    channel->m = m, channel->gained = !column && ell == m, channel->term = term, channel->column = column;
    harmonic_weights(ell, m, 1, channel->direct);
    harmonic_weights(ell, -m, (ell + m + k) % 2 ? -1 : 1, channel->mirrored);
}

/* After the aligned model's channels. */
static void add_ratio_channels(Twist *twist, const Precession *precession, const Mode *mode, int mask) {
    double last = precession->basis.knots[precession->basis.intervals] * mode->ringdown.frequency;
    for (int index = FIRST_RATIO; index < LEARNED_TERMS; index++) {
        const LearnedTerm *term = precession->terms + index;
        if (!is_wanted(term, mask)) continue;
        add_channel(twist, term->ell, term->m, term->k, -1, ratio_column(index));
        twist->ratio_ends[term->k] = term->k / 2.0 * last * (1 + 4 * LOG_STEP); /* a node's spline reaches three steps */
    }
}

INLINE Vector spline_at(const double *c, const Vector *weights) {
    return (c[0] * weights[0] + c[1] * weights[1]) + (c[2] * weights[2] + c[3] * weights[3]);
}

INLINE Complexes complex_spline_at(const double *c, ptrdiff_t stride, const Vector *weights) {
    return (Complexes){spline_at(c, weights), spline_at(c + stride, weights)};
}

/* Where the carrier k puts a block's points among the nodes; infinite past its end. */
static void fill_positions(const Nodes *nodes, const Block *block, int k, double *position) {
    double start = nodes->origin + (nodes->scale / nodes->reference - log(PI * k / 2 * nodes->reference)) / LOG_STEP;
    double scale = nodes->scale * k / (2 * LOG_STEP);
    for (int i = 0; i < block->count; i += LANES)
        store(position + i, start + load(block->log_v + i) * (3 / LOG_STEP) - scale / load(block->x + i));
    store(position + block->count, splat(INFINITY));
}

/* What multiplies the carrier k in h+ + i hx and in h+ - i hx, as four rows, and what the carrier gains in turns.
 * `shapes` has two rows for each channel of the aligned model. */
static void twist_carrier(const Twist *twist, int k, const Block *block, Row *shapes, Row *restrict seen, double *restrict turns) {
    const Track *track = &twist->track;
    ptrdiff_t stride = track->nodes.count;
    Row position;
    fill_positions(&track->nodes, block, k, position);
    for (int i = 0; i < block->count;) {
        ptrdiff_t node = node_before(&track->nodes, position[i]);
        const double *at = track->table + node - 2;
        double end = node + 1;
        do {
            Vector weights[ORDER];
            spline_weights(load(position + i) - (double)node, weights);
            store(turns + i, spline_at(at + EXTRA_PHASE * stride, weights) * (k / (4 * PI)));
            Complexes a = conjugate(complex_spline_at(at + VIEW * stride, stride, weights));
            Complexes b = conjugate(complex_spline_at(at + (VIEW + 2) * stride, stride, weights));
            Complexes a2 = times(a, a), b2 = times(b, b), step = times(a, b), directs[MAX_M + 1], mirrors[MAX_M + 1];
            directs[2] = times(a2, a2), mirrors[2] = times(b2, b2);
            if (k <= 3) {
                Complexes mixed = times(a, conjugate(b));
                directs[0] = times(mixed, mixed), mirrors[0] = conjugate(directs[0]);
                directs[1] = times(a2, mixed), mirrors[1] = times(b2, conjugate(mixed));
            }
            for (int m = 3; m <= k + 1 && m <= MAX_M; m++) directs[m] = times(directs[m - 1], step), mirrors[m] = times(mirrors[m - 1], step);

            Vector cosine2 = norm(a), sine2 = norm(b), envelope = load(block->envelopes[0] + i);
            Complexes direct = complexes(0, 0), mirrored = direct;
            for (int j = 0; j < twist->counts[k]; j++) {
                const Channel *channel = twist->channels[k] + j;
                Complexes shape = channel->column ? scaled(complex_spline_at(at + channel->column * stride, stride, weights), envelope)
                                                  : (Complexes){load(shapes[2 * j] + i), load(shapes[2 * j + 1] + i)};
                if (channel->gained) shape = scaled(shape, spline_at(at + EXTRA_GAIN * stride, weights));
                const double *p = channel->direct, *q = channel->mirrored;
                direct = added(direct, times(directs[channel->m], scaled(shape, p[0] + p[1] * cosine2 + p[2] * sine2)));
                mirrored = added(mirrored, times(mirrors[channel->m], scaled(shape, q[0] + q[1] * cosine2 + q[2] * sine2)));
            }
            store(seen[0] + i, direct.re), store(seen[1] + i, direct.im);
            store(seen[2] + i, mirrored.re), store(seen[3] + i, mirrored.im);
        } while (position[i += LANES] < end);
        i = step_back(position, i, end);
    }
}
