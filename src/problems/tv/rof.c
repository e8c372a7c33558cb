#include "problems/tv/rof.h"
#include "problems/tv/axes.h"
#include "problems/tv/task.h"
#include "solve/tuning.h"
#include "support/vector.h"

/* The residuals square differences of pixels. */
static const double LARGEST_PIXEL = 1e140;

static bool is_planar(Grid grid, Picture picture) {
    const Picture planar = picture_planar(grid, NULL);
    return picture.column_stride == 1 &&
           (grid.rows == 1 || picture.row_stride == planar.row_stride) &&
           (!grid.slices || picture.slice_stride == planar.slice_stride) &&
           (grid.channels == 1 || picture.channel_stride == planar.channel_stride);
}

/* For packed pictures, which a grid's size spans. */
static bool overlap(Grid grid, Picture a, Picture b) {
    const uintptr_t first = (uintptr_t)a.values, second = (uintptr_t)b.values;
    const uintptr_t distance = first > second ? first - second : second - first;
    return b.values && distance < (uintptr_t)grid_size(grid) * sizeof(double);
}

/* Copying the image is a good part of a short solve. */
static bool serves_as_it_is(Grid grid, Picture image, RofOutputs outputs) {
    const bool in_place = outputs.u.values == image.values && is_planar(grid, outputs.u);
    bool serves = is_planar(grid, image) && (in_place || !overlap(grid, image, outputs.u));
    for (int d = 0; d < grid_directions(grid); d++) {
        serves = serves && !overlap(grid, image, outputs.lambda[d]);
    }
    return serves;
}

static void localise(Backend *backend, Rof *rof) {
    double *differences = vector_new(backend, grid_differences(rof->grid));
    if (differences) {
        rof->unit = fmin(rof->range, settled_height(rof->grid, rof->rho));
        backend->stencil.gradient(backend, rof->grid, rof->image, differences);
        backend->rof.cap(backend, grid_balls(rof->grid), rof->unit, differences);
        rof->differences = differences;
    }
}

static Rof load(Backend *backend, Grid grid, Picture picture, double rho, RofOutputs outputs) {
    double *image = serves_as_it_is(grid, picture, outputs) ? picture.values
                                                            : vector_new(backend, grid_size(grid));
    if (!image) {
        return (Rof){0};
    }
    const PixelRange pixels = backend->rof.load(backend, grid, picture, image);
    const double largest = fmax(fabs(pixels.lowest), fabs(pixels.highest));
    if (!pixels.finite || largest > LARGEST_PIXEL) {
        backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                     "the image has a value of magnitude %g; the limit is %g", largest,
                     LARGEST_PIXEL);
    }
    const double spread = pixels.highest - pixels.lowest;
    const double range = spread > 0 ? fmax(spread, 1e-300) : fmax(largest, 1);
    Rof rof = {.grid = grid,
               .image = image,
               .rho = rho,
               .centre = pixels.lowest + spread / 2,
               .range = range,
               .unit = range};
    const bool is_extreme = rho * spread > TV_WIDEST_RANGE || largest > TV_LARGEST_OFFSET * spread;
    if (is_extreme && spread > 0 && isfinite(rho) && !backend->error) {
        localise(backend, &rof);
    }
    return rof;
}

Outcome rof_solve(Run *run, Grid grid, Picture image, double rho, RofOutputs outputs) {
    Backend *backend = run->backend;
    const RofView view = rof_arrange((RofView){grid, image, outputs});
    const Rof rof = load(backend, view.grid, view.image, rho, view.outputs);
    if (backend->error) {
        return (Outcome){0};
    }
    RofPoint best;
    const Outcome outcome = rof_minimise(run, &rof, &best);
    if (!backend->error) {
        backend->rof.store(backend, &rof, best, view.outputs);
    }
    double *across = view.outputs.lambda[DIRECTION_BACK].values;
    if (across && !view.grid.slices && !backend->error) {
        backend->vector.fill(backend, grid_size(grid), 0, across);
    }
    return outcome;
}
