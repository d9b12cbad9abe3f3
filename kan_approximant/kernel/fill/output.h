/* Where bins go: into a caller's complex arrays, or a few at a time into scratch space for the inner products. */

#define CHUNK 1024           /* the bins of a planar output */
#define PLANE (CHUNK + 72)   /* doubles from its real to its imaginary parts; a multiple of 4096 bytes would alias in the cache */

typedef struct {
    double *plus, *cross;
    ptrdiff_t first; /* the bin that both arrays start with */
    int planar;      /* only on a uniform grid. The (2,2) mode alone then leaves `cross`, a multiple of `plus`, unwritten */
} Output;

typedef struct {
    const Mode *mode;
    const Grid *grid;
    Output output;
} Request;

INLINE void put_complex(const Output *output, double *array, ptrdiff_t bin, double real, double imaginary) {
    double *to = array + (output->planar ? 1 : 2) * (bin - output->first);
    to[0] = real, to[output->planar ? PLANE : 1] = imaginary;
}

INLINE void put_vectors(const Output *output, double *array, ptrdiff_t bin, Vector real, Vector imaginary) {
    if (output->planar) {
        store(array + (bin - output->first), real);
        store(array + (bin - output->first) + PLANE, imaginary);
    } else {
        store(array + 2 * (bin - output->first), SHUFFLE(real, imaginary, ZIP_LOW));
        store(array + 2 * (bin - output->first) + LANES, SHUFFLE(real, imaginary, ZIP_HIGH));
    }
}

/* Which of LANES bins each lane holds for `put_dominant`. This order spares a complex array the slower shuffles. */
INLINE Vector dominant_lanes(int planar) { return planar ? (Vector){LANE_NUMBERS} : (Vector){PAIRED_ORDER}; }

/* h+ of the (2,2) mode alone, and hx = -i `cross` h+. `planar` is the output's, as a constant. */
INLINE void put_dominant(const Output *output, ptrdiff_t bin, Complexes plus, double cross, int planar) {
    ptrdiff_t at = bin - output->first;
    if (planar) {
        store_complexes(output->plus + at, PLANE, plus);
        return;
    }
    Complexes turned = {cross * plus.im, -cross * plus.re};
    store(output->plus + 2 * at, SHUFFLE(plus.re, plus.im, EVEN_LANES));
    store(output->plus + 2 * at + LANES, SHUFFLE(plus.re, plus.im, ODD_LANES));
    store(output->cross + 2 * at, SHUFFLE(turned.re, turned.im, EVEN_LANES));
    store(output->cross + 2 * at + LANES, SHUFFLE(turned.re, turned.im, ODD_LANES));
}

/* Not for a planar output. */
static void write_zeros(const Output *output, ptrdiff_t start, ptrdiff_t end) {
    memset(output->plus + 2 * start, 0, (end - start) * 2 * sizeof(double));
    memset(output->cross + 2 * start, 0, (end - start) * 2 * sizeof(double));
}
