/* The binding of the inner products. _calls/overlaps.py describes the arguments. */
#include "binding.h"

static int get_responses(PyObject *responses, const double *weights, const Data *data) {
    for (ptrdiff_t i = 0; i < data->count; i++) {
        Detector *detector = data->detectors + i;
        double *numbers[] = {&detector->f_plus, &detector->f_cross, &detector->delay};
        for (int k = 0; k < 3; k++)
            if ((*numbers[k] = PyFloat_AsDouble(PyTuple_GetItem(responses, 3 * i + k))) == -1 && PyErr_Occurred()) return 0;
        detector->weights = weights + 3 * i * data->bins;
    }
    return 1;
}

static PyObject *results_of(const Data *data) {
    PyObject *overlaps = PyTuple_New(data->count), *powers = overlaps ? PyTuple_New(data->count) : NULL;
    for (ptrdiff_t i = 0; powers && i < data->count; i++) {
        const Detector *detector = data->detectors + i;
        PyObject *overlap = PyComplex_FromDoubles(detector->overlap[0], detector->overlap[1]);
        PyObject *power = overlap ? PyFloat_FromDouble(detector->power) : NULL;
        PyTuple_SetItem(overlaps, i, overlap);
        PyTuple_SetItem(powers, i, power);
        if (!power) Py_CLEAR(powers);
    }
    PyObject *results = powers ? PyTuple_Pack(2, overlaps, powers) : NULL;
    Py_XDECREF(overlaps);
    Py_XDECREF(powers);
    return results;
}

PyObject *inner_products(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule, *weights_array, *numbers, *responses, *integrand_array = Py_None, *results = NULL;
    Py_buffer weights = {0}, integrand = {0};
    Data data = {0};
    Source source;
    int mask;
    if (!PyArg_ParseTuple(arguments, "O(dnO)O!iO!|O", &capsule, &data.delta_f, &data.first, &weights_array, &PyTuple_Type,
                          &numbers, &mask, &PyTuple_Type, &responses, &integrand_array))
        return NULL;
    const Prepared *prepared = get_prepared(capsule, mask);
    if (!prepared || !get_source(numbers, &source) || !get_view(weights_array, &weights, "d", PyBUF_SIMPLE) ||
        (integrand_array != Py_None && !get_view(integrand_array, &integrand, "Zd", PyBUF_WRITABLE)))
        goto done;

    if (weights.ndim != 3 || weights.shape[1] != 3 || weights.len == 0 || PyTuple_Size(responses) != 3 * weights.shape[0]) {
        PyErr_SetString(PyExc_ValueError, "each detector needs three rows of weights and three numbers of response");
        goto done;
    }
    data.count = weights.shape[0], data.bins = weights.shape[2];
    if (data.first < 0 || data.first > PTRDIFF_MAX / 2 - data.bins) {
        PyErr_Format(PyExc_ValueError, "%zd cannot be the first bin", data.first);
    } else if (integrand.obj && integrand.len / (Py_ssize_t)(2 * sizeof(double)) != data.bins) {
        PyErr_Format(PyExc_ValueError, "the integrand does not hold %zd bins", data.bins);
    } else if (!(data.detectors = PyMem_Calloc(data.count, sizeof(Detector)))) {
        PyErr_NoMemory();
    } else if (get_responses(responses, weights.buf, &data)) {
        PyThreadState *state = data.bins >= FEWEST_BINS_WITHOUT_GIL ? PyEval_SaveThread() : NULL;
        int served = can_serve(prepared, &source) && prepared->set->overlaps(&prepared->network, &source, mask, &data, integrand.buf);
        if (state) PyEval_RestoreThread(state);
        if (served)
            results = results_of(&data);
        else
            explain_failure(prepared, &source);
    }
done:
    PyMem_Free(data.detectors);
    PyBuffer_Release(&weights);
    PyBuffer_Release(&integrand);
    return results;
}

PyObject *calibrated(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule, *arrays[4], *result = NULL;
    Py_buffer weights = {0}, positions = {0}, cubics = {0}, out = {0};
    if (!PyArg_ParseTuple(arguments, "OOOOO", &capsule, arrays, arrays + 1, arrays + 2, arrays + 3)) return NULL;
    const Prepared *prepared = PyCapsule_GetPointer(capsule, CAPSULE_NAME);
    const Py_ssize_t interval_bytes = 2 * ORDER * sizeof(double);
    if (prepared && get_view(arrays[0], &weights, "d", PyBUF_SIMPLE) && get_view(arrays[1], &positions, "d", PyBUF_SIMPLE) &&
        get_view(arrays[2], &cubics, "d", PyBUF_SIMPLE) && get_view(arrays[3], &out, "d", PyBUF_WRITABLE)) {
        if (weights.len != 3 * positions.len || out.len != weights.len || cubics.len == 0 || cubics.len % interval_bytes) {
            PyErr_SetString(PyExc_ValueError, "the weights need three rows of one number for each position, and each interval two cubics");
        } else {
            prepared->set->calibrate(weights.buf, positions.buf, positions.len / sizeof(double), cubics.buf,
                                     cubics.len / interval_bytes, out.buf);
            result = Py_NewRef(Py_None);
        }
    }
    PyBuffer_Release(&weights);
    PyBuffer_Release(&positions);
    PyBuffer_Release(&cubics);
    PyBuffer_Release(&out);
    return result;
}
