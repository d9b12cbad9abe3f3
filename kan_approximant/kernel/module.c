/* The Python binding. It checks every length itself, so that no argument can make the evaluator leave its arrays. */
#include "binding.h"

/* The sets that this machine can run, fastest first. */
static int available_sets(const InstructionSet *sets[3]) {
    int count = 0;
#if defined(__x86_64__)
    int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        sets[count++] = &avx512_set;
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
            PyTuple_SET_ITEM(names, i, name);
        else
            Py_CLEAR(names);
    }
    return names;
}

/* Hands out consecutive runs of a buffer, and counts on if it runs out. */
typedef struct {
    const double *start;
    Py_ssize_t used, size;
} Reader;

static const double *take(Reader *reader, Py_ssize_t count) {
    reader->used += count;
    return reader->used <= reader->size ? reader->start + (reader->used - count) : NULL;
}

static void lay_out(Network *network, const int sizes[5], const int ranks[2][2], Reader *reader) {
    Basis *bases[] = {&network->u, &network->w, &network->eta, &network->chi, &network->zeta};
    Residual *residuals[] = {&network->phase, &network->amplitude};
    Py_ssize_t nodes = (Py_ssize_t)sizes[2] * sizes[3];
    for (int i = 0; i < 5; i++) {
        bases[i]->intervals = sizes[i] - ORDER + 1;
        bases[i]->knots = take(reader, bases[i]->intervals + 1);
        bases[i]->polynomials = (const double(*)[ORDER][ORDER])take(reader, bases[i]->intervals * ORDER * ORDER);
    }
    for (int i = 0; i < 2; i++) {
        int rank_u = residuals[i]->rank_u = ranks[i][0], rank_w = residuals[i]->rank_w = ranks[i][1];
        residuals[i]->u = take(reader, (1 + rank_u) * sizes[0]);
        residuals[i]->w = take(reader, (1 + rank_w) * sizes[1]);
        residuals[i]->surfaces = take(reader, nodes * (rank_u + rank_w));
        residuals[i]->zeta = take(reader, sizes[4] * (rank_u + rank_w));
    }
    network->peak_delay = take(reader, nodes);
    network->join = take(reader, 2);
}

static void release(PyObject *capsule) { PyMem_Free(PyCapsule_GetPointer(capsule, CAPSULE_NAME)); }

static PyObject *prepare(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const char *name;
    int sizes[5], ranks[2][2], valid = 1;
    PyObject *numbers, *capsule = NULL;
    if (!PyArg_ParseTuple(arguments, "s(iiiii)(iiii)O", &name, sizes, sizes + 1, sizes + 2, sizes + 3, sizes + 4,
                          &ranks[0][0], &ranks[0][1], &ranks[1][0], &ranks[1][1], &numbers))
        return NULL;
    for (int i = 0; i < 5; i++) valid &= sizes[i] >= ORDER && sizes[i] <= MAX_SPLINES;
    for (int i = 0; i < 2; i++) valid &= ranks[i][0] >= 0 && ranks[i][1] >= 0 && ranks[i][0] <= MAX_TERMS - ranks[i][1];
    if (!valid) return PyErr_Format(PyExc_ValueError, "the network's sizes are past the kernel's limits");

    const InstructionSet *sets[3], *set = NULL;
    for (int i = available_sets(sets) - 1; i >= 0; i--)
        if (strcmp(sets[i]->name, name) == 0) set = sets[i];
    if (!set) return PyErr_Format(PyExc_ValueError, "this machine cannot run the instruction set '%s'", name);

    Py_buffer view = {0};
    if (get_view(numbers, &view, "d", PyBUF_SIMPLE)) {
        Prepared *prepared = PyMem_Malloc(sizeof *prepared + view.len);
        if (prepared) {
            Reader reader = {memcpy(prepared->storage, view.buf, view.len), 0, view.len / sizeof(double)};
            prepared->set = set;
            lay_out(&prepared->network, sizes, (const int(*)[2])ranks, &reader);
            if (reader.used == reader.size)
                capsule = PyCapsule_New(prepared, CAPSULE_NAME, release);
            else
                PyErr_Format(PyExc_ValueError, "the sizes call for %zd numbers, not %zd", reader.used, reader.size);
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

/* Eight floats in a tuple, or an array with eight in each row. Returns the number of sources, or -1. */
static Py_ssize_t get_sources(PyObject *object, Source *single, Py_buffer *view) {
    if (PyTuple_Check(object))
        return PyArg_ParseTuple(object, "dddddddd", &single->mass1, &single->mass2, &single->chi1, &single->chi2,
                                &single->distance, &single->inclination, &single->phase, &single->f_ref) ? 1 : -1;
    return get_view(object, view, "d", PyBUF_SIMPLE) ? view->len / (Py_ssize_t)sizeof(Source) : -1;
}

static PyObject *fill(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule, *frequencies, *sources, *plus_array, *cross_array, *result = NULL;
    Py_buffer values = {0}, rows = {0}, plus = {0}, cross = {0};
    Grid grid = {0};
    Source single;
    if (!PyArg_ParseTuple(arguments, "O(Odnpdd)OOO", &capsule, &frequencies, &grid.delta_f, &grid.size, &grid.ascending,
                          &grid.f_min, &grid.f_max, &sources, &plus_array, &cross_array))
        return NULL;
    const Prepared *prepared = PyCapsule_GetPointer(capsule, CAPSULE_NAME);
    Py_ssize_t count = prepared ? get_sources(sources, &single, &rows) : -1;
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
    const Source *source = rows.obj ? rows.buf : &single;
    PyThreadState *state = bins >= FEWEST_BINS_WITHOUT_GIL || count > 1 ? PyEval_SaveThread() : NULL;
    for (Py_ssize_t row = 0; row < count; row++)
        prepared->set->fill(&prepared->network, source + row, &grid, (double *)plus.buf + 2 * row * grid.size,
                            (double *)cross.buf + 2 * row * grid.size);
    if (state) PyEval_RestoreThread(state);
    result = Py_NewRef(Py_None);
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
    {"shortcut", (PyCFunction)(void (*)(void))shortcut, METH_FASTCALL, "A whole ordinary call, or None."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&definition); }
