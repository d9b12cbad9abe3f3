/* Each detector's <d|h> and <h|h>, summed over a chunk of bins: `overlaps_by_filling` of _calls/overlaps.py.
 * A delay's phase factor is that of a span's first bin, applied to the span's sum, times one from the detector's table. */

INLINE double total(Vector vector) {
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++) sum += vector[lane];
    return sum;
}

/* exp(-2 pi i delay f) at `count` frequencies, a multiple of LANES, from `first` in steps of `step`. */
static void delay_factors(double delay, double first, double step, int count, double *real, double *imaginary) {
    for (int i = 0; i < count; i += LANES) {
        Vector re, im;
        on_circle(-delay * (first + step * ((double)i + (Vector){LANE_NUMBERS})), &re, &im);
        store(real + i, re);
        store(imaginary + i, im);
    }
}

typedef struct {
    Vector real, imaginary, power;
} Totals;

/* One span. `both` says that `cross` is there, and `terms` is planar or NULL; each caller gets its own loop. */
INLINE void add_span(const Detector *detector, const double *plus, const double *cross, const double *weights,
                     ptrdiff_t stride, Pair factor, int both, double *restrict terms, Totals *totals) {
    Vector sums[4] = {{0}}, power = {0};
    double f_plus = detector->f_plus, f_cross = detector->f_cross;
    for (int i = 0; i < SPAN; i += LANES) {
        Vector re = load(plus + i), im = load(plus + PLANE + i);
        if (both) re = f_plus * re + f_cross * load(cross + i), im = f_plus * im + f_cross * load(cross + PLANE + i);
        Vector c = load(detector->table[0] + i), s = load(detector->table[1] + i);
        Vector a = re * c - im * s, b = re * s + im * c, wr = load(weights + i), wi = load(weights + stride + i);
        power += load(weights + 2 * stride + i) * (re * re + im * im);
        if (terms) {
            Vector real = wr * a - wi * b, imaginary = wr * b + wi * a;
            sums[0] += real, sums[2] += imaginary;
            store(terms + i, load(terms + i) + factor[0] * real - factor[1] * imaginary);
            store(terms + PLANE + i, load(terms + PLANE + i) + factor[0] * imaginary + factor[1] * real);
        } else {
            sums[0] += wr * a, sums[1] += wi * b, sums[2] += wr * b, sums[3] += wi * a;
        }
    }
    Vector real = sums[0] - sums[1], imaginary = sums[2] + sums[3];
    totals->real += factor[0] * real - factor[1] * imaginary;
    totals->imaginary += factor[0] * imaginary + factor[1] * real;
    totals->power += power;
}

/* `chunk` holds `count` bins and then zeros to the end of a span. `alone` is the (2,2) mode if that is all, else NULL. */
static void add_chunk(Detector *detector, const Data *data, const Output *chunk, int count, const Mode *alone, double *terms) {
    double real[CHUNK / SPAN], imaginary[CHUNK / SPAN], padded[3][SPAN];
    delay_factors(detector->delay, chunk->first * data->delta_f, SPAN * data->delta_f, CHUNK / SPAN, real, imaginary);
    Pair response = alone ? (Pair){detector->f_plus, -alone->cross * detector->f_cross} : (Pair){1, 0};
    Totals totals = {{0}, {0}, {0}};
    for (int i = 0; i < count; i += SPAN) {
        const double *weights = detector->weights + (chunk->first - data->first) + i;
        const double *plus = chunk->plus + i, *cross = chunk->cross + i;
        ptrdiff_t stride = data->bins;
        if (count - i < SPAN) {
            memset(padded, 0, sizeof padded);
            for (int row = 0; row < 3; row++) memcpy(padded[row], weights + row * stride, (count - i) * sizeof(double));
            weights = (const double *)padded, stride = SPAN;
        }
        Pair factor = real[i / SPAN] * response + imaginary[i / SPAN] * (Pair){-response[1], response[0]};
        if (terms)
            add_span(detector, plus, cross, weights, stride, factor, !alone, terms + i, &totals);
        else if (alone)
            add_span(detector, plus, cross, weights, stride, factor, 0, NULL, &totals);
        else
            add_span(detector, plus, cross, weights, stride, factor, 1, NULL, &totals);
    }
    detector->overlap[0] += total(totals.real), detector->overlap[1] += total(totals.imaginary);
    detector->power += total(totals.power) * (response[0] * response[0] + response[1] * response[1]);
}
