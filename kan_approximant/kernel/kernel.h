/* What the Python binding and the evaluators share. kan_approximant/_physics/reference.py defines the waveform. */
#ifndef KAN22_KERNEL_H
#define KAN22_KERNEL_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define ORDER 4
#define MAX_SPLINES 512
#define MAX_TERMS 128
#define MAX_MULTIPLIERS 2

#define DOMINANT_MASK 1 /* in a mask of modes, bit 0 is (2,2) and bit 1 + i is the network's higher[i] */
#define HIGHER_MODES 6
#define MAX_M 5
#define MAX_POWER 3

#define PI 3.14159265358979323846
#define SOLAR_MASS_SECONDS 4.925490947641267e-06
#define MEGAPARSEC_SECONDS (3.085677581491367e22 / 299792458.0)
#define CUTOFF_MF 0.3
#define TIMING_LOW 0.5
#define TIMING_HIGH 0.9

typedef struct {
    int intervals;                             /* there are three more B-splines than this */
    const double *knots;                       /* intervals + 1 */
    const double (*polynomials)[ORDER][ORDER]; /* by interval, B-spline and power */
} Basis;

static inline int spline_count(const Basis *basis) { return basis->intervals + ORDER - 1; }

typedef struct {
    Basis u, w, eta, chi, zeta;
    int multipliers; /* each has its own spline in zeta */
} Bases;

typedef struct {
    int rank_u, rank_w;
    const double *u, *w;    /* (1 + rank, splines) */
    const double *surfaces; /* (n_eta, n_chi, terms): the terms at one node lie together */
    const double *zeta;     /* (multipliers, n_zeta, terms) */
} Residual;

/* A quasinormal mode's angular frequency and damping rate, as polynomials in (1 - spin)^(1/4) - centre. */
typedef struct {
    int terms;
    const double *centre, (*powers)[2];
} KerrFit;

typedef struct {
    int ell, m, power;      /* the amplitude starts at v^power times the (2,2) mode's */
    const double *constant; /* the envelope's, complex */
    KerrFit kerr_fit;
    Residual ratio; /* F: `u` is its real part and `w` its imaginary part */
} HigherMode;

#define VARIABLES 7
#define MAX_EXPONENT 15
#define MAX_FEATURES 1024
#define MAX_PRECESSION_SPLINES 64
#define MAX_CHARGE 2
#define MAX_RATIOS_PER_CARRIER 4
enum { TILT, GAIN, REMNANT, FIRST_RATIO, LEARNED_TERMS = FIRST_RATIO + 12 };

typedef struct {
    int features, rank;
    const double *indices; /* into the model's features */
    const double *weights; /* (features, rank) */
    const double *curves;  /* (rank, splines), complex */
} Product;

typedef struct {
    int charge, products, splines; /* no products if the model lacks the term */
    int ell, m, k, power, owner;   /* of a ratio, and else 0; `owner` is a bit of a mask */
    Product each[MAX_CHARGE + 1];
} LearnedTerm;

typedef struct {
    const double *constants, *reach; /* NULL in a model with no precessing part */
    Basis basis;
    int features;
    const double *exponents; /* (features, VARIABLES) */
    LearnedTerm terms[LEARNED_TERMS];
} Precession;

typedef struct {
    Bases bases, higher_bases;
    Residual phase, amplitude;
    const double *peak_delay, *join;
    int kerr; /* 0 for the ringdown of version 1 */
    KerrFit kerr_fit;
    int available; /* a mask */
    HigherMode higher[HIGHER_MODES];
    Precession precession;
} Network;

/* Point `network` into `numbers`. Returns whether they are exactly one network within the limits above. */
int unpack_network(const double *numbers, ptrdiff_t count, Network *network);

typedef struct {
    double mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref;
    double chi1x, chi1y, chi2x, chi2y;
} Source;

#define ALIGNED_NUMBERS 8 /* a source may leave out the rest */

static inline int is_tilted(const Source *source) {
    return source->chi1x != 0 || source->chi1y != 0 || source->chi2x != 0 || source->chi2y != 0;
}

/* Frequencies in Hz: `values`, or multiples of `delta_f` if that is NULL. The waveform is zero outside the band. */
typedef struct {
    const double *values;
    double delta_f, f_min, f_max;
    ptrdiff_t size;
    int ascending;
} Grid;

typedef struct {
    double lowest; /* the lowest positive frequency in the band; infinite if there is none */
    int ascending, valid;
} Survey;

#define SPAN 128 /* bins whose delays come from one table; a power of two */

/* A detector sees (f_plus h+ + f_cross hx) exp(-2 pi i f delay). */
typedef struct {
    const double *weights; /* (3, bins): the real and imaginary parts of 4 delta_f conj(d) / S, and 4 delta_f / S */
    double f_plus, f_cross, delay;
    double overlap[2], power; /* the results: <d|h> and <h|h> */
    double table[2][SPAN];    /* scratch space */
} Detector;

/* Detectors' data at the frequencies (first + k) delta_f. */
typedef struct {
    double delta_f;
    ptrdiff_t first, bins, count;
    Detector *detectors;
} Data;

/* One build of the evaluator. `plus` and `cross` each hold 2 * size doubles, and `integrand` is NULL or holds
 * 2 * bins. A mask must name only modes that the network has, and a tilted source needs its precessing part.
 * `fill` and `overlaps` return 0 if there was no room for the precession. */
typedef struct {
    const char *name;
    int (*fill)(const Network *network, const Source *source, int mask, const Grid *grid, double *plus, double *cross);
    int (*overlaps)(const Network *network, const Source *source, int mask, const Data *data, double *integrand);
    Survey (*survey)(const Grid *grid);
    void (*calibrate)(const double *weights, const double *positions, ptrdiff_t bins, const double *cubics,
                      ptrdiff_t intervals, double *out);
} InstructionSet;

extern const InstructionSet portable_set;
#if defined(__x86_64__)
extern const InstructionSet avx2_set, avx512_set;
#endif

#endif
