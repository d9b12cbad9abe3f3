/* Writing evenly spaced bins past the join. There the mode is a pole, times an exponential, times x^(-7/6), and the
 * exponential goes from one vector to the next by one product. */

#define TAIL_REACH 0.07 /* the relative half-width over which the series below is good to 1e-9 */

/* A run of whole vectors, no wider than that. `leap` is the exponential's factor for LANES bins. */
INLINE void write_tail_run(const Request *request, ptrdiff_t start, ptrdiff_t end, Complexes leap, int planar) {
    static const double binomial[] = {1, -7.0 / 6, 91.0 / 72, -1729.0 / 1296, 43225.0 / 31104, -267995.0 / 186624,
                                      9915815.0 / 6718464, -60911435.0 / 40310784}; /* of (1 + t)^(-7/6) */
    const Mode *mode = request->mode;
    const Output output = request->output;
    double middle = (start + end - 1) / 2.0, step = request->grid->delta_f * mode->seconds, centre = middle * step;
    Vector offsets = dominant_lanes(planar) + (start - middle), x = centre + offsets * step, beyond = x - mode->join;
    Vector size = exponential(mode->at_join[AMPLITUDE] + beyond * mode->tail_slope[AMPLITUDE] - 7.0 / 6 * log(PI * centre));
    Vector phase = mode->at_join[PHASE] - mode->psi_at_join + mode->phase_offset + beyond * mode->tail_slope[PHASE] + x * mode->time_slope;
    Complexes wave = from_polar(size * (mode->amplitude_scale / centre), phase * (0.5 / PI));

    /* From here on frequencies are in units of the centre's. */
    double per_bin = 1 / middle, width = mode->ringdown.width / centre, to_pole = mode->ringdown.frequency / centre - 1, cross = mode->cross;
    for (ptrdiff_t bin = start; bin < end; bin += LANES, offsets += LANES, wave = times(wave, leap)) {
        Vector t = offsets * per_bin;
        Complexes pole = {splat(width), to_pole - t};
        put_dominant(&output, bin, scaled(times(wave, pole), polynomial(binomial, COUNT(binomial), t) / norm(pole)), cross, planar);
    }
}

/* Whole vectors up to `end`, from no earlier than `start`. Returns the first bin that it wrote, or else `end`. */
static ptrdiff_t write_tail(const Request *request, ptrdiff_t start, ptrdiff_t end) {
    const Mode *mode = request->mode;
    double stride = request->grid->delta_f * mode->seconds * LANES, fall = exp(mode->tail_slope[AMPLITUDE] * stride);
    double angle = (mode->tail_slope[PHASE] + mode->time_slope) * stride;
    Complexes leap = complexes(fall * cos(angle), fall * sin(angle));
    for (;;) {
        ptrdiff_t most = (ptrdiff_t)(2 * TAIL_REACH / (1 + TAIL_REACH) * end), count = (most < end - start ? most : end - start) / LANES * LANES;
        if (count == 0) return end;
        if (request->output.planar)
            write_tail_run(request, end - count, end, leap, 1);
        else
            write_tail_run(request, end - count, end, leap, 0);
        end -= count;
    }
}
