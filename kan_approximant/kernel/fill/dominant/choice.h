/* Choosing, for each stretch of bins of the (2,2) mode alone, between the full formula and polynomials. */

#define FEWEST_PIECE_BINS 10 /* fewer are quicker one by one */
#define FEWEST_TAIL_BINS 64

typedef struct {
    int u, w;
} Cursor;

/* The Mf up to which a polynomial from x should follow the mode. It is a guess at speed: each piece is checked. */
INLINE double piece_end(const Mode *mode, double x, Cursor *cursor) {
    Ringdown ringdown = mode->ringdown;
    if (x >= mode->join) {
        double to_pole = 0.16 * (x - ringdown.frequency + ringdown.width), steep = 0.5 / -mode->tail_slope[AMPLITUDE];
        return x + (steep > 0 && steep < to_pole ? steep : to_pole);
    }
    const Basis *u = mode->u.basis, *w = mode->w.basis;
    double end = mode->join, knot;
    for (; cursor->u < u->intervals; cursor->u++)
        if ((knot = u->knots[cursor->u] * u->knots[cursor->u] * u->knots[cursor->u] * (1 / PI)) > x) {
            end = knot < end ? knot : end;
            break;
        }
    for (; cursor->w < w->intervals; cursor->w++)
        if ((knot = w->knots[cursor->w] * ringdown.frequency) > x) {
            end = knot < end ? knot : end;
            break;
        }
    /* The last coefficient grows as the phase, about x^(-5/3) / eta, times the seventh power of the relative width. */
    double scale = 0.54 * x * (mode->baseline.powers[0] < 0.25 ? 1 : 0.8), gap = end - x;
    return (gap * gap) * (gap * gap) <= (scale * scale) * (scale * scale) * x ? end : x + scale * sqrt(sqrt(x));
}

static void fill_dominant_ascending(const Request *request, ptrdiff_t start, ptrdiff_t end) {
    const Grid *grid = request->grid;
    double seconds = request->mode->seconds, per_second = 1 / seconds;
    Pieces pieces = {0};
    Cursor cursor = {0, 0};
    Points points;
    points.count = 0, points.ascending = 1;
    if (!grid->values) {
        ptrdiff_t tail = first_past(grid, request->mode->join * per_second, start, end);
        if (end - tail >= FEWEST_TAIL_BINS) end = write_tail(request, tail, end);
    }
    while (end - start >= FEWEST_PIECE_BINS) {
        double low = frequency_at(grid, start), limit = piece_end(request->mode, low * seconds, &cursor) * per_second;
        ptrdiff_t stop = start + FEWEST_PIECE_BINS;
        if (!(frequency_at(grid, stop - 1) <= limit)) {
            add_points(request, &points, start, stop);
        } else {
            stop = first_past(grid, limit, stop, end);
            Run run = run_of(grid, start, stop);
            if (run.half_width > 1e-9 * run.centre)
                pieces.runs[pieces.count++] = run;
            else
                add_points(request, &points, start, stop);
            if (pieces.count == PIECES_PER_BLOCK) flush_pieces(request, &pieces, &points);
        }
        start = stop;
    }
    flush_pieces(request, &pieces, &points);
    add_points(request, &points, start, end);
    flush_points(request, &points);
}

static void fill_dominant_unsorted(const Request *request) {
    Points points;
    points.count = 0, points.ascending = 0;
    for (ptrdiff_t bin = 0; bin < request->grid->size; bin++)
        if (in_band(request->grid, frequency_at(request->grid, bin)))
            add_points(request, &points, bin, bin + 1);
        else
            write_zeros(&request->output, bin, bin + 1);
    flush_points(request, &points);
}
