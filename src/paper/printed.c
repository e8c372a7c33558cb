#include "paper/printed.h"
#include "math/formula.h"
#include "support/pool.h"
#include "support/vector.h"

static int64_t first_of(const Run *run, Draw draw) {
    enum { STRETCH_BITS = 32, DRAWS = 4 };
    return (int64_t)((((uint64_t)run->settings.seed * DRAWS + draw) << STRETCH_BITS) &
                     (uint64_t)INT64_MAX >> 1);
}

double printed_random(const Run *run, Draw draw, int64_t number) {
    return noise_above(0, first_of(run, draw) + number);
}

/* By the method of Box and Muller. */
static void fill_normal(const Run *run, Draw draw, int64_t n, double *x) {
    Pool scratch = {run->backend, NULL};
    double *values = POOL_ZEROS(&scratch, n, double);
    for (int64_t i = 0; values && i < n; i++) {
        values[i] = sqrt(-2 * log(printed_random(run, draw, 2 * i))) *
                    cos(2 * M_PI * printed_random(run, draw, 2 * i + 1));
    }
    vector_upload(run->backend, n, values, x);
    pool_free(&scratch);
}

double *printed_start(const Run *run, Draw draw, int64_t n) {
    const pdflow_start start = run->settings.start;
    double *x = vector_start(run->backend, n, NULL);
    if (x && start == PDFLOW_START_NORMAL) {
        fill_normal(run, draw, n, x);
    } else if (x && start != PDFLOW_START_ZERO) {
        run->backend->vector.fill_noise(run->backend, n, first_of(run, draw), 0, x);
    }
    return x;
}

NewtonGoal printed_goal(const Run *run, int default_max_steps) {
    const pdflow_settings *settings = &run->settings;
    return (NewtonGoal){.floor = settings->newton_tolerance,
                        .max_steps = settings->max_newton_steps ? settings->max_newton_steps
                                                                : default_max_steps,
                        .linear_tolerance = settings->cg_tolerance,
                        .armijo = {settings->armijo_nu, settings->armijo_delta}};
}
