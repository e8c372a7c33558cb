#include "solve/flow.h"
#include "math/formula.h"

bool flow_step_unguarded(Flow *flow) {
    Run *run = flow->newton.run;
    if (!run_may_iterate(run, run->progress.iterations)) {
        return false;
    }
    flow->scheme(flow);
    run->progress.beta = flow->newton.beta;
    flow->outcome = newton_solve(&flow->newton, flow->goal);
    run->progress.iterations++;
    return !run->backend->error;
}

bool flow_step(Flow *flow) {
    const Damping before = flow->damping;
    if (!flow_step_unguarded(flow)) {
        return false;
    }
    /* Each change to the damping here is a restart of the flow from the current point. */
    if (!flow->outcome.converged) {
        flow->damping = (Damping){RETREAT * before.beta, RETREAT * before.gamma};
    } else if (flow->outcome.steps >= MANY_STEPS) {
        flow->damping = before;
    }
    flow->damping.beta = fmax(flow->damping.beta, flow->floor.beta);
    flow->damping.gamma = fmax(flow->damping.gamma, flow->floor.gamma);
    return true;
}

/* How hard an equation is depends on the product of the dampings, which follows the count of Newton
   steps. Their ratio, the primal weight, is best where both hold the step back about equally, that
   is where beta |change of lambda|^2 = gamma |change of x|^2. */
void flow_balance(Flow *flow, double step_ratio) {
    if (!flow->outcome.converged || !(step_ratio > 0 && isfinite(step_ratio))) {
        return;
    }
    const double beta = flow->newton.beta, gamma = 1 / flow->newton.theta;
    const double imbalance = BALANCE_BIAS * step_ratio * sqrt(beta / gamma);
    const double weight_change =
        clamped(pow(imbalance, BALANCE_GAIN), 1 / LARGEST_WEIGHT_CHANGE, LARGEST_WEIGHT_CHANGE);
    const double wanted = fmax(STEPS_PER_EQUATION,
                               (double)flow->newton.run->progress.iterations / EQUATIONS_PER_STEP);
    const double fall =
        clamped(wanted / fmax(flow->outcome.steps, 1), LEAST_FALL, 1 + flow->step_size);
    flow->damping.beta = clamped(beta / fall / weight_change, flow->floor.beta, 1);
    flow->damping.gamma = clamped(gamma / fall * weight_change, flow->floor.gamma, 1);
}
