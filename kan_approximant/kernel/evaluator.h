/* The evaluator. Each file that includes this builds it for one instruction set, with that set's LANES. */

#include "simd/vector.h"
#include "simd/complex.h"

/* One binary at any frequencies. */
#include "physics/binary.h"
#include "physics/collapse.h"
#include "physics/mode.h"
#include "physics/carriers.h"
#include "physics/higher.h"
#include "physics/precession/nodes.h"
#include "physics/precession/dynamics.h"
#include "physics/precession/terms.h"
#include "physics/precession/track.h"
#include "physics/precession/twist.h"
#include "physics/sum.h"

/* From those to bins. */
#include "fill/chebyshev.h"
#include "fill/grid.h"
#include "fill/output.h"
#include "fill/dominant/points.h"
#include "fill/dominant/runs.h"
#include "fill/dominant/pieces.h"
#include "fill/dominant/tail.h"
#include "fill/dominant/choice.h"
#include "fill/sum/plan.h"
#include "fill/sum/writing.h"
#include "fill/sum/choice.h"
#include "fill/overlaps.h"
#include "fill/calibration.h"

typedef struct {
    Mode mode;
    Sum sum;
    Plan plan;
    Twist twist;
    int planned;
    int alone; /* the (2,2) mode alone has quicker ways, and leaves `sum` unset */
} Waveform;

/* For frequencies from `lowest` Hz up. Returns whether there was room; if so `waveform_release` must follow. */
static int waveform_prepare(Waveform *waveform, const Network *network, const Source *given, int mask, double lowest) {
    Source source = *given;
    Twist *twist = is_tilted(given) ? &waveform->twist : NULL;
    waveform->alone = mask == DOMINANT_MASK && !twist, waveform->planned = 0, waveform->twist.track.table = NULL;
    mode_prepare(&waveform->mode, network, &source);
    if (twist) {
        int fastest = 2;
        for (int i = 0; i < HIGHER_MODES; i++)
            if (mask & 2 << i && network->higher[i].m > fastest) fastest = network->higher[i].m;
        if (!track_start(&twist->track, &network->precession, &waveform->mode, &source, lowest * waveform->mode.seconds * 2 / fastest))
            return 0;
        mode_prepare(&waveform->mode, network, &source);
        track_finish(&twist->track, network, &waveform->mode, source.inclination, mask, lowest * waveform->mode.seconds);
    }
    if (!waveform->alone) sum_prepare(&waveform->sum, &waveform->mode, twist, network, &source, mask);
    return 1;
}

static void waveform_release(Waveform *waveform) { free(waveform->twist.track.table); }

static void fill_ascending(Waveform *waveform, const Request *request, ptrdiff_t start, ptrdiff_t end) {
    if (waveform->alone) {
        fill_dominant_ascending(request, start, end);
        return;
    }
    if (!waveform->planned && end - start >= FEWEST_PLANNED_BINS) plan_prepare(&waveform->plan, &waveform->sum), waveform->planned = 1;
    fill_sum_ascending(&waveform->sum, waveform->planned ? &waveform->plan : NULL, request, start, end);
}

static int fill(const Network *network, const Source *source, int mask, const Grid *asked, double *plus, double *cross) {
    Waveform waveform;
    Grid grid = *asked;
    Request request = {&waveform.mode, &grid, {plus, cross, 0, 0}};
    if (!waveform_prepare(&waveform, network, source, mask, is_tilted(source) ? survey(&grid).lowest : 0)) return 0;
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
    waveform_release(&waveform);
    return 1;
}

static int overlaps(const Network *network, const Source *source, int mask, const Data *data, double *integrand) {
    double planes[4 * PLANE] __attribute__((aligned(64))), terms[2 * PLANE] __attribute__((aligned(64)));
    Waveform waveform;
    if (!waveform_prepare(&waveform, network, source, mask, (data->first ? data->first : 1) * data->delta_f)) return 0;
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
    waveform_release(&waveform);
    return 1;
}
