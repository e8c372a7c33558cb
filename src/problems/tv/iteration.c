#include "problems/tv/iteration.h"
#include "solve/tuning.h"

/* The back ends take so many iterations in one pass over a picture, and over a volume. */
enum { BATCH = 8, VOLUME_BATCH = 16 };
/* Radii within these powers of ten can be squared in float32 and float64. */
static const double FLOAT32_RADIUS = 1e12, FLOAT64_RADIUS = 1e100;

static double normalised_rho(const Rof *rof) {
    return fmin(rof->rho * rof->unit, FLOAT64_RADIUS);
}

static void take_rho(const Rof *rof, RofWarmUp *state) {
    state->dual.scale = normalised_rho(rof);
    state->radius = fmin(1 / state->dual.scale, FLOAT64_RADIUS);
}

Precision iteration_precision(const Rof *rof) {
    const double rho = normalised_rho(rof);
    return rho > 1 / FLOAT32_RADIUS && rho < FLOAT32_RADIUS ? FLOAT32 : FLOAT64;
}

RofWarmUp iteration_start(Backend *backend, const Rof *rof, Precision precision,
                          const RofWarmUp *previous) {
    RofWarmUp state = {.precision = precision};
    take_rho(rof, &state);
    backend->rof.start(backend, rof, previous, &state);
    take_rho(rof, &state);
    return state;
}

void iteration_restart(Backend *backend, const Rof *rof, DualField from, bool is_coarse,
                       RofWarmUp *state) {
    if (!backend->error) {
        take_rho(rof, state);
        backend->rof.restart(backend, rof, from, is_coarse, state);
    }
}

int64_t iteration_batches(const Backend *backend, double iterations) {
    const int64_t batch = backend->poll_interval > BATCH ? backend->poll_interval : BATCH;
    return batch * (int64_t)ceil(iterations / (double)batch);
}

void iteration_advance(Run *run, const Rof *rof, RofWarmUp *state, int64_t head_start,
                       int64_t *done, int64_t end) {
    const double per_poll = TV_UPDATES_PER_POLL / (double)grid_size(rof->grid);
    const int64_t stride =
        iteration_batches(run->backend, fmax(per_poll, rof->grid.slices ? VOLUME_BATCH : 1));
    while (*done < end && run_continues(run)) {
        const int64_t count = end - *done < stride ? end - *done : stride;
        run->backend->rof.iterate(run->backend, rof, state, head_start + *done, count);
        *done += count;
    }
}
