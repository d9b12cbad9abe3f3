/* LANES complex numbers at once, with their real and imaginary parts apart. */

typedef struct {
    Vector re, im;
} Complexes;

INLINE Complexes complexes(double re, double im) { return (Complexes){splat(re), splat(im)}; }
INLINE Complexes conjugate(Complexes z) { return (Complexes){z.re, -z.im}; }
INLINE Complexes added(Complexes a, Complexes b) { return (Complexes){a.re + b.re, a.im + b.im}; }
INLINE Complexes scaled(Complexes z, Vector factor) { return (Complexes){z.re * factor, z.im * factor}; }
INLINE Complexes times(Complexes a, Complexes b) { return (Complexes){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
INLINE Complexes plus_product(Complexes sum, Complexes a, Complexes b) {
    return (Complexes){sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}
INLINE Vector norm(Complexes z) { return z.re * z.re + z.im * z.im; }

INLINE Complexes from_polar(Vector amplitude, Vector turns) {
    Complexes unit;
    on_circle(turns, &unit.re, &unit.im);
    return scaled(unit, amplitude);
}

/* The imaginary parts lie `stride` doubles after the real ones. */
INLINE Complexes load_complexes(const double *from, ptrdiff_t stride) { return (Complexes){load(from), load(from + stride)}; }
INLINE void store_complexes(double *to, ptrdiff_t stride, Complexes z) { store(to, z.re), store(to + stride, z.im); }
