/* Writing bins one by one, for frequencies that are sparse or in no order. */

typedef struct {
    const Mode *mode;
    const Grid *grid;
    double *plus, *cross;
} Request;

typedef struct {
    int count, ascending;
    ptrdiff_t bins[BLOCK];
    double frequencies[BLOCK];
} Points;

static void write_zeros(const Request *request, ptrdiff_t start, ptrdiff_t end) {
    memset(request->plus + 2 * start, 0, (end - start) * 2 * sizeof(double));
    memset(request->cross + 2 * start, 0, (end - start) * 2 * sizeof(double));
}

static void flush_points(const Request *request, Points *points) {
    double amplitude[BLOCK], turns[BLOCK], real[BLOCK], imaginary[BLOCK];
    double cross = request->mode->cross;
    if (points->count == 0) return;
    mode_evaluate(request->mode, points->frequencies, points->count, points->ascending, amplitude, turns);
    for (int i = 0; i < points->count; i += LANES) {
        Vector re, im;
        from_polar(load(amplitude + i), load(turns + i), &re, &im);
        store(real + i, re);
        store(imaginary + i, im);
    }
    for (int i = 0; i < points->count; i++) {
        double *to_plus = request->plus + 2 * points->bins[i], *to_cross = request->cross + 2 * points->bins[i];
        to_plus[0] = real[i], to_plus[1] = imaginary[i];
        to_cross[0] = cross * imaginary[i], to_cross[1] = -cross * real[i];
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
