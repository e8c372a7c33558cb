#include "methods/flow.h"
#include "support/vector.h"

/* After an equation that took this many Newton steps, the next is made no harder. */
enum { MANY_STEPS = 10 };
/* After one that Newton could not solve, the damping grows by this factor. */
static const double RETREAT = 10;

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
