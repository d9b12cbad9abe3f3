/* The network for one binary: all its terms summed into one piecewise cubic in u and one in w. */

typedef double Pair __attribute__((vector_size(16))); /* the phase's residual, and the amplitude's */
enum { PHASE, AMPLITUDE };

typedef struct {
    const Basis *basis;
    Pair cubics[MAX_SPLINES][ORDER];
} Curve;

/* The interval that holds x, found by walking from `start`. Points past an end, and NaN, get a valid one too. */
INLINE int interval_of(const Basis *basis, double x, int start) {
    int k = start;
    while (k > 0 && x < basis->knots[k]) k--;
    while (k + 1 < basis->intervals && x >= basis->knots[k + 1]) k++;
    return k;
}

/* The same with no earlier answer to start from. */
INLINE int bisect(const Basis *basis, double x) {
    int k = 0;
    for (int left = basis->intervals; left > 1; left -= left / 2) k += x >= basis->knots[k + left / 2] ? left / 2 : 0;
    return k;
}

/* `interval` carries the search from one call to the next. */
INLINE Pair curve_value(const Curve *curve, double x, int *interval) {
    int k = *interval = interval_of(curve->basis, x, *interval);
    const Pair *c = curve->cubics[k];
    double t = x - curve->basis->knots[k];
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

INLINE int one_interval_holds(const Curve *curve, double low, double high, int *interval) {
    *interval = interval_of(curve->basis, low, *interval);
    return high <= curve->basis->knots[*interval + 1];
}

typedef struct {
    double powers[ORDER];
} Cubic;

INLINE Cubic cubic_of(const Curve *curve, int interval, int residual) {
    const Pair *c = curve->cubics[interval];
    return (Cubic){{c[0][residual], c[1][residual], c[2][residual], c[3][residual]}};
}

INLINE Vector cubic_at(const Cubic *cubic, Vector t) {
    const double *c = cubic->powers;
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

INLINE Vector cubic(const Curve *curve, int interval, int residual, Vector x) {
    Cubic piece = cubic_of(curve, interval, residual);
    return cubic_at(&piece, x - curve->basis->knots[interval]);
}

static Pair curve_slope(const Curve *curve, double x) {
    int k = interval_of(curve->basis, x, curve->basis->intervals - 1);
    const Pair *c = curve->cubics[k];
    double t = x - curve->basis->knots[k];
    return c[1] + t * (2 * c[2] + 3 * t * c[3]);
}

/* The four B-splines that are not zero at a point. */
typedef struct {
    int first;
    double values[ORDER];
} Local;

static Local local_of(const Basis *basis, double x) {
    Local local = {interval_of(basis, x, basis->intervals / 2), {0}};
    double t = x - basis->knots[local.first];
    for (int j = 0; j < ORDER; j++) {
        const double *c = basis->polynomials[local.first][j];
        local.values[j] = c[0] + t * (c[1] + t * (c[2] + t * c[3]));
    }
    return local;
}

typedef struct {
    Local eta, chi, zeta;
    const Bases *bases;
    double multipliers[MAX_MULTIPLIERS], additive; /* of the splines in zeta, and of the additive curves */
} Location;

static Location location_of(const Bases *bases, Binary binary) {
    return (Location){local_of(&bases->eta, binary.eta), local_of(&bases->chi, binary.chi_pn),
                      local_of(&bases->zeta, binary.zeta), bases, {1, binary.chi_a * binary.chi_a}, 1};
}

INLINE void add_scaled(double *restrict sum, const double *restrict row, double factor, int count) {
    for (int i = 0; i < count; i++) sum[i] += factor * row[i];
}

static void on_surfaces(const Location *at, const double *surfaces, int terms, double *values) {
    memset(values, 0, terms * sizeof *values);
    for (int i = 0; i < ORDER; i++)
        for (int j = 0; j < ORDER; j++) {
            int node = (at->eta.first + i) * spline_count(&at->bases->chi) + at->chi.first + j;
            add_scaled(values, surfaces + node * terms, at->eta.values[i] * at->chi.values[j], terms);
        }
}

static void term_weights(const Location *at, const Residual *residual, double *weights) {
    int terms = residual->rank_u + residual->rank_w;
    double along_zeta[MAX_TERMS];
    on_surfaces(at, residual->surfaces, terms, weights);
    memset(along_zeta, 0, terms * sizeof *along_zeta);
    for (int k = 0; k < at->bases->multipliers; k++)
        for (int j = 0; j < ORDER; j++) {
            int row = k * spline_count(&at->bases->zeta) + at->zeta.first + j;
            add_scaled(along_zeta, residual->zeta + row * terms, at->multipliers[k] * at->zeta.values[j], terms);
        }
    for (int term = 0; term < terms; term++) weights[term] *= along_zeta[term];
}

static void sum_rows(const double *rows, double additive, const double *weights, int rank, int size, double *sum) {
    for (int i = 0; i < size; i++) sum[i] = additive * rows[i];
    for (int row = 0; row < rank; row++) add_scaled(sum, rows + (row + 1) * size, weights[row], size);
}

/* The B-spline coefficients of one residual's two curves. */
static void collapse_residual(const Location *at, const Residual *residual, double *u, double *w) {
    double weights[MAX_TERMS];
    term_weights(at, residual, weights);
    sum_rows(residual->u, at->additive, weights, residual->rank_u, spline_count(&at->bases->u), u);
    sum_rows(residual->w, at->additive, weights + residual->rank_u, residual->rank_w, spline_count(&at->bases->w), w);
}

static void to_cubics(const Basis *basis, const double *phase, const double *amplitude, Curve *curve) {
    curve->basis = basis;
    for (int k = 0; k < basis->intervals; k++)
        for (int power = 0; power < ORDER; power++) {
            Pair sum = {0, 0};
            for (int j = 0; j < ORDER; j++)
                sum += (Pair){phase[k + j], amplitude[k + j]} * basis->polynomials[k][j][power];
            curve->cubics[k][power] = sum;
        }
}

static void collapse(const Network *network, const Location *at, Curve *along_u, Curve *along_w) {
    double u[2][MAX_SPLINES], w[2][MAX_SPLINES];
    collapse_residual(at, &network->phase, u[PHASE], w[PHASE]);
    collapse_residual(at, &network->amplitude, u[AMPLITUDE], w[AMPLITUDE]);
    to_cubics(&network->bases.u, u[PHASE], u[AMPLITUDE], along_u);
    to_cubics(&network->bases.w, w[PHASE], w[AMPLITUDE], along_w);
}
