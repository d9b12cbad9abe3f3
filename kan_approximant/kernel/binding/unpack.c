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

static void take_bases(Reader *reader, Bases *bases) {
    Basis *each[] = {&bases->u, &bases->w, &bases->eta, &bases->chi, &bases->zeta};
    for (int i = 0; i < 5; i++) {
        int intervals = each[i]->intervals = take_count(reader, ORDER, MAX_SPLINES) - ORDER + 1;
        each[i]->knots = take(reader, intervals + 1);
        each[i]->polynomials = (const double(*)[ORDER][ORDER])take(reader, intervals * ORDER * ORDER);
    }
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
    if (take_count(&reader, 0, 1)) take_higher_modes(&reader, network);
    return reader.valid && reader.left == 0;
}
