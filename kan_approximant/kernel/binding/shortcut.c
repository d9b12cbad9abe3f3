/* One call from arguments to new arrays, for the ordinary case, in which Python's overhead would outweigh the work.
 * It never refuses or warns: for anything unusual it returns None, and the checks in Python decide. */
#include "binding.h"

typedef struct {
    double lightest, heaviest, nearest, farthest, lowest_mf, highest_reference_mf, most_bins, mass_ratio, spin;
    double tilted_lowest_mf, tilted_mass_ratio, tilted_spin; /* which tilted spins must meet as well */
} Bounds;

enum { CAPSULE, ARRAY_TYPE, GRID_TYPE, COMPLEX_DTYPE, BOUNDS, FREQUENCIES, F_MIN, F_MAX, MASS1, MASK = MASS1 + 8, IN_PLANE };

/* NaN, which fails every test, for all but a float or a small int. */
static double plain_number(PyObject *object) {
    int overflow = 0;
    if (PyFloat_Check(object)) return PyFloat_AsDouble(object);
    if (!PyLong_CheckExact(object)) return NAN;
    long value = PyLong_AsLongAndOverflow(object, &overflow);
    return overflow ? NAN : (double)value;
}

static int within(double value, double low, double high) { return value >= low && value <= high; }

static int is_ordinary(const Source *source, const Bounds *bounds, double lowest) {
    double seconds = (source->mass1 + source->mass2) * SOLAR_MASS_SECONDS;
    return within(source->mass1, bounds->lightest, bounds->heaviest) &&
           within(source->mass2, bounds->lightest, bounds->heaviest) &&
           source->mass1 <= bounds->mass_ratio * source->mass2 && source->mass2 <= bounds->mass_ratio * source->mass1 &&
           fabs(source->chi1) <= bounds->spin && fabs(source->chi2) <= bounds->spin &&
           within(source->distance, bounds->nearest, bounds->farthest) && isfinite(source->inclination) &&
           isfinite(source->phase) && lowest <= CUTOFF_MF / seconds && lowest * seconds >= bounds->lowest_mf &&
           within(source->f_ref * seconds, bounds->lowest_mf, bounds->highest_reference_mf);
}

static int is_ordinary_tilt(const Source *source, const Bounds *bounds, double lowest) {
    double seconds = (source->mass1 + source->mass2) * SOLAR_MASS_SECONDS, most = bounds->tilted_spin * bounds->tilted_spin;
    return source->mass1 <= bounds->tilted_mass_ratio * source->mass2 && source->mass2 <= bounds->tilted_mass_ratio * source->mass1 &&
           source->chi1x * source->chi1x + source->chi1y * source->chi1y + source->chi1 * source->chi1 <= most &&
           source->chi2x * source->chi2x + source->chi2y * source->chi2y + source->chi2 * source->chi2 <= most &&
           lowest * seconds > bounds->tilted_lowest_mf && source->f_ref * seconds > bounds->tilted_lowest_mf;
}

static int read_frequencies(PyObject *const *arguments, const Bounds *bounds, Grid *grid, Py_buffer *view) {
    PyObject *frequencies = arguments[FREQUENCIES], *type = (PyObject *)Py_TYPE(frequencies);
    grid->f_min = plain_number(arguments[F_MIN]), grid->f_max = plain_number(arguments[F_MAX]);
    if (!(grid->f_min >= 0 && grid->f_max >= 0)) return 0;
    if (type == arguments[GRID_TYPE] && PyTuple_Check(frequencies) && PyTuple_Size(frequencies) == 2) {
        PyObject *count = PyTuple_GetItem(frequencies, 1);
        double size = PyLong_CheckExact(count) ? plain_number(count) : NAN;
        grid->delta_f = plain_number(PyTuple_GetItem(frequencies, 0));
        if (!(within(size, 1, fmin(bounds->most_bins, 0x1p40)) && within(grid->delta_f, 1e-12, 1e12))) return 0;
        grid->size = (ptrdiff_t)size;
        return 1;
    }
    if (type != arguments[ARRAY_TYPE]) return 0;
    if (!get_view(frequencies, view, "d", PyBUF_SIMPLE)) {
        PyErr_Clear();
        return 0;
    }
    grid->values = view->buf, grid->size = view->len / sizeof(double);
    return view->ndim == 1 && within(grid->size, 1, bounds->most_bins);
}

/* A new complex array of `size` bins, and a view of it. */
static PyObject *new_output(PyObject *const *arguments, ptrdiff_t size, Py_buffer *view) {
    PyObject *shape = PyLong_FromSsize_t(size);
    PyObject *array = shape ? PyObject_CallFunctionObjArgs(arguments[ARRAY_TYPE], shape, arguments[COMPLEX_DTYPE], NULL) : NULL;
    Py_XDECREF(shape);
    if (array && PyObject_GetBuffer(array, view, PyBUF_WRITABLE) == 0) {
        if (view->len / (Py_ssize_t)(2 * sizeof(double)) == size && (uintptr_t)view->buf % sizeof(double) == 0)
            return array;
        PyErr_SetString(PyExc_ValueError, "the new array does not hold one complex double for each bin");
    }
    Py_XDECREF(array);
    return NULL;
}

PyObject *shortcut(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t count) {
    Bounds bounds;
    if ((count != IN_PLANE && count != IN_PLANE + 4) || !PyBytes_Check(arguments[BOUNDS]) || PyBytes_Size(arguments[BOUNDS]) != sizeof bounds)
        return PyErr_Format(PyExc_TypeError, "the shortcut takes %d or %d arguments, the fifth being the bounds", IN_PLANE, IN_PLANE + 4);
    long mask = PyLong_AsLong(arguments[MASK]);
    const Prepared *prepared = mask == -1 && PyErr_Occurred() ? NULL : get_prepared(arguments[CAPSULE], mask);
    if (!prepared) return NULL;
    memcpy(&bounds, PyBytes_AsString(arguments[BOUNDS]), sizeof bounds);

    PyObject *const *given = arguments + MASS1, *plus = NULL, *cross = NULL, *result = NULL;
    Source source = {plain_number(given[0]), plain_number(given[1]), plain_number(given[2]), plain_number(given[3]),
                     plain_number(given[4]), plain_number(given[5]), plain_number(given[6]),
                     given[7] == Py_None ? 0 : plain_number(given[7]), 0, 0, 0, 0};
    if (count > IN_PLANE) {
        given = arguments + IN_PLANE;
        source.chi1x = plain_number(given[0]), source.chi1y = plain_number(given[1]);
        source.chi2x = plain_number(given[2]), source.chi2y = plain_number(given[3]);
    }
    Py_buffer values = {0}, plus_view = {0}, cross_view = {0};
    Grid grid = {0};
    Survey found = {0};
    if (read_frequencies(arguments, &bounds, &grid, &values)) found = prepared->set->survey(&grid);
    if (is_tilted(&source) && !(can_serve(prepared, &source) && is_ordinary_tilt(&source, &bounds, found.lowest))) found.valid = 0;
    if (source.f_ref == 0) source.f_ref = found.lowest;
    grid.ascending = found.ascending;

    if (!found.valid || !is_ordinary(&source, &bounds, found.lowest)) {
        result = Py_NewRef(Py_None);
    } else if ((plus = new_output(arguments, grid.size, &plus_view)) &&
               (cross = new_output(arguments, grid.size, &cross_view))) {
        PyThreadState *state = grid.size >= FEWEST_BINS_WITHOUT_GIL ? PyEval_SaveThread() : NULL;
        int served = prepared->set->fill(&prepared->network, &source, mask, &grid, plus_view.buf, cross_view.buf);
        if (state) PyEval_RestoreThread(state);
        result = served ? PyTuple_Pack(2, plus, cross) : Py_NewRef(Py_None);
    }
    PyBuffer_Release(&values);
    PyBuffer_Release(&plus_view);
    PyBuffer_Release(&cross_view);
    Py_XDECREF(plus);
    Py_XDECREF(cross);
    return result;
}
