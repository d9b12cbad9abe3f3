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

INLINE Vector horner(const Vector *powers, int count, Vector t) {
    Vector sum = powers[count - 1];
#pragma GCC unroll 8
    for (int k = count - 2; k >= 0; k--) sum = sum * t + powers[k];
    return sum;
}

/* One polarisation from the first `count` powers. Interleaved bins need no shuffle: lanes take turns at the two parts. */
INLINE void write_series(const Output *output, double *array, const Grid *grid, const Run *run, const double *real,
                         const double *imaginary, int count, int planar, int uniform) {
    const double *values = grid->values;
    double scale = 1 / run->half_width, step = grid->delta_f * scale, centre = run->centre;
    Vector first[NODE_COUNT], second[NODE_COUNT], lanes = {LANE_NUMBERS};
    for (int k = 0; k < count; k++) {
        first[k] = planar ? splat(real[k]) : SHUFFLE(splat(real[k]), splat(imaginary[k]), ZIP_LOW);
        second[k] = planar ? splat(imaginary[k]) : first[k];
    }
    Vector low = planar ? lanes : SHUFFLE(lanes, lanes, ZIP_LOW), high = planar ? lanes : SHUFFLE(lanes, lanes, ZIP_HIGH);
    low = low * step - 1, high = high * step - 1;
    ptrdiff_t start = run->start, last = run->end - LANES, origin = output->first;
    for (ptrdiff_t bin = start;; bin = bin + LANES < last ? bin + LANES : last) {
        Vector a, b;
        if (uniform) {
            double shift = (double)(bin - start) * step;
            a = low + shift, b = high + shift;
        } else {
            Vector t = (load(values + bin) - centre) * scale;
            a = planar ? t : SHUFFLE(t, t, ZIP_LOW), b = planar ? t : SHUFFLE(t, t, ZIP_HIGH);
        }
        double *to = array + (planar ? 1 : 2) * (bin - origin);
        store(to, horner(first, count, a));
        store(to + (planar ? PLANE : LANES), horner(second, count, planar ? a : b));
        if (bin == last) return;
    }
}

static void write_polynomial(const Output *output, double *array, const Grid *grid, const Run *run, const double *real,
                             const double *imaginary) {
    if (output->planar)
        write_series(output, array, grid, run, real, imaginary, NODE_COUNT, 1, 1);
    else if (grid->values)
        write_series(output, array, grid, run, real, imaginary, NODE_COUNT, 0, 0);
    else
        write_series(output, array, grid, run, real, imaginary, NODE_COUNT, 0, 1);
}

/* Whether the neglected Chebyshev coefficients are small beside the polarisation's size over the piece. */
INLINE int follows_closely(const double *real, const double *imaginary) {
    double size = fabs(real[0]) + fabs(imaginary[0]) + fabs(real[1]) + fabs(imaginary[1]);
    return chebyshev_size(real, 6) + chebyshev_size(imaginary, 6) <= CARTESIAN_T6 * size &&
           chebyshev_size(real, 7) + chebyshev_size(imaginary, 7) <= CARTESIAN_T7 * size;
}

/* From the parts at a run's nodes. Returns 0, having written nothing, if no polynomial follows them closely enough. */
static int write_interpolated(const Output *output, const Grid *grid, const Run *run, Row *parts, int i) {
    double powers[PARTS][NODE_COUNT];
    for (int part = 0; part < PARTS; part++) interpolate(parts[part] + i, 0, powers[part]);
    if (!follows_closely(powers[PLUS_REAL], powers[PLUS_IMAGINARY]) ||
        !follows_closely(powers[TURNED_REAL], powers[TURNED_IMAGINARY]))
        return 0;
    for (int k = 0; k < NODE_COUNT; k += LANES) store(powers[TURNED_REAL] + k, -load(powers[TURNED_REAL] + k));
    write_polynomial(output, output->plus, grid, run, powers[PLUS_REAL], powers[PLUS_IMAGINARY]);
    write_polynomial(output, output->cross, grid, run, powers[TURNED_IMAGINARY], powers[TURNED_REAL]);
    return 1;
}
