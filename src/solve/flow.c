#include "solve/flow.h"
#include "math/formula.h"
#include "support/vector.h"

/* After an equation that took this many Newton steps, the next is made no harder. */
enum { MANY_STEPS = 10 };
/* After one that Newton could not solve, the damping grows by this factor. */
static const double RETREAT = 10;
/* Balancing aims at this many Newton steps, and trades one damping for the other by at most this
   factor a step. */
static const double STEPS_PER_EQUATION = 4, LARGEST_TILT = 8;

void flow_pose_multiplier(Flow *flow, double next_beta) {
    Newton *newton = &flow->newton;
    Backend *backend = newton->run->backend;
    const int64_t m = newton->model.A->rows;
    const double ratio = next_beta / flow->damping.beta;
    vector_combine(backend, m, next_beta + ratio * newton->model.softness, newton->point.lambda,
                   -ratio, newton->point.Ax, newton->z);
    vector_combine(backend, m, 1, newton->z, ratio - 1, newton->model.b, newton->z);
    newton->beta = flow->damping.beta = next_beta;
}

Flow flow_start(Newton newton, Scheme *scheme, FlowSettings settings) {
    return (Flow){
        .newton = newton, .scheme = scheme, .settings = settings, .damping = settings.start};
}

bool flow_step_unguarded(Flow *flow) {
    Run *run = flow->newton.run;
    if (!run_may_iterate(run, run->progress.iterations)) {
        return false;
    }
    flow->scheme(flow);
    run->progress.beta = flow->newton.beta;
    flow->outcome = newton_solve(&flow->newton, flow->settings.goal);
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
    flow->damping.beta = fmax(flow->damping.beta, flow->settings.floor.beta);
    flow->damping.gamma = fmax(flow->damping.gamma, flow->settings.floor.gamma);
    return true;
}

/* How hard an equation is depends on the product of the dampings, which follows the count of Newton
   steps. Their ratio is best where both hold the step back about equally, that is where
   beta |change of lambda|^2 = gamma |change of x|^2. */
void flow_balance(Flow *flow, double pace) {
    if (!flow->outcome.converged || !(pace > 0 && isfinite(pace))) {
        return;
    }
    const double beta = flow->newton.beta, gamma = 1 / flow->newton.theta;
    const double imbalance = 2 * pace * sqrt(beta / gamma);
    const double tilt = clamped(pow(imbalance, 0.6), 1 / LARGEST_TILT, LARGEST_TILT);
    /* A solve that drags on needs harder equations. */
    const double wanted =
        fmax(STEPS_PER_EQUATION, (double)flow->newton.run->progress.iterations / 3);
    const double fall =
        clamped(wanted / fmax(flow->outcome.steps, 1), 0.7, 1 + flow->settings.alpha);
    flow->damping.beta = clamped(beta / fall / tilt, flow->settings.floor.beta, 1);
    flow->damping.gamma = clamped(gamma / fall * tilt, flow->settings.floor.gamma, 1);
}
