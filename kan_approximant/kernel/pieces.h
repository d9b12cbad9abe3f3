/* Writing dense runs of bins from polynomials that pass through the mode at Chebyshev nodes. */

#define NODE_COUNT 8
#define PIECES_PER_BLOCK (BLOCK / NODE_COUNT)

/* The roots of T_8, and for each the powers of the polynomial that is 1 there and 0 at the others. */
static const double NODES[NODE_COUNT] = {-0.9807852804032304, -0.8314696123025452, -0.5555702330196022, -0.19509032201612828,
                                         0.19509032201612828, 0.5555702330196022, 0.8314696123025452, 0.9807852804032304};
static const double LAGRANGE[NODE_COUNT][NODE_COUNT] = {
    {-0.02486404592245725, 0.025351161379823003, 0.7698016495254523, -0.7848829554303298,
     -3.1779876260079822, 3.2402480843731825, 3.0614674589207183, -3.1214451522580524},
    {0.08352232973991236, -0.10045145186799834, -2.5519026177451503, 3.069147182274407,
     9.672340827762346, -11.632825402935941, -7.391036260090294, 8.889123728313635},
    {-0.18707572033318612, 0.3367274004519704, 5.380329742491341, -9.684337681751762,
     -12.500767952508536, 22.500787856406752, 7.391036260090294, -13.303513796840724},
    {0.628417436515731, -3.2211615113525687, -3.5982287742716426, 18.443912220177555,
     6.006414750754172, -30.787866300500635, -3.0614674589207183, 15.692564486451687},
    {0.628417436515731, 3.2211615113525687, -3.5982287742716426, -18.443912220177555,
     6.006414750754172, 30.787866300500635, -3.0614674589207183, -15.692564486451687},
    {-0.18707572033318612, -0.3367274004519704, 5.380329742491341, 9.684337681751762,
     -12.500767952508536, -22.500787856406752, 7.391036260090294, 13.303513796840724},
    {0.08352232973991236, 0.10045145186799834, -2.5519026177451503, -3.069147182274407,
     9.672340827762346, 11.632825402935941, -7.391036260090294, -8.889123728313635},
    {-0.02486404592245725, -0.025351161379823003, 0.7698016495254523, 0.7848829554303298,
     -3.1779876260079822, -3.2402480843731825, 3.0614674589207183, 3.1214451522580524},
};

/* A piece is used if its last Chebyshev coefficient is below these; its error is then some ten times smaller. */
#define TURNS_TOLERANCE 5e-9
#define AMPLITUDE_TOLERANCE 2e-8
#define LEADING_POWER_OF_T7 64

typedef struct {
    ptrdiff_t start, end; /* at least LANES bins */
    double centre, half_width;
} Piece;

typedef struct {
    int count;
    Piece pieces[PIECES_PER_BLOCK];
} Pieces;

INLINE void interpolate(const double *values, double origin, double *powers) {
    for (int p = 0; p < NODE_COUNT; p += LANES) {
        Vector sum = {0};
        for (int k = 0; k < NODE_COUNT; k++) sum += (values[k] - origin) * load(LAGRANGE[k] + p);
        store(powers + p, sum);
    }
}

INLINE void write_piece(const Request *request, const Piece *piece, const double *amplitude, const double *turns,
                        int uniform) {
    const double *values = request->grid->values;
    double delta_f = request->grid->delta_f, centre = piece->centre, per_half_width = 1 / piece->half_width;
    double *to_plus = request->plus, *to_cross = request->cross;
    Vector plus = splat(request->mode->plus);
    Vector cross = SHUFFLE(splat(request->mode->cross), splat(-request->mode->cross), ZIP_LOW);
    ptrdiff_t last = piece->end - LANES;
    for (ptrdiff_t next = piece->start, end = piece->end; next < end; next += LANES) {
        ptrdiff_t bin = next < last ? next : last; /* the final vector overlaps the one before it */
        Vector f = uniform ? ((double)bin + (Vector){LANE_NUMBERS}) * delta_f : load(values + bin);
        Vector t = (f - centre) * per_half_width, real, imaginary;
        from_polar(polynomial(amplitude, NODE_COUNT, t), polynomial(turns, NODE_COUNT, t), &real, &imaginary);
        Vector low = SHUFFLE(real, imaginary, ZIP_LOW), high = SHUFFLE(real, imaginary, ZIP_HIGH);
        store(to_plus + 2 * bin, low * plus);
        store(to_plus + 2 * bin + LANES, high * plus);
        store(to_cross + 2 * bin, SHUFFLE(low, low, SWAP_PAIRS) * cross);
        store(to_cross + 2 * bin + LANES, SHUFFLE(high, high, SWAP_PAIRS) * cross);
    }
}

/* A piece that no polynomial follows closely enough goes to `points`. */
static void flush_pieces(const Request *request, Pieces *pieces, Points *points) {
    double frequencies[BLOCK], amplitude[BLOCK], turns[BLOCK];
    if (pieces->count == 0) return;
    for (int i = 0; i < pieces->count; i++)
        for (int k = 0; k < NODE_COUNT; k++)
            frequencies[i * NODE_COUNT + k] = pieces->pieces[i].centre + pieces->pieces[i].half_width * NODES[k];
    mode_evaluate(request->mode, frequencies, pieces->count * NODE_COUNT, amplitude, turns);

    for (int i = 0; i < pieces->count; i++) {
        const Piece *piece = pieces->pieces + i;
        const double *own_amplitude = amplitude + i * NODE_COUNT, *own_turns = turns + i * NODE_COUNT;
        double amplitude_powers[NODE_COUNT], turns_powers[NODE_COUNT];
        double first = own_amplitude[0], last = own_amplitude[NODE_COUNT - 1], least = first < last ? first : last;
        interpolate(own_amplitude, 0, amplitude_powers);
        interpolate(own_turns, (own_turns[NODE_COUNT / 2] + ROUNDER) - ROUNDER, turns_powers);
        if (!(fabs(turns_powers[NODE_COUNT - 1]) <= LEADING_POWER_OF_T7 * TURNS_TOLERANCE &&
              fabs(amplitude_powers[NODE_COUNT - 1]) <= LEADING_POWER_OF_T7 * AMPLITUDE_TOLERANCE * least))
            add_points(request, points, piece->start, piece->end);
        else if (request->grid->values)
            write_piece(request, piece, amplitude_powers, turns_powers, 0);
        else
            write_piece(request, piece, amplitude_powers, turns_powers, 1);
    }
    pieces->count = 0;
}
