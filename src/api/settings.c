#include "api/settings.h"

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
    if ((unsigned)known->start > PDFLOW_START_ZERO) {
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
