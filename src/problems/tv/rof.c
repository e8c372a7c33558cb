#include "problems/tv/rof.h"
#include "problems/tv/task.h"
#include "solve/tuning.h"
#include "support/vector.h"

#include <float.h>

/* The residuals square differences of pixels. */
static const double LARGEST_PIXEL = 1e140;
/* The float32 warm-up multiplies by a weight and by the inverse of the largest. */
static const double LARGEST_WEIGHT = 1e20;

static bool is_planar(Grid grid, Picture picture) {
    const Axes axes = grid_axes(grid);
    bool is_planar = grid.channels == 1 || picture.channel_stride == grid_pixels(grid);
    for (int d = 0; d < axes.count; d++) {
        is_planar &= axes.extents[d] == 1 || picture.strides[d] == axes.steps[d];
    }
    return is_planar;
}

/* Of packed arrays with so many elements. */
static bool overlap(Picture a, int64_t a_count, Picture b, int64_t b_count) {
    const uintptr_t first = (uintptr_t)a.values, second = (uintptr_t)b.values;
    return b.values && first < second + (size_t)b_count * precision_bytes(b.precision) &&
           second < first + (size_t)a_count * precision_bytes(a.precision);
}

/* Copying an input is a good part of a short solve. `own` is the grid of its channels. */
static bool serves_as_it_is(Grid own, Picture input, bool is_image, const RofData *data,
                            const RofOutputs *outputs) {
    const int64_t size = grid_size(data->grid);
    const bool in_place = is_image && outputs->u.values == input.values &&
                          outputs->u.precision == input.precision && is_planar(own, outputs->u);
    int64_t reach = 0;
    for (int d = 0; d < grid_directions(own); d++) {
        reach = outputs->parts[d] > reach ? outputs->parts[d] : reach;
    }
    return is_planar(own, input) &&
           (in_place || !overlap(input, grid_size(own), outputs->u, size)) &&
           !overlap(input, grid_size(own), outputs->lambda, reach + size);
}

/* Returns the image or the weights as a planar array. */
static void *load(Backend *backend, const RofData *data, const RofOutputs *outputs, bool is_image,
                  PixelRange *range) {
    const Picture input = is_image ? data->image : data->weights;
    Grid grid = data->grid;
    grid.channels = is_image ? grid.channels : 1;
    void *planar =
        serves_as_it_is(grid, input, is_image, data, outputs)
            ? input.values
            : backend_allocate(backend, grid_size(grid), precision_bytes(input.precision));
    if (planar) {
        *range = backend->rof.load(backend, grid, input, planar);
    }
    return planar;
}

/* Takes the spacing and the weights in units that make the largest gain and weight 1. Returns the
   factor by which that has divided the objective. */
static double load_metric(Backend *backend, const RofData *data, const RofOutputs *outputs,
                          Rof *rof) {
    double finest = INFINITY, heaviest = 1;
    for (int d = 0; d < rof->axes.count; d++) {
        finest = fmin(finest, data->spacing[d]);
    }
    for (int d = 0; d < rof->axes.count; d++) {
        rof->gains[d] = finest / data->spacing[d];
    }
    if (data->weights.values) {
        PixelRange range = {0};
        rof->weights = load(backend, data, outputs, false, &range);
        if (!range.finite || range.lowest < 0 || range.highest > LARGEST_WEIGHT ||
            (range.highest > 0 && range.highest < 1 / LARGEST_WEIGHT)) {
            backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                         "the weights run from %g to %g; none may be negative, and the largest "
                         "must lie between %g and %g",
                         range.lowest, range.highest, 1 / LARGEST_WEIGHT, LARGEST_WEIGHT);
        }
        heaviest = range.highest > 0 ? range.highest : 1;
        rof->weight_scale = 1 / heaviest;
    }
    rof->rho = fmax(data->rho / (heaviest / finest), DBL_MIN);
    return heaviest / finest;
}

static void localise(Backend *backend, Rof *rof) {
    double *differences = vector_new(backend, grid_differences(rof->grid));
    if (differences) {
        rof->unit = fmin(rof->range, settled_height(rof->grid, rof->rho));
        backend->rof.localise(backend, rof, differences);
        rof->differences = differences;
    }
}

static void load_image(Backend *backend, const RofData *data, const RofOutputs *outputs, Rof *rof) {
    PixelRange pixels = {0};
    const void *image = load(backend, data, outputs, true, &pixels);
    rof->image = data->image.precision == FLOAT64 ? image : NULL;
    rof->float32_image = data->image.precision == FLOAT32 ? image : NULL;
    const double largest = fmax(fabs(pixels.lowest), fabs(pixels.highest));
    const double limit = outputs->u.precision == FLOAT32 ? FLT_MAX : LARGEST_PIXEL;
    if (!pixels.finite || largest > limit) {
        backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                     "the image has a value of magnitude %g; the limit is %g", largest, limit);
    }
    const double spread = pixels.highest - pixels.lowest;
    rof->centre = pixels.lowest + spread / 2;
    rof->range = rof->unit = spread > 0 ? fmax(spread, 1e-300) : fmax(largest, 1);
    const bool is_extreme =
        rof->rho * spread > TV_WIDEST_RANGE || largest > TV_LARGEST_OFFSET * spread;
    if (is_extreme && spread > 0 && isfinite(rof->rho) && !backend->error) {
        localise(backend, rof);
    }
}

Outcome rof_solve(Run *run, const RofData *data, const RofOutputs *outputs, RofMemory *memory) {
    Backend *backend = run->backend;
    Rof rof = rof_plain(data->grid, data->rho);
    const double factor = load_metric(backend, data, outputs, &rof);
    if (!backend->error) {
        load_image(backend, data, outputs, &rof);
    }
    if (backend->error) {
        return (Outcome){0};
    }
    RofPoint best;
    Outcome outcome = rof_minimise(run, &rof, memory, &best);
    if (!backend->error) {
        backend->rof.store(backend, &rof, best, *outputs);
    }
    outcome.quality.objective *= factor;
    outcome.quality.duality_gap *= factor;
    if (outputs->u.precision == FLOAT32) {
        outcome.quality.rms_error_bound += FLT_EPSILON / 2 * (fabs(rof.centre) + rof.range / 2);
    }
    return outcome;
}
