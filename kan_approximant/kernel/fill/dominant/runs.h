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
    const Output output = request->output;
    double cross = request->mode->cross, a[NODE_COUNT], b[NODE_COUNT];
    memcpy(a, first, sizeof a), memcpy(b, second, sizeof b); /* copies that no store can change */

    /* The second vector starts on a cache line and the last one ends with the run, so both may overlap another.
       A bin's value does not depend on the vector that it falls in. */
    ptrdiff_t start = run->start, last = run->end - LANES;
    ptrdiff_t next = start + LANES - (planar ? (start - output.first) % LANES : (ptrdiff_t)((uintptr_t)(output.plus + 2 * start) / 16 % (LANES / 2)));
    for (ptrdiff_t bin = start;; bin = next < last ? next : last, next += LANES) {
        Vector t = uniform ? ((double)(bin - start) + dominant_lanes(planar)) * step - 1
                           : (SHUFFLE(load(values + bin), load(values + bin), PAIRED_ORDER) - centre) * scale;
        Complexes plus = {polynomial(a, NODE_COUNT, t), polynomial(b, NODE_COUNT, t)};
        if (polar) plus = from_polar(plus.re, plus.im);
        put_dominant(&output, bin, plus, cross, planar);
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
