/* Elementary functions on LANES doubles at once, through the vector extensions of GCC and Clang. */

typedef double Vector __attribute__((vector_size(8 * LANES)));
typedef uint64_t Bits __attribute__((vector_size(8 * LANES)));

#define COUNT(array) ((int)(sizeof(array) / sizeof(array)[0]))
#define INLINE static inline __attribute__((always_inline))

#if LANES == 2
#define LANE_NUMBERS 0, 1
#define ZIP_LOW 0, 2
#define ZIP_HIGH 1, 3
#define SWAP_PAIRS 1, 0
#define REVERSE 1, 0
#define REVERSE_PAIRS 0, 1
#define PAIRED_ORDER 0, 1
#define EVEN_LANES 0, 2
#define ODD_LANES 1, 3
#elif LANES == 4
#define LANE_NUMBERS 0, 1, 2, 3
#define ZIP_LOW 0, 4, 1, 5
#define ZIP_HIGH 2, 6, 3, 7
#define SWAP_PAIRS 1, 0, 3, 2
#define REVERSE 3, 2, 1, 0
#define REVERSE_PAIRS 2, 3, 0, 1
#define PAIRED_ORDER 0, 2, 1, 3
#define EVEN_LANES 0, 4, 2, 6
#define ODD_LANES 1, 5, 3, 7
#else
#define LANE_NUMBERS 0, 1, 2, 3, 4, 5, 6, 7
#define ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#define SWAP_PAIRS 1, 0, 3, 2, 5, 4, 7, 6
#define REVERSE 7, 6, 5, 4, 3, 2, 1, 0
#define REVERSE_PAIRS 6, 7, 4, 5, 2, 3, 0, 1
#define PAIRED_ORDER 0, 4, 1, 5, 2, 6, 3, 7
#define EVEN_LANES 0, 8, 2, 10, 4, 12, 6, 14
#define ODD_LANES 1, 9, 3, 11, 5, 13, 7, 15
#endif

#if defined(__clang__)
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Bits){__VA_ARGS__})
#endif

/* Adding this leaves the nearest integer in the low bits of the sum. */
#define ROUNDER 0x1.8p52
#define LN2_HIGH 0x1.62e42feep-1
#define LN2_LOW 0x1.a39ef35793c76p-33

INLINE Vector splat(double value) { return value - (Vector){0}; }

INLINE Vector load(const double *from) {
    Vector vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

INLINE void store(double *to, Vector vector) { memcpy(to, &vector, sizeof vector); }

INLINE Vector choose(Bits mask, Vector yes, Vector no) { return (Vector)((mask & (Bits)yes) | (~mask & (Bits)no)); }

INLINE Vector larger(Vector a, Vector b) { return choose((Bits)(a > b), a, b); }
INLINE Vector smaller(Vector a, Vector b) { return choose((Bits)(a < b), a, b); }

INLINE Vector square_root(Vector x) {
    for (int lane = 0; lane < LANES; lane++) x[lane] = sqrt(x[lane]);
    return x;
}

INLINE Vector absolute(Vector x) { return (Vector)((Bits)x << 1 >> 1); }

INLINE double lesser(double a, double b) { return a < b ? a : b; } /* fmin would be a call */

INLINE double cube(double x) { return x * x * x; }

/* The sum of coefficients[k] x^k, by Horner's rule in x^2: half as long a chain for the processor to wait on. */
INLINE Vector polynomial(const double *coefficients, int count, Vector x) {
    int k = (count - 1) & ~1;
    Vector square = x * x, sum = count % 2 ? splat(coefficients[k]) : coefficients[k] + x * coefficients[k + 1];
#pragma GCC unroll 8
    for (k -= 2; k >= 0; k -= 2) sum = sum * square + (coefficients[k] + x * coefficients[k + 1]);
    return sum;
}

/* For positive normal x = m 2^e, with m near 1: ln m = 2 artanh((m - 1) / (m + 1)). */
INLINE Vector logarithm(Vector x) {
    static const double series[] = {2.0,      2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9, 2.0 / 11,
                                    2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21};
    Bits biased = (Bits)(x * 1.4142135623730951) >> 52;
    Vector mantissa = (Vector)((Bits)x - ((biased - 1023) << 52));
    Vector exponent = (Vector)(biased + (Bits)splat(ROUNDER)) - (ROUNDER + 1023);
    Vector s = (mantissa - 1) / (mantissa + 1);
    return exponent * LN2_HIGH + (exponent * LN2_LOW + s * polynomial(series, COUNT(series), s * s));
}

/* Arguments past +-700 are taken as that, so the result is always a normal number. */
INLINE Vector exponential(Vector y) {
    static const double series[] = {1.0,           1.0,            1.0 / 2,         1.0 / 6,         1.0 / 24,
                                    1.0 / 120,     1.0 / 720,      1.0 / 5040,      1.0 / 40320,     1.0 / 362880,
                                    1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
    y = choose((Bits)(y < -700), splat(-700), choose((Bits)(y > 700), splat(700), y));
    Vector shifted = y * 1.4426950408889634 + ROUNDER, twos = shifted - ROUNDER;
    Vector rest = (y - twos * LN2_HIGH) - twos * LN2_LOW;
    return polynomial(series, COUNT(series), rest) * (Vector)(((Bits)shifted + 1023) << 52);
}

/* The angle of the point (x, y) in the first quadrant, to 1e-12, from the nearer of pi / 8 and 3 pi / 8. */
INLINE Vector angle_of(Vector x, Vector y) {
    static const double series[] = {1.0,       -1.0 / 3, 1.0 / 5,   -1.0 / 7, 1.0 / 9,   -1.0 / 11, 1.0 / 13,
                                    -1.0 / 15, 1.0 / 17, -1.0 / 19, 1.0 / 21, -1.0 / 23, 1.0 / 25,  -1.0 / 27};
    Bits steep = (Bits)(y > x);
    Vector slope = choose(steep, splat(2.414213562373095), splat(0.41421356237309503));
    Vector tangent = (y - slope * x) / (x + slope * y);
    return choose(steep, splat(3 * PI / 8), splat(PI / 8)) + tangent * polynomial(series, COUNT(series), tangent * tangent);
}

/* exp(2 pi i turns), from fits on a quarter of a turn either way, which are good to 2.3e-10. */
INLINE void on_circle(Vector turns, Vector *real, Vector *imaginary) {
    static const double sine[] = {6.283185307072258, -41.341702116741764, 81.6052261738358,
                                  -76.70427986968328, 42.00977921610078, -14.39396588007609};
    static const double cosine[] = {0.9999999997791529, -19.739208547715332, 64.93934647616803,
                                    -85.45356475943481, 60.14388953533489, -24.98143432289362};
    Vector shifted = turns + ROUNDER / 2, rest = turns - (shifted - ROUNDER / 2), square = rest * rest;
    Bits odd = (Bits)shifted << 63;
    *real = (Vector)((Bits)polynomial(cosine, COUNT(cosine), square) ^ odd);
    *imaginary = (Vector)((Bits)rest ^ odd) * polynomial(sine, COUNT(sine), square);
}
