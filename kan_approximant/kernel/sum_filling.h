/* Choosing, for each stretch of bins of a sum of modes, between the full formula and polynomials. */

#define FEWEST_SUM_PIECE_BINS 14 /* fewer are quicker one by one */
#define RADIANS_PER_SUM_PIECE 1.0

/* The next knot of every carrier and every mode. Between two neighbours among them all, the sum is smooth. */
typedef struct {
    int carrier_index[MAX_M + 1], term_index[HIGHER_MODES];
    double carrier[MAX_M + 1], term[HIGHER_MODES];
} Knots;

INLINE double next_knot(const Sum *sum, Knots *knots, double x) {
    const Stretches *stretches = &sum->stretches;
    double next = INFINITY;
    for (int m = 1; m <= MAX_M; m++) {
        const Carrier *carrier = sum->carriers + m;
        for (int *k = knots->carrier_index + m; knots->carrier[m] <= x; ++*k)
            knots->carrier[m] = *k < stretches->count && x < carrier->end ? stretches->ends[*k] * carrier->half_m : NAN;
        next = knots->carrier[m] < next ? knots->carrier[m] : next; /* NaN, for no more knots, fails both tests */
    }
    for (int i = 0; i < sum->term_count; i++) {
        const Term *term = sum->terms + i;
        for (int *k = knots->term_index + i; knots->term[i] <= x; ++*k)
            knots->term[i] = *k <= term->basis->intervals ? term_knot(term, *k) : NAN;
        next = knots->term[i] < next ? knots->term[i] : next;
    }
    return next;
}

/* The width in Mf over which a polynomial from x should follow the sum. It is a guess at speed: each piece is checked. */
static double smooth_width(const Sum *sum, double x) {
    const Mode *mode = sum->mode;
    double v = cbrt(PI * x * sum->carriers[sum->highest_m].per_x), v4 = v * v * v * v;
    double time_to_merger = 5.0 / 6 * mode->baseline.powers[0] * (1 + 4 * v * v) / (v4 * v4);
    double to_pole = fabs(x - mode->ringdown.frequency), width = mode->ringdown.width;
    for (int i = 0; i < sum->term_count; i++) to_pole = fmin(to_pole, fabs(x - sum->terms[i].ringdown.frequency));
    double turning = RADIANS_PER_SUM_PIECE / (2 * PI * time_to_merger);
    return fmin(fmin(turning, 0.15 * x), 0.3 * fmax(width, 0.7 * to_pole));
}

/* Runs of bins, in ascending order, that wait in one block: as their own frequencies, or as a piece's nodes. */
typedef struct {
    Block block;
    int count;
    Run runs[SUM_BLOCK / 2]; /* a half width of 0 marks bins; no two such runs are neighbours */
} Queue;

INLINE void append_bins(Block *block, const Grid *grid, double seconds, ptrdiff_t start, int count) {
    double *x = block->x + block->count;
    if (grid->values)
        for (int i = 0; i < count; i++) x[i] = grid->values[start + i] * seconds;
    else
        for (int i = 0; i < count; i += LANES) store(x + i, ((double)(start + i) + (Vector){LANE_NUMBERS}) * grid->delta_f * seconds);
    block->count += count;
}

static void write_by_formula(Sum *sum, const Request *request, Block *block, Row *parts, ptrdiff_t start, ptrdiff_t end) {
    for (; start < end; start += block->count) {
        block->count = 0;
        append_bins(block, request->grid, sum->mode->seconds, start, end - start < SUM_BLOCK ? end - start : SUM_BLOCK);
        sum_evaluate(sum, block, parts);
        write_values(&request->output, start, start + block->count, parts, 0);
    }
}

static void flush_queue(Sum *sum, const Request *request, Queue *queue) {
    Row parts[PARTS];
    int failures = 0;
    if (queue->count == 0) return;
    sum_evaluate(sum, &queue->block, parts);
    for (int k = 0, i = 0; k < queue->count; k++) {
        const Run *run = queue->runs + k;
        if (run->half_width == 0) {
            write_values(&request->output, run->start, run->end, parts, i);
            i += run->end - run->start;
        } else {
            if (!write_interpolated(&request->output, request->grid, run, parts, i)) queue->runs[failures++] = *run;
            i += NODE_COUNT;
        }
    }
    for (int k = 0; k < failures; k++) write_by_formula(sum, request, &queue->block, parts, queue->runs[k].start, queue->runs[k].end);
    queue->count = queue->block.count = 0;
}

static void queue_bins(Sum *sum, const Request *request, Queue *queue, ptrdiff_t start, ptrdiff_t end) {
    while (start < end) {
        if (queue->block.count == SUM_BLOCK) flush_queue(sum, request, queue);
        int room = SUM_BLOCK - queue->block.count, count = end - start < room ? end - start : room;
        if (queue->count == 0 || queue->runs[queue->count - 1].half_width != 0) queue->runs[queue->count++] = (Run){start, start, 0, 0};
        append_bins(&queue->block, request->grid, sum->mode->seconds, start, count);
        queue->runs[queue->count - 1].end = start += count;
    }
}

static void queue_piece(Sum *sum, const Request *request, Queue *queue, Run run) {
    if (queue->block.count + NODE_COUNT > SUM_BLOCK) flush_queue(sum, request, queue);
    for (int k = 0; k < NODE_COUNT; k += LANES)
        store(queue->block.x + queue->block.count + k, (run.centre + run.half_width * load(NODES + k)) * sum->mode->seconds);
    queue->block.count += NODE_COUNT;
    queue->runs[queue->count++] = run;
}

static void fill_sum_ascending(Sum *sum, const Request *request, ptrdiff_t start, ptrdiff_t end) {
    const Grid *grid = request->grid;
    double seconds = sum->mode->seconds, per_second = 1 / seconds, width = 0, width_holds_to = 0;
    Knots knots = {0};
    Queue queue;
    queue.count = queue.block.count = 0;
    while (end - start >= FEWEST_SUM_PIECE_BINS) {
        ptrdiff_t stop = start + FEWEST_SUM_PIECE_BINS;
        double x = frequency_at(grid, start) * seconds, shortest = frequency_at(grid, stop - 1) * seconds;
        if (x >= width_holds_to) width = smooth_width(sum, x), width_holds_to = 1.03 * x;
        double limit = shortest <= x + width ? fmin(x + width, next_knot(sum, &knots, x)) : x;
        Run run = {0};
        if (shortest < limit) run = run_of(grid, start, stop = first_past(grid, limit * per_second, stop, end));
        if (run.half_width > 0 && run.half_width > 1e-9 * run.centre)
            queue_piece(sum, request, &queue, run);
        else
            queue_bins(sum, request, &queue, start, stop);
        start = stop;
    }
    queue_bins(sum, request, &queue, start, end);
    flush_queue(sum, request, &queue);
}

/* Each block is sorted as it is gathered. */
static void fill_sum_unsorted(Sum *sum, const Request *request) {
    const Grid *grid = request->grid;
    Block block;
    Row parts[PARTS];
    ptrdiff_t bins[SUM_BLOCK];
    for (ptrdiff_t bin = 0; bin < grid->size;) {
        for (block.count = 0; block.count < SUM_BLOCK && bin < grid->size; bin++) {
            double f = frequency_at(grid, bin), x = f * sum->mode->seconds;
            if (!in_band(grid, f)) {
                write_zeros(&request->output, bin, bin + 1);
                continue;
            }
            int i = block.count++;
            for (; i > 0 && block.x[i - 1] > x; i--) block.x[i] = block.x[i - 1], bins[i] = bins[i - 1];
            block.x[i] = x, bins[i] = bin;
        }
        if (block.count) sum_evaluate(sum, &block, parts);
        for (int i = 0; i < block.count; i++) write_bin(&request->output, bins[i], parts, i);
    }
}
