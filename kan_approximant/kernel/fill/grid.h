/* Reading the frequencies of a request. */

INLINE double frequency_at(const Grid *grid, ptrdiff_t index) {
    return grid->values ? grid->values[index] : index * grid->delta_f;
}

INLINE int in_band(const Grid *grid, double f) { return f > 0 && f >= grid->f_min && f <= grid->f_max; }

/* On an ascending grid, the first index from `low` to `high` whose frequency is past f. `high` if none is. */
INLINE ptrdiff_t first_past(const Grid *grid, double f, ptrdiff_t low, ptrdiff_t high) {
    if (!grid->values) { /* the quotient is right to within one bin */
        double guess = f / grid->delta_f;
        if (guess > low + 1 && guess < high - 2) { /* with no branch to mispredict */
            ptrdiff_t bin = (ptrdiff_t)guess;
            return bin + (bin * grid->delta_f <= f) + ((bin + 1) * grid->delta_f <= f);
        }
    }
    while (low < high) {
        ptrdiff_t middle = low + (high - low) / 2;
        if (frequency_at(grid, middle) > f)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* The first index in the band, on an ascending grid. */
static ptrdiff_t band_start(const Grid *grid) {
    return first_past(grid, grid->f_min > 0 ? nextafter(grid->f_min, 0) : 0, 0, grid->size);
}

static Survey survey(const Grid *grid) {
    const double *f = grid->values;
    ptrdiff_t size = grid->size, i = 1;
    Survey found = {INFINITY, 1, 1};
    if (size == 0) return found;

    Bits rising = ~(Bits){0};
    for (; f && i + LANES <= size; i += LANES) rising &= (Bits)(load(f + i) >= load(f + i - 1));
    for (; f && i < size; i++) found.ascending &= f[i] >= f[i - 1];
    for (int lane = 0; lane < LANES; lane++) found.ascending &= rising[lane] != 0;

    if (found.ascending) { /* so there is no NaN, and the ends speak for the rest */
        found.valid = frequency_at(grid, 0) >= 0 && frequency_at(grid, size - 1) < INFINITY;
        i = band_start(grid);
        if (i < size && in_band(grid, frequency_at(grid, i))) found.lowest = frequency_at(grid, i);
        return found;
    }
    for (i = 0; i < size; i++) {
        found.valid &= f[i] >= 0 && f[i] < INFINITY;
        if (in_band(grid, f[i]) && f[i] < found.lowest) found.lowest = f[i];
    }
    return found;
}
