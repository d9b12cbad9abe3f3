/* Choosing, for each stretch of bins of a sum of modes, between the full formula and polynomials. */

#define FEWEST_SUM_PIECE_BINS 10 /* fewer are quicker one by one */
#define FEWEST_PLANNED_BINS 256  /* fewer cannot repay a plan */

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

INLINE void append_nodes(Block *block, double seconds, const Run *run) {
    for (int k = 0; k < NODE_COUNT; k += LANES)
        store(block->x + block->count + k, (run->centre + run->half_width * load(NODES + k)) * seconds);
    block->count += NODE_COUNT;
}

INLINE int has_width(const Run *run) { return run->half_width > 0 && run->half_width > 1e-9 * run->centre; }

/* A piece that no polynomial followed is tried again in parts, and a part that fails comes from the formula. */
static void write_in_parts(Sum *sum, const Request *request, Block *block, Row *parts, const Run *piece) {
    ptrdiff_t bins = piece->end - piece->start, count = bins / (2 * FEWEST_SUM_PIECE_BINS);
    count = count < 1 ? 1 : count < 3 ? count : 3;
    for (ptrdiff_t k = 0; k < count; k++) {
        Run run = run_of(request->grid, piece->start + bins * k / count, piece->start + bins * (k + 1) / count);
        if (count > 1 && has_width(&run)) {
            block->count = 0;
            append_nodes(block, sum->mode->seconds, &run);
            sum_evaluate(sum, block, parts);
            if (write_interpolated(&request->output, request->grid, &run, parts, 0, widening_of(sum))) continue;
        }
        write_by_formula(sum, request, block, parts, run.start, run.end);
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
            if (!write_interpolated(&request->output, request->grid, run, parts, i, widening_of(sum))) queue->runs[failures++] = *run;
            i += NODE_COUNT;
        }
    }
    for (int k = 0; k < failures; k++) write_in_parts(sum, request, &queue->block, parts, queue->runs + k);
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
    append_nodes(&queue->block, sum->mode->seconds, &run);
    queue->runs[queue->count++] = run;
}

/* With no plan, every bin comes from the formula. One plan serves successive calls that go up the grid. */
static void fill_sum_ascending(Sum *sum, Plan *plan, const Request *request, ptrdiff_t start, ptrdiff_t end) {
    const Grid *grid = request->grid;
    double seconds = sum->mode->seconds, per_second = 1 / seconds;
    Queue queue;
    queue.count = queue.block.count = 0;
    while (plan && end - start >= FEWEST_SUM_PIECE_BINS) {
        ptrdiff_t stop = start + FEWEST_SUM_PIECE_BINS;
        double x = frequency_at(grid, start) * seconds, limit = x + smooth_width(plan, x);
        Run run = {0};
        if (frequency_at(grid, stop - 1) * seconds < limit) {
            double past_all = frequency_at(grid, end - 1) * seconds * (1 + 1e-15);
            limit = sum_piece_end(plan, sum, x, lesser(limit, past_all));
            stop = first_past(grid, limit * per_second, start + 1, end);
            if (stop - start >= FEWEST_SUM_PIECE_BINS) run = run_of(grid, start, stop);
        }
        if (has_width(&run))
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
