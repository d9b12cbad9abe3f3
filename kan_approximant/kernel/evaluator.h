/* The evaluator. Each file that includes this builds it for one instruction set, with that set's LANES. */

#include "simd/vector.h"

/* One binary at any frequencies. */
#include "physics/binary.h"
#include "physics/collapse.h"
#include "physics/mode.h"
#include "physics/carriers.h"
#include "physics/higher.h"
#include "physics/sum.h"

/* From those to bins. */
#include "fill/chebyshev.h"
#include "fill/grid.h"
#include "fill/output.h"
#include "fill/dominant/points.h"
#include "fill/dominant/runs.h"
#include "fill/dominant/pieces.h"
#include "fill/dominant/choice.h"
#include "fill/sum/plan.h"
#include "fill/sum/writing.h"
#include "fill/sum/choice.h"
#include "fill/overlaps.h"

typedef struct {
    Mode mode;
    Sum sum;
    Plan plan;
    int planned;
    int alone; /* the (2,2) mode alone has quicker ways, and leaves `sum` unset */
} Waveform;

static void waveform_prepare(Waveform *waveform, const Network *network, const Source *source, int mask) {
    mode_prepare(&waveform->mode, network, source);
    waveform->alone = mask == DOMINANT_MASK, waveform->planned = 0;
    if (!waveform->alone) sum_prepare(&waveform->sum, &waveform->mode, network, source, mask);
}

static void fill_ascending(Waveform *waveform, const Request *request, ptrdiff_t start, ptrdiff_t end) {
    if (waveform->alone) {
        fill_dominant_ascending(request, start, end);
        return;
    }
    if (!waveform->planned && end - start >= FEWEST_PLANNED_BINS) plan_prepare(&waveform->plan, &waveform->sum), waveform->planned = 1;
    fill_sum_ascending(&waveform->sum, waveform->planned ? &waveform->plan : NULL, request, start, end);
}

static void fill(const Network *network, const Source *source, int mask, const Grid *asked, double *plus, double *cross) {
    Waveform waveform;
    Grid grid = *asked;
    Request request = {&waveform.mode, &grid, {plus, cross, 0, 0}};
    waveform_prepare(&waveform, network, source, mask);
    grid.f_max = fmin(grid.f_max, CUTOFF_MF / waveform.mode.seconds);
    if (grid.ascending) {
        ptrdiff_t start = band_start(&grid), end = first_past(&grid, grid.f_max, start, grid.size);
        write_zeros(&request.output, 0, start);
        fill_ascending(&waveform, &request, start, end);
        write_zeros(&request.output, end, grid.size);
    } else if (waveform.alone) {
        fill_dominant_unsorted(&request);
    } else {
        fill_sum_unsorted(&waveform.sum, &request);
    }
}

static void overlaps(const Network *network, const Source *source, int mask, const Data *data, double *integrand) {
    double planes[4 * PLANE] __attribute__((aligned(64))), terms[2 * PLANE] __attribute__((aligned(64)));
    Waveform waveform;
    waveform_prepare(&waveform, network, source, mask);
    Grid grid = {NULL, data->delta_f, 0, CUTOFF_MF / waveform.mode.seconds, data->first + data->bins, 1};
    Request request = {&waveform.mode, &grid, {planes, planes + 2 * PLANE, 0, 1}};
    ptrdiff_t start = first_past(&grid, 0, data->first, grid.size), end = first_past(&grid, grid.f_max, start, grid.size);
    if (integrand) memset(integrand, 0, 2 * data->bins * sizeof *integrand);
    for (Detector *each = data->detectors; each < data->detectors + data->count; each++) {
        delay_factors(each->delay, 0, data->delta_f, SPAN, each->table[0], each->table[1]);
        each->overlap[0] = each->overlap[1] = each->power = 0;
    }
    for (; start < end; start += CHUNK) {
        int count = end - start < CHUNK ? end - start : CHUNK;
        request.output.first = start;
        fill_ascending(&waveform, &request, start, start + count);
        for (int plane = 0; plane < 4; plane++) memset(planes + plane * PLANE + count, 0, (-count & (SPAN - 1)) * sizeof *planes);
        if (integrand) memset(terms, 0, sizeof terms);
        for (Detector *each = data->detectors; each < data->detectors + data->count; each++)
            add_chunk(each, data, &request.output, count, waveform.alone ? &waveform.mode : NULL, integrand ? terms : NULL);
        for (int i = 0; integrand && i < count; i++) {
            double *to = integrand + 2 * (start - data->first + i);
            to[0] = terms[i], to[1] = terms[PLANE + i];
        }
    }
}
