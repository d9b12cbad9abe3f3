/* Writing a run of bins from two polynomials: amplitude and phase, or the real and imaginary parts. */

typedef struct {
    ptrdiff_t start, end; /* at least LANES bins */
    double centre, half_width;
} Run;

INLINE Run run_of(const Grid *grid, ptrdiff_t start, ptrdiff_t end) {
    double low = frequency_at(grid, start), high = frequency_at(grid, end - 1);
    return (Run){start, end, (high + low) / 2, (high - low) / 2};
}

/* The polynomials describe the plus polarisation. The flags are constants, so each caller gets its own loop. */
INLINE void write_vectors(const Request *request, const Run *run, const double *first, const double *second, int polar,
                          int uniform, int planar) {
    const double *values = request->grid->values;
    double scale = 1 / run->half_width, step = request->grid->delta_f * scale, centre = run->centre;
    double *plus = request->output.plus, *cross = request->output.cross, a[NODE_COUNT], b[NODE_COUNT];
    memcpy(a, first, sizeof a), memcpy(b, second, sizeof b); /* copies that no store can change */
    Vector to_cross = SHUFFLE(splat(request->mode->cross), splat(-request->mode->cross), ZIP_LOW);

    /* The second vector starts on a cache line and the last one ends with the run, so both may overlap another.
       A bin's value does not depend on the vector that it falls in. */
    ptrdiff_t start = run->start, last = run->end - LANES, origin = request->output.first;
    ptrdiff_t next = start + LANES - (planar ? (start - origin) % LANES : (ptrdiff_t)((uintptr_t)(plus + 2 * start) / 16 % (LANES / 2)));
    for (ptrdiff_t bin = start;; bin = next < last ? next : last, next += LANES) {
        Vector t = uniform ? ((double)(bin - start) + (Vector){LANE_NUMBERS}) * step - 1
                           : (load(values + bin) - centre) * scale;
        Vector real = polynomial(a, NODE_COUNT, t), imaginary = polynomial(b, NODE_COUNT, t);
        if (polar) from_polar(real, imaginary, &real, &imaginary);
        if (planar) {
            store(plus + (bin - origin), real);
            store(plus + (bin - origin) + PLANE, imaginary);
        } else {
            Vector low = SHUFFLE(real, imaginary, ZIP_LOW), high = SHUFFLE(real, imaginary, ZIP_HIGH);
            store(plus + 2 * bin, low);
            store(plus + 2 * bin + LANES, high);
            store(cross + 2 * bin, SHUFFLE(low, low, SWAP_PAIRS) * to_cross);
            store(cross + 2 * bin + LANES, SHUFFLE(high, high, SWAP_PAIRS) * to_cross);
        }
        if (bin == last) return;
    }
}

INLINE void write_run(const Request *request, const Run *run, const double *first, const double *second, int polar) {
    if (request->output.planar)
        write_vectors(request, run, first, second, polar, 1, 1);
    else if (request->grid->values)
        write_vectors(request, run, first, second, polar, 0, 0);
    else
        write_vectors(request, run, first, second, polar, 1, 0);
}

static void write_polar(const Request *request, const Run *run, const double *amplitude, const double *turns) {
    write_run(request, run, amplitude, turns, 1);
}

static void write_cartesian(const Request *request, const Run *run, const double *real, const double *imaginary) {
    write_run(request, run, real, imaginary, 0);
}
