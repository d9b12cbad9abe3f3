/* The learned terms of one binary: _physics/learned_precession.py. */

/* Each term's curve for each of its monomials, as real and imaginary parts of B-spline coefficients. */
typedef struct {
    const Precession *precession;
    double curves[LEARNED_TERMS][MAX_CHARGE + 1][2 * MAX_PRECESSION_SPLINES];
} Learned;

/* Whether a term is in the model, and belongs to one of these modes. */
INLINE int is_wanted(const LearnedTerm *term, int mask) { return term->products && (term->k == 0 || mask >> term->owner & 1); }

static void learned_prepare(Learned *learned, const Precession *precession, const double *variables, int mask) {
    double powers[VARIABLES][MAX_EXPONENT + 1], features[MAX_FEATURES], weights[MAX_TERMS];
    for (int i = 0; i < VARIABLES; i++) {
        double raw = variables[i] / precession->reach[i], fourth = (raw * raw) * (raw * raw);
        double level = raw / sqrt(sqrt(sqrt(1 + fourth * fourth)));
        powers[i][0] = 1;
        for (int power = 1; power <= MAX_EXPONENT; power++) powers[i][power] = powers[i][power - 1] * level;
    }
    for (int f = 0; f < precession->features; f++) {
        features[f] = 1;
        for (int i = 0; i < VARIABLES; i++) features[f] *= powers[i][(int)precession->exponents[f * VARIABLES + i]];
    }
    learned->precession = precession;
    for (int index = 0; index < LEARNED_TERMS; index++) {
        const LearnedTerm *term = precession->terms + index;
        for (int j = 0; is_wanted(term, mask) && j < term->products; j++) {
            const Product *product = term->each + j;
            double *curve = learned->curves[index][j];
            memset(weights, 0, product->rank * sizeof *weights);
            memset(curve, 0, 2 * term->splines * sizeof *curve);
            for (int f = 0; f < product->features; f++)
                add_scaled(weights, product->weights + f * product->rank, features[(int)product->indices[f]], product->rank);
            for (int row = 0; row < product->rank; row++)
                add_scaled(curve, product->curves + row * 2 * term->splines, weights[row], 2 * term->splines);
        }
    }
}

/* What the terms need at LANES nodes: the B-splines that are not zero at one of them, and the combined in-plane spins. */
typedef struct {
    int first, count;
    Vector splines[MAX_PRECESSION_SPLINES];
    Complexes even, odd;
} Orbits;

/* For ascending `w`. The search starts from `orbits->first`. */
INLINE void locate_orbits(Orbits *orbits, const Basis *basis, Vector w) {
    w = smaller(w, splat(basis->knots[basis->intervals]));
    int first = interval_of(basis, w[0], orbits->first), last = interval_of(basis, w[LANES - 1], first);
    orbits->first = first, orbits->count = last < first ? 0 : last - first + ORDER;
    for (int j = 0; j < orbits->count; j++) orbits->splines[j] = splat(0);
    for (int k = first; k <= last; k++) {
        Bits inside = (Bits)(w >= (k == first ? -INFINITY : basis->knots[k])) & (Bits)(w < (k == last ? INFINITY : basis->knots[k + 1]));
        for (int j = 0; j < ORDER; j++)
            orbits->splines[k - first + j] += choose(inside, polynomial(basis->polynomials[k][j], ORDER, w - basis->knots[k]), splat(0));
    }
}

INLINE Complexes curve_at(const double *curve, const Orbits *orbits) {
    Complexes sum = complexes(0, 0);
    curve += 2 * orbits->first;
    for (int j = 0; j < orbits->count; j++) sum.re += curve[2 * j] * orbits->splines[j], sum.im += curve[2 * j + 1] * orbits->splines[j];
    return sum;
}

/* Not for the remnant, which is one number. The monomials come by Horner's rule. */
INLINE Complexes term_at(const Learned *learned, int index, const Orbits *orbits) {
    const LearnedTerm *term = learned->precession->terms + index;
    if (!term->products) return complexes(0, 0);
    Complexes even = term->charge > 0 ? orbits->even : conjugate(orbits->even);
    Complexes odd = term->charge > 0 ? orbits->odd : conjugate(orbits->odd), power = odd;
    Complexes sum = curve_at(learned->curves[index][0], orbits);
    for (int j = 1; j < term->products; j++, power = times(power, odd))
        sum = added(times(sum, even), times(curve_at(learned->curves[index][j], orbits), power));
    return sum;
}
