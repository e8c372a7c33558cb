/*
 * There are two courses. The plain one keeps the damping as high as it can, since PCG and an
 * active set that moves both need that. Where there are bounds and factorisations are affordable,
 * the other follows a barrier down with next to no damping, in far fewer Newton steps.
 */
#include "problems/general/schedule.h"
#include "math/formula.h"
#include "support/vector.h"

/* Each step lowers what it lowers by this factor. */
static const double PLAIN_FALL = 4, BARRIER_FALL = 10;
static const double COLD_DAMPING = 0.3, WARM_DAMPING = 0.02;
static const Damping PLAIN_FLOOR = {.beta = 1e-12, .gamma = 1e-9};
/* With gamma bound to the Lipschitz constant, the constraint is best met almost exactly. */
static const double GRADIENT_STEP_BETA = 1e-6;
static const double FIRST_BARRIER = 100, FIRST_BARRIER_DAMPING = 1e-4;
/* Where the same bounds stay active, one Newton step makes up most of a warm start's gap. Where
   many change, a higher barrier is no quicker. */
static const double WARM_BARRIER_SHARE = 1e-4;

/* Newton stops at a decrement of this many times the barrier's gap. After a failure it stays much
   closer to the barrier's path. */
static const double LOOSE_CENTRING = 3, CLOSE_CENTRING = 0.01;
/* A damping falls until its drag is this share of the barrier's, and the barrier waits for a
   damping whose drag is larger by more than the second ratio. */
static const double NEGLIGIBLE_DRAG = 1e-2, LARGEST_DRAG = 1e3;
/* The least gamma |x| / |lambda| and beta |lambda| / |x|, below which rounding takes over. */
static const Damping LEAST_DAMPING = {.beta = 1e-16, .gamma = 1e-14};

/* A factorisation that costs this many PCG iterations is taken at once. A dearer one waits until
   PCG has spent a quarter of what the barrier's 32 or so factorisations would. */
enum { AFFORDABLE_ITERATIONS = 500, FACTORISATIONS_TO_WAIT = 8 };

static Scheme *scheme_for(const General *self) {
    const pdflow_method method = self->run->options.method;
    return method == PDFLOW_METHOD_SEMI_PDPG ? scheme_semi_pdpg
           : method == PDFLOW_METHOD_IM_PD   ? scheme_im_pd
           : self->steps_on_h                ? scheme_accelerated
                                             : scheme_restarted;
}

static bool barrier_pays(General *self) {
    const double spent = (double)self->run->progress.cg_iterations / FACTORISATIONS_TO_WAIT;
    return self->flow.scheme == scheme_restarted && self->scaled.bounds > 0 &&
           self->scaled.A.rows > 0 &&
           normal_solver_go_direct(&self->solver, fmax(AFFORDABLE_ITERATIONS, spent));
}

static void start_barrier(General *self, double weight) {
    Flow *flow = &self->flow;
    const double damping = FIRST_BARRIER_DAMPING * sqrt(weight / FIRST_BARRIER);
    self->centring = LOOSE_CENTRING;
    self->scaled.g.terms.barrier = weight;
    flow->damping = (Damping){damping, damping};
    flow->goal.looseness = 0;
    flow->goal.linear_tolerance = 1e-6;
    flow->goal.decrement = self->centring * weight * (double)self->scaled.bounds;
}

/* From what the change of the data costs the old solution, spread over the bounds. */
static double warm_barrier(General *self) {
    const double gap = general_warm_gap(self) / (double)self->scaled.bounds;
    return fmin(fmax(WARM_BARRIER_SHARE * gap, 1e-8), FIRST_BARRIER);
}

/* A warm start keeps the ratio that the last solve found. */
static Damping first_damping(const General *self) {
    const Damping last = self->flow.damping;
    if (!self->is_warm || self->scaled.g.terms.barrier > 0 ||
        self->flow.scheme != scheme_restarted) {
        const double level = self->is_warm ? WARM_DAMPING : COLD_DAMPING;
        return (Damping){level, level};
    }
    const double tilt = clamped(sqrt(last.gamma / last.beta), 1e-2, 1e2);
    const double level = clamped(sqrt(last.beta * last.gamma), WARM_DAMPING, COLD_DAMPING);
    return (Damping){level / tilt, level * tilt};
}

void schedule_start(General *self) {
    Flow *flow = &self->flow;
    flow->scheme = scheme_for(self);
    flow->damping = first_damping(self);
    flow->floor = PLAIN_FLOOR;
    flow->step_size = PLAIN_FALL - 1;
    flow->goal = (NewtonGoal){
        .looseness = 0.5, .linear_tolerance = 0.02, .floor = 0.1 * self->run->options.tolerance};
    if (self->steps_on_h) {
        flow->floor.beta = flow->damping.beta = GRADIENT_STEP_BETA;
        flow->damping.gamma = fmax(flow->newton.model.h->lipschitz, 1e-6);
        flow->goal.looseness = 0;
    }
    self->scaled.g.terms.barrier = 0;
    self->scaled.barrier.has_estimate &= self->is_warm;
    if (barrier_pays(self)) {
        start_barrier(self, self->is_warm ? warm_barrier(self) : FIRST_BARRIER);
    }
}

bool schedule_step(General *self) {
    Flow *flow = &self->flow;
    flow->floor.gamma = fmax(flow->floor.gamma, flow->newton.model.h->lipschitz);
    return self->scaled.g.terms.barrier > 0 ? flow_step_unguarded(flow) : flow_step(flow);
}

static void follow_barrier(General *self, Residuals now, double stated) {
    Flow *flow = &self->flow;
    const double tolerance = self->run->options.tolerance, bounds = (double)self->scaled.bounds;
    const bool matters =
        now.barrier > 0.1 * tolerance || now.barrier_drag > 0.01 * tolerance * now.objective;
    double weight = self->scaled.g.terms.barrier;
    Damping damping = {flow->newton.beta, 1 / flow->newton.theta};
    if (flow->outcome.converged) {
        const double negligible = NEGLIGIBLE_DRAG * now.barrier_drag;
        damping.beta /= now.primal_drag > negligible ? BARRIER_FALL : 1;
        damping.gamma /= now.dual_drag > negligible ? BARRIER_FALL : 1;
        weight /= matters || stated > tolerance ? BARRIER_FALL : 1;
        weight = fmax(weight, fmax(now.primal_drag, now.dual_drag) / LARGEST_DRAG / bounds);
    } else {
        damping.gamma *= BARRIER_FALL;
        weight = fmax(weight * BARRIER_FALL, NEGLIGIBLE_DRAG * now.gap / bounds);
        self->centring = CLOSE_CENTRING;
    }
    flow->damping.beta = fmax(damping.beta, LEAST_DAMPING.beta / now.balance);
    flow->damping.gamma = fmax(damping.gamma, LEAST_DAMPING.gamma * now.balance);
    self->scaled.g.terms.barrier = weight = fmin(fmax(weight, 1e-100), FIRST_BARRIER);
    flow->goal.decrement = matters ? self->centring * weight * bounds : 0;
}

bool schedule_adapt(General *self, Residuals now, double stated) {
    Flow *flow = &self->flow;
    NewtonGoal *goal = &flow->goal;
    const double tolerance = self->run->options.tolerance;
    if (self->steps_on_h) {
        goal->floor = fmax(0.1 * now.dual, 1e-15);
    } else if (stated > tolerance) { /* the caller's units ask for more than the scaled ones */
        goal->floor = fmax(fmin(goal->floor, 0.1 * now.primal * tolerance / stated), 1e-15);
    }
    if (self->awaits_feasibility) {
        goal->looseness = goal->decrement = 0;
        flow->damping = (Damping){flow->newton.beta / BARRIER_FALL, 1 / flow->newton.theta};
    } else if (self->scaled.g.terms.barrier > 0) {
        follow_barrier(self, now, stated);
    } else if (barrier_pays(self)) {
        start_barrier(self, FIRST_BARRIER);
        return true;
    } else if (flow->scheme == scheme_restarted) {
        flow_balance(flow, now.pace);
    }
    return false;
}
