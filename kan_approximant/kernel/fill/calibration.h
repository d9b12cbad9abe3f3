/* A detector's weights with a calibration spline on them: `calibrate` of _calls/overlaps.py. */

/* The compiler vectorises this loop. */
static void calibrate_run(const double *restrict weights, const double *restrict positions, const double (*cubics)[ORDER],
                          double knot, double *restrict real, double *restrict imaginary, double *restrict power,
                          ptrdiff_t bins, ptrdiff_t count) {
    double a[ORDER], p[ORDER];
    memcpy(a, cubics[0], sizeof a), memcpy(p, cubics[1], sizeof p);
    for (ptrdiff_t i = 0; i < count; i++) {
        double t = positions[i] - knot;
        double amplitude = 1 + a[0] + t * (a[1] + t * (a[2] + t * a[3])), phase = p[0] + t * (p[1] + t * (p[2] + t * p[3]));
        double scale = 4 * amplitude / (4 + phase * phase), c = 2 * scale - amplitude, s = scale * phase;
        real[i] = weights[i] * c - weights[bins + i] * s;
        imaginary[i] = weights[i] * s + weights[bins + i] * c;
        power[i] = weights[2 * bins + i] * (amplitude * amplitude);
    }
}

static void calibrate(const double *weights, const double *positions, ptrdiff_t bins, const double *cubics,
                      ptrdiff_t intervals, double *out) {
    Grid grid = {positions, 0, 0, 0, bins, 1};
    for (ptrdiff_t k = 0, start = 0, end; k < intervals; k++, start = end) {
        end = k + 1 < intervals ? first_past(&grid, k + 1, start, bins) : bins;
        calibrate_run(weights + start, positions + start, (const double(*)[ORDER])cubics + 2 * k, k, out + start,
                      out + bins + start, out + 2 * bins + start, bins, end - start);
    }
}
