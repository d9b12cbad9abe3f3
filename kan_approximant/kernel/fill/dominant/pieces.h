/* Dense runs of bins between two knots, over which polynomials follow the amplitude and the phase. */

#define PIECES_PER_BLOCK (BLOCK / NODE_COUNT)

/* Limits on Chebyshev coefficients, relative where they are of an amplitude. They keep errors under 5e-9. */
#define TURNS_T7 1e-8
#define AMPLITUDE_T7 2e-8
#define CARTESIAN_T6 1.2e-6
#define CARTESIAN_T7 6e-8

/* Over so small a turn the waveform itself is a polynomial, which spares the sine and cosine of each bin. */
#define RADIANS_PER_PART 0.45 /* either side of its centre */
#define FEWEST_PART_BINS (12 * LANES)

typedef struct {
    int count;
    Run runs[PIECES_PER_BLOCK];
} Pieces;

typedef struct {
    double amplitude[NODE_COUNT], turns[NODE_COUNT];
} Polar;

static void write_part(const Request *request, const Run *piece, const Polar *polar, const Run *part) {
    double centre = (part->centre - piece->centre) / piece->half_width, width = part->half_width / piece->half_width;
    double amplitude[NODE_COUNT], turns[NODE_COUNT], real[NODE_COUNT], imaginary[NODE_COUNT], a[NODE_COUNT], b[NODE_COUNT];
    for (int k = 0; k < NODE_COUNT; k += LANES) {
        Vector t = centre + width * load(NODES + k);
        store(amplitude + k, polynomial(polar->amplitude, NODE_COUNT, t));
        store(turns + k, polynomial(polar->turns, NODE_COUNT, t));
        Complexes plus = from_polar(load(amplitude + k), load(turns + k));
        store(real + k, plus.re), store(imaginary + k, plus.im);
    }
    interpolate(real, 0, a);
    interpolate(imaginary, 0, b);
    if (chebyshev_size(a, 6) + chebyshev_size(b, 6) <= CARTESIAN_T6 * amplitude[NODE_COUNT / 2] &&
        chebyshev_size(a, 7) + chebyshev_size(b, 7) <= CARTESIAN_T7 * amplitude[NODE_COUNT / 2]) {
        write_cartesian(request, part, a, b);
    } else {
        interpolate(amplitude, 0, a);
        interpolate(turns, 0, b);
        write_polar(request, part, a, b);
    }
}

static void write_piece(const Request *request, const Run *piece, const Polar *polar) {
    const double *turns = polar->turns;
    double change = 2 * PI * (fabs(turns[1]) + 2 * fabs(turns[2])) + fabs(polar->amplitude[1] / polar->amplitude[0]);
    double wanted = change / RADIANS_PER_PART + 1.5;
    ptrdiff_t bins = piece->end - piece->start;
    if (!(wanted * FEWEST_PART_BINS <= bins)) {
        write_polar(request, piece, polar->amplitude, turns);
        return;
    }
    ptrdiff_t parts = (ptrdiff_t)wanted, each = bins / parts;
    for (ptrdiff_t start = piece->start; parts-- > 0; start += each) {
        Run part = run_of(request->grid, start, parts ? start + each : piece->end);
        if (part.half_width > 0) {
            write_part(request, piece, polar, &part);
        } else { /* one frequency, repeated; only an array has that, and there a run's ends need not be its bins' */
            part.centre = piece->centre, part.half_width = piece->half_width;
            write_polar(request, &part, polar->amplitude, turns);
        }
    }
}

/* A piece that no polynomial follows closely enough goes to `points`. */
static void flush_pieces(const Request *request, Pieces *pieces, Points *points) {
    double frequencies[BLOCK], amplitude[BLOCK], turns[BLOCK];
    Polar polars[PIECES_PER_BLOCK];
    if (pieces->count == 0) return;
    for (int i = 0; i < pieces->count; i++)
        for (int k = 0; k < NODE_COUNT; k++)
            frequencies[i * NODE_COUNT + k] = pieces->runs[i].centre + pieces->runs[i].half_width * NODES[k];
    mode_evaluate(request->mode, frequencies, pieces->count * NODE_COUNT, 1, amplitude, turns);
    for (int i = 0, at = 0; i < pieces->count; i++, at += NODE_COUNT) {
        interpolate(amplitude + at, 0, polars[i].amplitude);
        interpolate(turns + at, (turns[at + NODE_COUNT / 2] + ROUNDER) - ROUNDER, polars[i].turns);
    }
    for (int i = 0; i < pieces->count; i++) {
        const Run *piece = pieces->runs + i;
        if (chebyshev_size(polars[i].turns, 7) <= TURNS_T7 &&
            chebyshev_size(polars[i].amplitude, 7) <= AMPLITUDE_T7 * polars[i].amplitude[0])
            write_piece(request, piece, polars + i);
        else
            add_points(request, points, piece->start, piece->end);
    }
    pieces->count = 0;
}
