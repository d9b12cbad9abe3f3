/* Writing bins of a sum of modes: from their values, or from polynomials through the values at Chebyshev nodes. */

INLINE void write_bin(const Output *output, ptrdiff_t bin, Row *parts, int i) {
    put_complex(output, output->plus, bin, parts[PLUS_REAL][i], parts[PLUS_IMAGINARY][i]);
    put_complex(output, output->cross, bin, parts[TURNED_IMAGINARY][i], -parts[TURNED_REAL][i]);
}

static void write_values(const Output *given, ptrdiff_t start, ptrdiff_t end, Row *parts, int i) {
    const Output output = *given;
    for (; start + LANES <= end; start += LANES, i += LANES) {
        put_vectors(&output, output.plus, start, load(parts[PLUS_REAL] + i), load(parts[PLUS_IMAGINARY] + i));
        put_vectors(&output, output.cross, start, load(parts[TURNED_IMAGINARY] + i), -load(parts[TURNED_REAL] + i));
    }
    for (; start < end; start++, i++) write_bin(&output, start, parts, i);
}

/* A polynomial is its even half plus t times its odd half. Each lane has its own coefficients. */
typedef struct {
    Vector powers[NODE_COUNT];
} Series;

INLINE Vector half_of(const Series *series, int parity, Vector square) {
    const Vector *p = series->powers + parity;
    return p[0] + square * (p[2] + square * (p[4] + square * p[6]));
}

/* Lanes take turns at the real and imaginary parts, so that values come out as a complex array holds them. */
INLINE Series interleaved(const double *real, const double *imaginary) {
    Series series;
    for (int k = 0; k < NODE_COUNT; k++) series.powers[k] = SHUFFLE(splat(real[k]), splat(imaginary[k]), ZIP_LOW);
    return series;
}

static void write_uneven(double *array, const double *frequencies, const Run *run, const double *real, const double *imaginary) {
    Series series = interleaved(real, imaginary);
    double scale = 1 / run->half_width, centre = run->centre;
    for (ptrdiff_t bin = run->start, last = run->end - LANES;; bin = bin + LANES < last ? bin + LANES : last) {
        Vector t = (load(frequencies + bin) - centre) * scale, halves[2] = {SHUFFLE(t, t, ZIP_LOW), SHUFFLE(t, t, ZIP_HIGH)};
        for (int k = 0; k < 2; k++) {
            Vector square = halves[k] * halves[k];
            store(array + 2 * bin + k * LANES, half_of(&series, 0, square) + halves[k] * half_of(&series, 1, square));
        }
        if (bin == last) return;
    }
}

/* Evenly spaced bins pair up about the centre, and each pair shares both halves. A bin is `width` doubles: 1 or 2. */
INLINE void write_mirrored(double *to, ptrdiff_t bins, const Series *series, int width) {
    Vector lanes = {LANE_NUMBERS}, offsets = width == 1 ? lanes : SHUFFLE(lanes, lanes, ZIP_LOW);
    double step = 2.0 / (bins - 1), *mirror = to + width * bins - LANES;
    Vector position = offsets - (bins - 1) / 2.0;
    for (; to < mirror + LANES; to += LANES, mirror -= LANES, position += LANES / width) {
        Vector t = position * step, square = t * t, even = half_of(series, 0, square), odd = t * half_of(series, 1, square);
        Vector opposite = even - odd;
        store(to, even + odd);
        store(mirror, width == 1 ? SHUFFLE(opposite, opposite, REVERSE) : SHUFFLE(opposite, opposite, REVERSE_PAIRS));
    }
}

static void write_polynomial(const Output *output, double *array, const Grid *grid, const Run *run, const double *real,
                             const double *imaginary) {
    Series series;
    if (output->planar) {
        for (int part = 0; part < 2; part++) {
            for (int k = 0; k < NODE_COUNT; k++) series.powers[k] = splat((part ? imaginary : real)[k]);
            write_mirrored(array + part * PLANE + (run->start - output->first), run->end - run->start, &series, 1);
        }
    } else if (grid->values) {
        write_uneven(array, grid->values, run, real, imaginary);
    } else {
        series = interleaved(real, imaginary);
        write_mirrored(array + 2 * run->start, run->end - run->start, &series, 2);
    }
}

/* Whether the neglected Chebyshev coefficients are small beside the polarisation's size over the piece. */
INLINE int follows_closely(const double *real, const double *imaginary, double widening) {
    double size = (fabs(real[0]) + fabs(imaginary[0]) + fabs(real[1]) + fabs(imaginary[1])) * cube(widening * widening);
    return chebyshev_size(real, 6) + chebyshev_size(imaginary, 6) <= CARTESIAN_T6 * size &&
           chebyshev_size(real, 7) + chebyshev_size(imaginary, 7) <= CARTESIAN_T7 * widening * size;
}

/* From the parts at a run's nodes. Returns 0, having written nothing, if no polynomial follows them closely enough. */
static int write_interpolated(const Output *output, const Grid *grid, const Run *run, Row *parts, int i, double widening) {
    double powers[PARTS][NODE_COUNT];
    for (int part = 0; part < PARTS; part++) interpolate(parts[part] + i, 0, powers[part]);
    if (!follows_closely(powers[PLUS_REAL], powers[PLUS_IMAGINARY], widening) ||
        !follows_closely(powers[TURNED_REAL], powers[TURNED_IMAGINARY], widening))
        return 0;
    for (int k = 0; k < NODE_COUNT; k += LANES) store(powers[TURNED_REAL] + k, -load(powers[TURNED_REAL] + k));
    write_polynomial(output, output->plus, grid, run, powers[PLUS_REAL], powers[PLUS_IMAGINARY]);
    write_polynomial(output, output->cross, grid, run, powers[TURNED_IMAGINARY], powers[TURNED_REAL]);
    return 1;
}
