/* Reading a network from the array that _calls/packing.py makes. Every count is checked before it sizes anything. */
#include "../kernel.h"

#define MAX_KERR_TERMS 64

typedef struct {
    const double *next;
    ptrdiff_t left;
    int valid;
} Reader;

static const double *take(Reader *reader, ptrdiff_t count) {
    if (count > reader->left) reader->valid = 0;
    if (!reader->valid) return NULL;
    reader->next += count, reader->left -= count;
    return reader->next - count;
}

static int take_count(Reader *reader, int low, int high) {
    const double *count = take(reader, 1);
    if (count && *count >= low && *count <= high) return (int)*count;
    reader->valid = 0;
    return low;
}

static void take_basis(Reader *reader, Basis *basis, int most) {
    int intervals = basis->intervals = take_count(reader, ORDER, most) - ORDER + 1;
    basis->knots = take(reader, intervals + 1);
    basis->polynomials = (const double(*)[ORDER][ORDER])take(reader, intervals * ORDER * ORDER);
}

static void take_bases(Reader *reader, Bases *bases) {
    Basis *each[] = {&bases->u, &bases->w, &bases->eta, &bases->chi, &bases->zeta};
    for (int i = 0; i < 5; i++) take_basis(reader, each[i], MAX_SPLINES);
    bases->multipliers = take_count(reader, 1, MAX_MULTIPLIERS);
}

static void take_residual(Reader *reader, const Bases *bases, Residual *residual) {
    residual->rank_u = take_count(reader, 0, MAX_TERMS);
    residual->rank_w = take_count(reader, 0, MAX_TERMS - residual->rank_u);
    int terms = residual->rank_u + residual->rank_w;
    residual->u = take(reader, (1 + residual->rank_u) * spline_count(&bases->u));
    residual->w = take(reader, (1 + residual->rank_w) * spline_count(&bases->w));
    residual->surfaces = take(reader, spline_count(&bases->eta) * spline_count(&bases->chi) * terms);
    residual->zeta = take(reader, bases->multipliers * spline_count(&bases->zeta) * terms);
}

static void take_kerr_fit(Reader *reader, KerrFit *fit) {
    fit->terms = take_count(reader, 1, MAX_KERR_TERMS);
    fit->centre = take(reader, 1);
    fit->powers = (const double(*)[2])take(reader, 2 * fit->terms);
}

static void take_higher_modes(Reader *reader, Network *network) {
    take_bases(reader, &network->higher_bases);
    if (network->higher_bases.u.intervals != network->higher_bases.w.intervals) reader->valid = 0;
    for (int i = 0; i < HIGHER_MODES; i++) {
        if (!take_count(reader, 0, 1)) continue;
        HigherMode *mode = network->higher + i;
        network->available |= 2 << i;
        mode->ell = take_count(reader, 2, MAX_M);
        mode->m = take_count(reader, 1, mode->ell);
        mode->power = take_count(reader, 0, MAX_POWER);
        mode->constant = take(reader, 2);
        take_kerr_fit(reader, &mode->kerr_fit);
        take_residual(reader, &network->higher_bases, &mode->ratio);
    }
}

/* `count` numbers that will index an array of `size`. */
static const double *take_indices(Reader *reader, int count, int size) {
    const double *first = reader->next;
    for (int i = 0; i < count; i++) take_count(reader, 0, size - 1);
    return first;
}

/* Whether its weight is at most linear in the view's two squares, as a Channel holds it. */
static int has_a_twisted_harmonic(int ell, int m) { return ell <= (m > 2 ? m : 2) + 1; }

static void take_learned_term(Reader *reader, const Network *network, int index, LearnedTerm *term) {
    const Precession *precession = &network->precession;
    if (!take_count(reader, 0, 1)) return;
    term->charge = take_count(reader, -MAX_CHARGE, MAX_CHARGE), term->products = abs(term->charge) + 1;
    term->splines = index == REMNANT ? 1 : spline_count(&precession->basis);
    if (index >= FIRST_RATIO) {
        term->ell = take_count(reader, 2, MAX_M), term->m = take_count(reader, 0, term->ell);
        term->k = take_count(reader, term->m > 2 ? term->m - 1 : 1, term->m < 2 ? 2 : term->m < MAX_M ? term->m + 1 : MAX_M);
        term->power = take_count(reader, 0, MAX_POWER), term->owner = take_count(reader, 0, HIGHER_MODES);
        if (!has_a_twisted_harmonic(term->ell, term->m)) reader->valid = 0;
    }
    for (Product *product = term->each; product < term->each + term->products; product++) {
        product->features = take_count(reader, 0, MAX_FEATURES), product->rank = take_count(reader, 0, MAX_TERMS);
        product->indices = take_indices(reader, product->features, precession->features);
        product->weights = take(reader, product->features * product->rank);
        product->curves = take(reader, product->rank * 2 * term->splines);
    }
}

static void take_precession(Reader *reader, Network *network) {
    Precession *precession = &network->precession;
    precession->constants = take(reader, 3), precession->reach = take(reader, VARIABLES);
    take_basis(reader, &precession->basis, MAX_PRECESSION_SPLINES);
    precession->features = take_count(reader, 0, MAX_FEATURES);
    precession->exponents = take_indices(reader, precession->features * VARIABLES, MAX_EXPONENT + 1);
    int ratios[MAX_M + 1] = {0};
    for (int index = 0; index < LEARNED_TERMS; index++) {
        LearnedTerm *term = precession->terms + index;
        take_learned_term(reader, network, index, term);
        if (term->k && ++ratios[term->k] > MAX_RATIOS_PER_CARRIER) reader->valid = 0;
    }
    for (const HigherMode *mode = network->higher; mode < network->higher + HIGHER_MODES; mode++)
        if (!has_a_twisted_harmonic(mode->ell, mode->m)) reader->valid = 0;
}

int unpack_network(const double *numbers, ptrdiff_t count, Network *network) {
    Reader reader = {numbers, count, 1};
    *network = (Network){.available = DOMINANT_MASK};
    take_bases(&reader, &network->bases);
    take_residual(&reader, &network->bases, &network->phase);
    take_residual(&reader, &network->bases, &network->amplitude);
    network->peak_delay = take(&reader, spline_count(&network->bases.eta) * spline_count(&network->bases.chi));
    network->join = take(&reader, 2);
    network->kerr = take_count(&reader, 0, 1);
    take_kerr_fit(&reader, &network->kerr_fit);
    if (take_count(&reader, 0, 1)) {
        take_higher_modes(&reader, network);
        if (take_count(&reader, 0, 1)) take_precession(&reader, network);
    }
    return reader.valid && reader.left == 0;
}
