/* What the files of the Python binding share. */
#ifndef KAN22_BINDING_H
#define KAN22_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "../kernel.h"

#define CAPSULE_NAME "kan_approximant._kernel.network"
#define FEWEST_BINS_WITHOUT_GIL 2048 /* a shorter call is over before another thread could start */

typedef struct {
    const InstructionSet *set;
    Network network;
    double storage[];
} Prepared;

/* A contiguous, aligned buffer of the struct format `format`. A zeroed view is safe to release after a failure. */
static inline int get_view(PyObject *object, Py_buffer *view, const char *format, int flags) {
    if (PyObject_GetBuffer(object, view, flags | PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return 0;
    if (view->format && strcmp(view->format, format) == 0 && (uintptr_t)view->buf % sizeof(double) == 0) return 1;
    PyErr_Format(PyExc_ValueError, "the kernel needs an aligned array of format '%s'", format);
    return 0;
}

/* The network in a capsule, if `mask` is some of its modes. */
static inline const Prepared *get_prepared(PyObject *capsule, long mask) {
    const Prepared *prepared = PyCapsule_GetPointer(capsule, CAPSULE_NAME);
    if (!prepared || (mask && !(mask & ~(long)prepared->network.available))) return prepared;
    PyErr_Format(PyExc_ValueError, "the mask %ld is not some of the network's modes, %d", mask, prepared->network.available);
    return NULL;
}

static inline int get_source(PyObject *tuple, Source *source) {
    *source = (Source){0};
    return PyArg_ParseTuple(tuple, "dddddddd|dddd", &source->mass1, &source->mass2, &source->chi1, &source->chi2,
                            &source->distance, &source->inclination, &source->phase, &source->f_ref, &source->chi1x,
                            &source->chi1y, &source->chi2x, &source->chi2y);
}

static inline int can_serve(const Prepared *prepared, const Source *source) {
    return !is_tilted(source) || prepared->network.precession.constants;
}

/* Raise the reason why the evaluator gave no waveform for this source. */
static inline void explain_failure(const Prepared *prepared, const Source *source) {
    if (can_serve(prepared, source))
        PyErr_SetString(PyExc_MemoryError, "there is no room for so many precession cycles: start at a higher frequency");
    else
        PyErr_SetString(PyExc_ValueError, "the network has no precessing part");
}

PyObject *inner_products(PyObject *module, PyObject *arguments);
PyObject *calibrated(PyObject *module, PyObject *arguments);
PyObject *shortcut(PyObject *module, PyObject *const *arguments, Py_ssize_t count);

#endif
