/*
 * An iteration carries news by one pixel, and strong smoothing flattens wide regions. On a grid of
 * half the size, the same picture is smoothed by twice the rho, and news travels twice as fast for
 * a fraction of the work.
 */
#include "problems/tv/coarse.h"
#include "problems/tv/iteration.h"
#include "solve/tuning.h"

static int64_t longest_side(const Axes *axes) {
    int64_t longest = 0;
    for (int d = 0; d < axes->count; d++) {
        longest = axes->extents[d] > longest ? axes->extents[d] : longest;
    }
    return longest;
}

static const void *coarsened(Backend *backend, Grid grid, Precision precision, const void *fine) {
    void *coarse =
        fine ? backend_allocate(backend, grid_size(grid_halved(grid)), precision_bytes(precision))
             : NULL;
    if (coarse) {
        backend->rof.coarsen(backend, grid, precision, fine, coarse);
    }
    return coarse;
}

static Rof halved(Backend *backend, const Rof *rof) {
    Rof coarse = *rof;
    Grid one_channel = rof->grid;
    one_channel.channels = 1;
    coarse.grid = grid_halved(rof->grid);
    coarse.axes = grid_axes(coarse.grid);
    coarse.rho = 2 * rof->rho;
    coarse.image = coarsened(backend, rof->grid, FLOAT64, rof->image);
    coarse.float32_image = coarsened(backend, rof->grid, FLOAT32, rof->float32_image);
    coarse.weights = coarsened(backend, one_channel, FLOAT64, rof->weights);
    return coarse;
}

/* `iterations` is the share of each level. */
static void descend(Run *run, const Rof *rof, double iterations, RofWarmUp *state) {
    Backend *backend = run->backend;
    const double side = (double)longest_side(&rof->axes);
    if (side < TV_COARSEST_SIDE || state->radius < TV_COARSEST_RADIUS) {
        return;
    }
    const int mark = backend_mark(backend);
    const Rof coarse = halved(backend, rof);
    RofWarmUp below =
        backend->error ? (RofWarmUp){0} : iteration_start(backend, &coarse, state->precision, NULL);
    if (!backend->error) {
        descend(run, &coarse, iterations, &below);
        iteration_advance(run, &coarse, &below, 0, &(int64_t){0},
                          iteration_batches(backend, fmin(iterations, TV_COARSE_CROSSINGS * side)));
        iteration_restart(backend, rof, below.dual, true, state);
    }
    backend_rewind(backend, mark);
}

void start_from_coarse(Run *run, const Rof *rof, RofWarmUp *state) {
    const double accuracy =
        pow(fmax(run->options.tolerance, TV_COARSE_TOLERANCE), -1 / TV_COARSE_POWER);
    const double iterations =
        fmin(TV_COARSE_ITERATIONS * state->radius * accuracy, (double)run->options.max_iterations);
    if (!rof->differences && iterations >= TV_LEAST_COARSE_ITERATIONS) {
        descend(run, rof, iterations, state);
    }
}
