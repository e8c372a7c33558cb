#include "paper/printed.h"
#include "math/formula.h"

static int64_t first_of(const Run *run, Draw draw) {
    enum { STRETCH_BITS = 32, DRAWS = 4 };
    return (int64_t)((((uint64_t)run->settings.seed * DRAWS + draw) << STRETCH_BITS) &
                     (uint64_t)INT64_MAX >> 1);
}

double printed_random(const Run *run, Draw draw, int64_t number) {
    return noise_above(0, first_of(run, draw) + number);
}

void printed_fill_random(const Run *run, Draw draw, int64_t n, double *x) {
    if (x) {
        run->backend->vector.fill_noise(run->backend, n, first_of(run, draw), 0, x);
    }
}

NewtonGoal printed_goal(const Run *run, int default_max_steps) {
    const pdflow_settings *settings = &run->settings;
    return (NewtonGoal){.floor = settings->newton_tolerance,
                        .max_steps = settings->max_newton_steps ? settings->max_newton_steps
                                                                : default_max_steps,
                        .linear_tolerance = settings->cg_tolerance,
                        .armijo = {settings->armijo_nu, settings->armijo_delta}};
}
