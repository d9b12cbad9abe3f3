/* Writing bins of the (2,2) mode one by one, for frequencies that are sparse or in no order. */

typedef struct {
    int count, ascending;
    ptrdiff_t bins[BLOCK];
    double frequencies[BLOCK];
} Points;

static void flush_points(const Request *request, Points *points) {
    double amplitude[BLOCK], turns[BLOCK], real[BLOCK], imaginary[BLOCK];
    const Output output = request->output;
    double cross = request->mode->cross;
    if (points->count == 0) return;
    mode_evaluate(request->mode, points->frequencies, points->count, points->ascending, amplitude, turns);
    for (int i = 0; i < points->count; i += LANES) {
        Complexes plus = from_polar(load(amplitude + i), load(turns + i));
        store(real + i, plus.re), store(imaginary + i, plus.im);
    }
    for (int i = 0; i < points->count; i++) {
        put_complex(&output, output.plus, points->bins[i], real[i], imaginary[i]);
        if (!output.planar) put_complex(&output, output.cross, points->bins[i], cross * imaginary[i], -cross * real[i]);
    }
    points->count = 0, points->ascending = request->grid->ascending;
}

INLINE void add_points(const Request *request, Points *points, ptrdiff_t start, ptrdiff_t end) {
    if (points->count && start < points->bins[points->count - 1]) points->ascending = 0;
    for (ptrdiff_t bin = start; bin < end; bin++) {
        points->bins[points->count] = bin;
        points->frequencies[points->count] = frequency_at(request->grid, bin);
        if (++points->count == BLOCK) flush_points(request, points);
    }
}
