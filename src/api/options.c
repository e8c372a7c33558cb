#include "api/options.h"

#include <math.h>

/* The other methods notice when they stop making progress. */
enum { BASELINE_ITERATIONS = 100000 };

static bool check_options(Call *call, const pdflow_options *options) {
    if (!(options->tolerance >= 0 && isfinite(options->tolerance))) {
        return REFUSE(call, "the tolerance must be positive and finite, not %g",
                      options->tolerance);
    }
    if (!(options->time_limit >= 0)) {
        return REFUSE(call, "the time limit must be positive, not %g", options->time_limit);
    }
    if (options->max_iterations < 0) {
        return REFUSE(call, "max_iterations must be positive, not %lld",
                      (long long)options->max_iterations);
    }
    if (options->threads < 0) {
        return REFUSE(call, "threads must be positive, not %d", options->threads);
    }
    if (!pdflow_method_name(options->method)) {
        return REFUSE(call, "there is no method %d", (int)options->method);
    }
    if ((unsigned)options->linear_solver > PDFLOW_LINEAR_SOLVER_PCG) {
        return REFUSE(call, "there is no linear solver %d", (int)options->linear_solver);
    }
    if (!pdflow_device_name(options->device)) {
        return REFUSE(call, "there is no device %d", (int)options->device);
    }
    if (options->device_index < 0) {
        return REFUSE(call, "there is no device index %d", options->device_index);
    }
    if (options->data_on_device && options->device == PDFLOW_DEVICE_CPU) {
        return REFUSE(call, "data_on_device is set, but the device is the CPU");
    }
    return true;
}

bool options_read(Call *call, const pdflow_options *given, double default_tolerance,
                  pdflow_options *known) {
    if (given && !(call_read_struct(call, "options", given, known, sizeof *known) &&
                   check_options(call, known))) {
        return false;
    }
    known->tolerance = known->tolerance > 0 ? known->tolerance : default_tolerance;
    known->time_limit = known->time_limit > 0 ? known->time_limit : INFINITY;
    if (known->max_iterations == 0) {
        const bool is_baseline =
            known->method >= PDFLOW_METHOD_ALB && known->method <= PDFLOW_METHOD_A_ADMM;
        known->max_iterations = is_baseline ? BASELINE_ITERATIONS : INT64_MAX;
    }
    return true;
}

/* Zero becomes the default; anything else must lie between zero and the bound. */
static bool settle(Call *call, const char *name, double *value, double fallback, double bound) {
    if (!(*value >= 0 && *value < bound)) {
        return isinf(bound)
                   ? REFUSE(call, "%s must be positive and finite, not %g", name, *value)
                   : REFUSE(call, "%s must lie between 0 and %g, not %g", name, bound, *value);
    }
    *value = *value > 0 ? *value : fallback;
    return true;
}

#define SETTLE(field, fallback, bound) settle(call, #field, &known->field, fallback, bound)

bool settings_read(Call *call, const pdflow_settings *given, pdflow_settings *known) {
    if (given && !call_read_struct(call, "settings", given, known, sizeof *known)) {
        return false;
    }
    if (known->max_newton_steps < 0 || known->max_cg_iterations < 0) {
        return REFUSE(call, "max_newton_steps and max_cg_iterations must be positive");
    }
    if ((unsigned)known->start > PDFLOW_START_UNIFORM) {
        return REFUSE(call, "there is no start %d", (int)known->start);
    }
    if (isnan(known->restart_beta)) {
        return REFUSE(call, "restart_beta is NaN");
    }
    known->max_cg_iterations = known->max_cg_iterations ? known->max_cg_iterations : 5000;
    known->restart_beta = known->restart_beta != 0 ? known->restart_beta : 1e-7;
    return SETTLE(armijo_nu, 0.2, 0.5) && SETTLE(armijo_delta, 0.9, 1) &&
           SETTLE(newton_tolerance, 1e-8, INFINITY) && SETTLE(cg_tolerance, 1e-8, 1) &&
           SETTLE(beta, 0, INFINITY) && SETTLE(gamma, 0, INFINITY) &&
           SETTLE(step_size, 0, INFINITY) && SETTLE(admm_theta, 8, INFINITY);
}
