#include "problems/general/schedule.h"

#include <math.h>
double knob(const char *name, double fallback);

static Scheme *scheme_for(const General *self) {
    const pdflow_method method = self->run->options.method;
    return method == PDFLOW_METHOD_SEMI_PDPG ? scheme_semi_pdpg
           : method == PDFLOW_METHOD_IM_PD   ? scheme_im_pd
           : self->steps_on_h                ? scheme_accelerated
                                             : scheme_restarted;
}

void schedule_start(General *self) {
    Flow *flow = &self->flow;
    flow->scheme = scheme_for(self);
    self->follows_barrier = flow->scheme == scheme_restarted && self->scaled.bounds > 0 &&
                            self->scaled.A.rows > 0 && knob("MU", 100) > 0 &&
                            normal_solver_go_direct(&self->solver);
    flow->settings =
        (FlowSettings){.start = {knob("B1", 1), knob("G1", 1)},
                       .floor = {knob("BF", 1e-20), knob("GF", 1e-20)},
                       .alpha = knob("A1", 3),
                       .goal = {.looseness = 0.5, .floor = 0.1 * self->run->options.tolerance}};
    self->scaled.g.terms.barrier = 0;
    self->scaled.barrier.has_estimate = false;
    if (self->follows_barrier) {
        flow->settings.start = (Damping){knob("B0", 1e-4), knob("G0", 1e-4)};
        flow->settings.alpha = knob("ALPHA", 9);
        flow->settings.goal.max_steps = (int)knob("STEPS", 50);
        self->scaled.g.terms.barrier = knob("MU", 100);
        flow->settings.goal.looseness = 0;
        self->centring = knob("DEC", 3);
        flow->settings.goal.decrement =
            knob("DEC0", 3) * knob("MU", 100) * (double)self->scaled.bounds;
    }
    flow->damping = flow->settings.start;
}

bool schedule_step(General *self) {
    Flow *flow = &self->flow;
    flow->settings.floor.gamma = fmax(flow->settings.floor.gamma, flow->newton.model.h->lipschitz);
    return self->follows_barrier ? flow_step_unguarded(flow) : flow_step(flow);
}

void schedule_adapt(General *self, Residuals now) {
    Flow *flow = &self->flow;
    NewtonGoal *goal = &flow->settings.goal;
    const double tolerance = self->run->options.tolerance;
    double *mu = &self->scaled.g.terms.barrier;
    if (now.stated > tolerance) {
        goal->floor = fmax(fmin(goal->floor, 0.1 * now.primal * tolerance / now.stated), 1e-15);
    }
    if (!self->follows_barrier) {
        return;
    }
    Damping *damping = &flow->damping;
    *damping = (Damping){flow->newton.beta, 1 / flow->newton.theta};
    const double f = 1 + flow->settings.alpha, bounds = (double)self->scaled.bounds;
    const bool barrier_matters =
        now.barrier > 0.1 * tolerance || now.barrier_drag > 0.01 * tolerance * now.objective;
    if (!flow->outcome.converged) {
        damping->beta *= knob("RB", 1);
        damping->gamma *= knob("RG", 10);
        *mu = fmax(*mu * knob("RM", 10), knob("RP", 1e-2) * now.gap / bounds);
        self->centring = knob("CARE", 0.01);
    } else {
        const double share = knob("SH", 1e-2);
        if (barrier_matters || now.stated > tolerance)
            *mu /= knob("MF", f);
        if (now.primal_drag > share * now.barrier_drag)
            damping->beta /= knob("BA", f);
        if (now.dual_drag > share * now.barrier_drag)
            damping->gamma /= knob("GA", f);
        *mu = fmax(*mu, knob("KP", 1e-3) * now.primal_drag / bounds);
        *mu = fmax(*mu, knob("KD", 1e-3) * now.dual_drag / bounds);
    }
    *mu = fmin(*mu, knob("CAP", 100));
    damping->gamma = fmax(damping->gamma, knob("GE", 1e-14) * now.balance);
    damping->beta = fmax(damping->beta, knob("BE", 1e-16) / now.balance);
    goal->decrement = barrier_matters ? self->centring * *mu * bounds : 0;
}
