/* The Python binding. It checks every length itself, so that no argument can make the evaluator leave its arrays. */
#include "binding.h"

#ifndef SOURCE_DIGEST /* setup.py gives it; see _kernel_sources.py */
#define SOURCE_DIGEST 0
#endif

/* The sets that this machine can run, fastest first. */
static int available_sets(const InstructionSet *sets[3]) {
    int count = 0;
#if defined(__x86_64__)
    int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#if defined(EMULATE_AVX512)
    int avx512 = 1;
#else
    int avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                 __builtin_cpu_supports("avx512vl");
#endif
    if (avx512) sets[count++] = &avx512_set;
    if (avx2) sets[count++] = &avx2_set;
#endif
    sets[count++] = &portable_set;
    return count;
}

static PyObject *instruction_sets(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments)) {
    const InstructionSet *sets[3];
    int count = available_sets(sets);
    PyObject *names = PyTuple_New(count);
    for (int i = 0; names && i < count; i++) {
        PyObject *name = PyUnicode_FromString(sets[i]->name);
        if (name)
            PyTuple_SetItem(names, i, name);
        else
            Py_CLEAR(names);
    }
    return names;
}

static void release(PyObject *capsule) { PyMem_Free(PyCapsule_GetPointer(capsule, CAPSULE_NAME)); }

static PyObject *prepare(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const char *name;
    PyObject *numbers, *capsule = NULL;
    if (!PyArg_ParseTuple(arguments, "sO", &name, &numbers)) return NULL;

    const InstructionSet *sets[3], *set = NULL;
    for (int i = available_sets(sets) - 1; i >= 0; i--)
        if (strcmp(sets[i]->name, name) == 0) set = sets[i];
    if (!set) return PyErr_Format(PyExc_ValueError, "this machine cannot run the instruction set '%s'", name);

    Py_buffer view = {0};
    if (get_view(numbers, &view, "d", PyBUF_SIMPLE)) {
        Prepared *prepared = PyMem_Malloc(sizeof *prepared + view.len);
        if (prepared) {
            prepared->set = set;
            if (unpack_network(memcpy(prepared->storage, view.buf, view.len), view.len / sizeof(double), &prepared->network))
                capsule = PyCapsule_New(prepared, CAPSULE_NAME, release);
            else
                PyErr_Format(PyExc_ValueError, "the numbers do not match their sizes, or those are past the kernel's limits");
            if (!capsule) PyMem_Free(prepared);
        } else {
            PyErr_NoMemory();
        }
    }
    PyBuffer_Release(&view);
    return capsule;
}

static PyObject *survey(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule, *values, *result = NULL;
    Grid grid = {0};
    Py_buffer view = {0};
    if (!PyArg_ParseTuple(arguments, "OOdd", &capsule, &values, &grid.f_min, &grid.f_max)) return NULL;
    const Prepared *prepared = PyCapsule_GetPointer(capsule, CAPSULE_NAME);
    if (prepared && get_view(values, &view, "d", PyBUF_SIMPLE)) {
        grid.values = view.buf, grid.size = view.len / sizeof(double);
        Survey found = prepared->set->survey(&grid);
        result = Py_BuildValue("dii", found.lowest, found.ascending, found.valid);
    }
    PyBuffer_Release(&view);
    return result;
}

/* The numbers of a source in a tuple, or an array with those in each row. Returns the number of sources, or -1. */
static Py_ssize_t get_sources(PyObject *object, Source *single, Py_buffer *view, size_t *row_bytes) {
    if (PyTuple_Check(object)) return get_source(object, single) ? 1 : -1;
    if (!get_view(object, view, "d", PyBUF_SIMPLE)) return -1;
    int whole = view->ndim > 0 && view->shape[view->ndim - 1] * sizeof(double) == sizeof(Source);
    *row_bytes = whole ? sizeof(Source) : ALIGNED_NUMBERS * sizeof(double);
    return view->len / *row_bytes;
}

static PyObject *fill(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule, *frequencies, *sources, *plus_array, *cross_array, *result = NULL;
    Py_buffer values = {0}, rows = {0}, plus = {0}, cross = {0};
    Grid grid = {0};
    Source source = {0};
    size_t row_bytes = 0;
    int mask;
    if (!PyArg_ParseTuple(arguments, "O(Odnpdd)OOOi", &capsule, &frequencies, &grid.delta_f, &grid.size, &grid.ascending,
                          &grid.f_min, &grid.f_max, &sources, &plus_array, &cross_array, &mask))
        return NULL;
    const Prepared *prepared = get_prepared(capsule, mask);
    Py_ssize_t count = prepared ? get_sources(sources, &source, &rows, &row_bytes) : -1;
    if (count < 0 || !get_view(plus_array, &plus, "Zd", PyBUF_WRITABLE) ||
        !get_view(cross_array, &cross, "Zd", PyBUF_WRITABLE) ||
        (frequencies != Py_None && !get_view(frequencies, &values, "d", PyBUF_SIMPLE)))
        goto done;

    Py_ssize_t bins = plus.len / (2 * sizeof(double));
    if (grid.size < 1 || cross.len != plus.len || bins % grid.size != 0 || bins / grid.size != count ||
        (frequencies != Py_None && values.len / (Py_ssize_t)sizeof(double) != grid.size)) {
        PyErr_Format(PyExc_ValueError, "the arrays do not hold %zd waveforms of %zd bins", count, grid.size);
        goto done;
    }
    grid.values = values.buf;
    int served = 1;
    PyThreadState *state = bins >= FEWEST_BINS_WITHOUT_GIL || count > 1 ? PyEval_SaveThread() : NULL;
    for (Py_ssize_t row = 0; served && row < count; row++) {
        if (rows.obj) memcpy(&source, (const char *)rows.buf + row * row_bytes, row_bytes);
        served = can_serve(prepared, &source) &&
                 prepared->set->fill(&prepared->network, &source, mask, &grid, (double *)plus.buf + 2 * row * grid.size,
                                     (double *)cross.buf + 2 * row * grid.size);
    }
    if (state) PyEval_RestoreThread(state);
    if (served)
        result = Py_NewRef(Py_None);
    else
        explain_failure(prepared, &source);
done:
    PyBuffer_Release(&values);
    PyBuffer_Release(&rows);
    PyBuffer_Release(&plus);
    PyBuffer_Release(&cross);
    return result;
}

static PyMethodDef methods[] = {
    {"instruction_sets", instruction_sets, METH_NOARGS, "The sets that this machine can run, fastest first."},
    {"prepare", prepare, METH_VARARGS, "Copy a network for one instruction set."},
    {"survey", survey, METH_VARARGS, "The lowest frequency in the band, and whether all ascend and are valid."},
    {"fill", fill, METH_VARARGS, "Write both polarisations of each source."},
    {"overlaps", inner_products, METH_VARARGS, "Each detector's <d|h>, and each one's <h|h>."},
    {"calibrate", calibrated, METH_VARARGS, "Write a detector's weights with a calibration spline on them."},
    {"shortcut", (PyCFunction)(void (*)(void))shortcut, METH_FASTCALL, "A whole ordinary call, or None."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void) {
    PyObject *module = PyModule_Create(&definition), *digest = module ? PyLong_FromUnsignedLong(SOURCE_DIGEST) : NULL;
    if (!digest || PyModule_AddObjectRef(module, "SOURCE_DIGEST", digest) < 0) Py_CLEAR(module);
    Py_XDECREF(digest);
    return module;
}
