#include "problems/general/flow_method.h"
#include "math/formula.h"
#include "support/vector.h"

static void settle(FlowMethod *self, double *settled) {
    const Iterate point = self->flow.newton.point;
    Terms terms = self->scaled->g.terms;
    terms.barrier = 0;
    terms_try_prox(&self->scaled->g, terms, (ProxPoint){1, point.x, point.g}, point.g, 0, settled);
}

static double distance(Backend *backend, int64_t n, const double *a, const double *b,
                       double *work) {
    vector_combine(backend, n, 1, a, -1, b, work);
    return vector_norm(backend, n, work);
}

static double unsettledness(FlowMethod *self) {
    settle(self, self->scaled->work[0]);
    return distance(self->flow.newton.run->backend, self->scaled->g.terms.size,
                    self->flow.newton.point.x, self->scaled->work[0], self->scaled->work[0]);
}

static double warm_gap(FlowMethod *self) {
    Backend *backend = self->flow.newton.run->backend;
    const Iterate point = self->flow.newton.point;
    const int64_t size = self->scaled->g.terms.size, rows = self->scaled->A.rows;
    return distance(backend, rows, point.Ax, self->scaled->b, self->scaled->work[0]) *
               vector_norm(backend, rows, point.lambda) +
           unsettledness(self) * vector_norm(backend, size, point.x);
}

/* Without custom terms and an h that is not lifted. */
static double objective_size(FlowMethod *self) {
    Backend *backend = self->flow.newton.run->backend;
    const Scaled *scaled = self->scaled;
    const double *x = self->flow.newton.point.x;
    const double objective =
        scaled->stated->data.constant / scaled->cost +
        vector_dot(backend, scaled->g.terms.size, scaled->linear, x) +
        backend->terms.probe(backend, scaled->g.terms, PROBE_VALUE, x, self->scaled->work[0]);
    return fmax(fabs(objective), least_objective(self->scaled));
}

double least_objective(const Scaled *scaled) {
    return NEGLIGIBLE_OBJECTIVE * fmin(1, 1 / scaled->cost);
}

/* The prox leaves stationarity off by its move over theta. */
static Residuals residuals(FlowMethod *self) {
    Backend *backend = self->flow.newton.run->backend;
    const Newton *newton = &self->flow.newton;
    const Model *model = &newton->model;
    const Iterate point = newton->point;
    const int64_t size = model->A->columns, rows = model->A->rows;
    const double *origin =
        self->flow.scheme == scheme_accelerated ? self->flow.momentum.anchor : self->previous.x;
    double *miss = self->scaled->work[0], *move = self->scaled->work[1];
    const double primal = distance(backend, rows, point.Ax, model->b, miss);
    const double dual = distance(backend, size, point.x, origin, move) / newton->theta;
    const double dual_unit = model->dual_unit + sqrt(newton->norms.g_square);

    Residuals now = {.primal = primal / model->primal_unit,
                     .dual = dual / dual_unit,
                     .barrier_error = self->scaled->g.terms.barrier * (double)self->scaled->bounds};
    /* The objective is reported without the lifted rows, so their share must not cancel. */
    const int64_t m = self->scaled->m;
    now.gap = fabs(vector_dot(backend, m, miss, point.lambda)) +
              fabs(vector_dot(backend, rows - m, miss + m, point.lambda + m)) +
              fabs(vector_dot(backend, size, move, point.x)) / newton->theta + now.barrier_error;
    const double lambda_move = distance(backend, rows, point.lambda, self->previous.lambda, miss);
    now.step_ratio = lambda_move / (dual * newton->theta);
    if (now.barrier_error > 0) {
        const double x_norm = LEAST_NORM + vector_norm(backend, size, point.x);
        const double lambda_norm = LEAST_NORM + vector_norm(backend, rows, point.lambda);
        now.norm_ratio = lambda_norm / x_norm;
        now.dual_error = dual * x_norm;
        now.primal_error = newton->beta * lambda_norm * lambda_move;
        now.barrier = unsettledness(self) / dual_unit;
        now.objective = objective_size(self);
    }
    return now;
}

static Scheme *scheme_for(const FlowMethod *self) {
    const pdflow_method method = self->flow.newton.run->options.method;
    return method == PDFLOW_METHOD_SEMI_PDPG ? scheme_semi_pdpg
           : method == PDFLOW_METHOD_IM_PD   ? scheme_im_pd
           : self->scaled->steps_on_h        ? scheme_accelerated
                                             : scheme_restarted;
}

static bool barrier_pays(FlowMethod *self) {
    const double spent =
        (double)self->flow.newton.run->progress.cg_iterations / FACTORISATIONS_TO_WAIT;
    return self->flow.scheme == scheme_restarted && self->scaled->bounds > 0 &&
           self->scaled->A.rows > 0 &&
           policy_go_direct(&self->scaled->policy, fmax(AFFORDABLE_ITERATIONS, spent));
}

static void start_barrier(FlowMethod *self, double weight) {
    Flow *flow = &self->flow;
    const double damping = FIRST_BARRIER_DAMPING * sqrt(weight / FIRST_BARRIER);
    self->centring = LOOSE_CENTRING;
    self->scaled->g.terms.barrier = weight;
    flow->damping = (Damping){damping, damping};
    flow->goal.looseness = 0;
    flow->goal.linear_tolerance = 1e-6;
    flow->goal.decrement = self->centring * weight * (double)self->scaled->bounds;
}

/* From what the change of the data costs the old solution, spread over the bounds. */
static double warm_barrier(FlowMethod *self) {
    const double gap = warm_gap(self) / (double)self->scaled->bounds;
    return fmin(fmax(WARM_BARRIER_SHARE * gap, 1e-8), FIRST_BARRIER);
}

/* A warm start keeps the ratio that the last solve found. */
static Damping first_damping(const FlowMethod *self) {
    const Damping last = self->flow.damping;
    if (!self->is_warm || self->scaled->g.terms.barrier > 0 ||
        self->flow.scheme != scheme_restarted) {
        const double level = self->is_warm ? WARM_DAMPING : COLD_DAMPING;
        return (Damping){level, level};
    }
    const double weight = clamped(sqrt(last.gamma / last.beta), 1e-2, 1e2);
    const double level = clamped(sqrt(last.beta * last.gamma), WARM_DAMPING, COLD_DAMPING);
    return (Damping){level / weight, level * weight};
}

static void schedule_start(FlowMethod *self) {
    Flow *flow = &self->flow;
    flow->scheme = scheme_for(self);
    flow->damping = first_damping(self);
    flow->floor = PLAIN_FLOOR;
    flow->step_size = PLAIN_FALL - 1;
    flow->goal = (NewtonGoal){.looseness = 0.8,
                              .linear_tolerance = self->scaled->A.kind == MAP_DENSE ? 0.1 : 0.02,
                              .floor = 0.3 * self->flow.newton.run->options.tolerance};
    if (self->scaled->steps_on_h) {
        flow->floor.beta = flow->damping.beta = GRADIENT_STEP_BETA;
        flow->damping.gamma = fmax(flow->newton.model.h->lipschitz, 1e-6);
        flow->goal.looseness = 0;
    }
    self->scaled->g.terms.barrier = 0;
    self->scaled->g.has_estimate &= self->is_warm;
    if (barrier_pays(self)) {
        start_barrier(self, self->is_warm ? warm_barrier(self) : FIRST_BARRIER);
    }
}

static bool schedule_step(FlowMethod *self) {
    Flow *flow = &self->flow;
    flow->floor.gamma = fmax(flow->floor.gamma, flow->newton.model.h->lipschitz);
    return self->scaled->g.terms.barrier > 0 ? flow_step_unguarded(flow) : flow_step(flow);
}

static void follow_barrier(FlowMethod *self, Residuals now, double stated) {
    Flow *flow = &self->flow;
    const double tolerance = self->flow.newton.run->options.tolerance,
                 bounds = (double)self->scaled->bounds;
    const bool matters =
        now.barrier > 0.1 * tolerance || now.barrier_error > 0.01 * tolerance * now.objective;
    double weight = self->scaled->g.terms.barrier;
    Damping damping = {flow->newton.beta, 1 / flow->newton.theta};
    if (flow->outcome.converged) {
        const double negligible = NEGLIGIBLE_ERROR * now.barrier_error;
        damping.beta /= now.primal_error > negligible ? BARRIER_FALL : 1;
        damping.gamma /= now.dual_error > negligible ? BARRIER_FALL : 1;
        weight /= matters || stated > tolerance ? BARRIER_FALL : 1;
        weight = fmax(weight, fmax(now.primal_error, now.dual_error) / LARGEST_ERROR / bounds);
    } else {
        damping.gamma *= BARRIER_FALL;
        weight = fmax(weight * BARRIER_FALL, NEGLIGIBLE_ERROR * now.gap / bounds);
        self->centring = CLOSE_CENTRING;
    }
    flow->damping.beta = fmax(damping.beta, LEAST_DAMPING.beta / now.norm_ratio);
    flow->damping.gamma = fmax(damping.gamma, LEAST_DAMPING.gamma * now.norm_ratio);
    self->scaled->g.terms.barrier = weight = fmin(fmax(weight, 1e-100), FIRST_BARRIER);
    flow->goal.decrement = matters ? self->centring * weight * bounds : 0;
}

/* With a ridge and enough active columns x and lambda determine each other, and a plain fall does
   better than a balanced one. */
static bool is_determined(const FlowMethod *self) {
    const ProxJacobian *P = &self->scaled->g.base.jacobian;
    const int64_t m = self->scaled->m;
    return P->gain > 0 && P->gain < 1 && !P->has_slacks &&
           (self->flow.newton.run->progress.iterations <= 2 || P->active.count >= m - m / 10);
}

static bool schedule_adapt(FlowMethod *self, Residuals now, double stated) {
    Flow *flow = &self->flow;
    NewtonGoal *goal = &flow->goal;
    const double tolerance = self->flow.newton.run->options.tolerance;
    if (self->scaled->steps_on_h) {
        goal->floor = fmax(0.1 * now.dual, 1e-15);
    } else if (stated > tolerance) { /* the caller's units ask for more than the scaled ones */
        goal->floor = fmax(fmin(goal->floor, 0.1 * now.primal * tolerance / stated), 1e-15);
    }
    if (self->rays.awaits_feasibility) {
        goal->looseness = goal->decrement = 0;
        flow->damping = (Damping){flow->newton.beta / BARRIER_FALL, 1 / flow->newton.theta};
    } else if (self->scaled->g.terms.barrier > 0) {
        follow_barrier(self, now, stated);
    } else if (barrier_pays(self)) {
        start_barrier(self, FIRST_BARRIER);
        return true;
    } else if (flow->scheme == scheme_restarted && !is_determined(self)) {
        flow_balance(flow, now.step_ratio);
    }
    return false;
}

static bool step(Method *base) {
    FlowMethod *self = (FlowMethod *)base;
    Scaled *scaled = self->scaled;
    Run *run = self->flow.newton.run;
    const Iterate point = self->flow.newton.point;
    const int64_t before = run->progress.iterations;
    const int steps = scaled->steps_on_h && before > 0 ? GRADIENT_STEPS_PER_LOOK : 1;
    for (int k = 0; k < steps && run_may_iterate(run, run->progress.iterations); k++) {
        vector_copy(run->backend, scaled->K.base.columns, point.x, self->previous.x);
        vector_copy(run->backend, scaled->A.rows, point.lambda, self->previous.lambda);
        schedule_step(self);
    }
    if (run->progress.iterations == before || run->backend->error) {
        return false;
    }
    const Residuals now = self->now = residuals(self);
    scaled_restore(scaled, point.x, point.lambda, base->point);
    base->estimate = worse(worse(now.primal, now.dual), now.barrier);
    base->certified = rays_look(&self->rays, (RayHints){.iterate = {point.x, point.lambda},
                                                        .previous = self->previous,
                                                        .primal = now.primal,
                                                        .dual = now.dual,
                                                        .is_eager = now.barrier_error > 0,
                                                        .is_stuck = !self->flow.outcome.converged});
    return true;
}

static Continuation adapt(Method *base, const Verdict *verdict) {
    FlowMethod *self = (FlowMethod *)base;
    if (verdict->grade == GRADE_MEASURED) {
        scaled_refresh(self->scaled, self->flow.newton.point, base->point);
    }
    return schedule_adapt(self, self->now, verdict->quality.kkt_residual) ? METHOD_RESTARTS
                                                                          : METHOD_GOES_ON;
}

void flow_method_init(FlowMethod *self, Scaled *scaled) {
    Backend *backend = scaled->backend;
    const int64_t size = scaled->K.base.columns;
    *self = (FlowMethod){.base = {step, adapt, scaled->steps_on_h ? GRADIENT_PATIENCE : PATIENCE},
                         .scaled = scaled};
    self->base.point = stated_new_point(scaled->stated);
    self->previous.x = vector_new(backend, size);
    self->previous.lambda = vector_new(backend, scaled->A.rows);
    if (scaled->steps_on_h) {
        self->flow.momentum.previous = vector_new(backend, size);
        self->flow.momentum.anchor = vector_new(backend, size);
    }
    newton_init(&self->flow.newton, scaled->stated->run, scaled->model, &scaled->policy.base, NULL,
                NULL);
}

Method *flow_method_start(FlowMethod *self) {
    Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    Flow *flow = &self->flow;
    Model *model = &flow->newton.model;
    const Iterate point = flow->newton.point;
    const int64_t size = model->A->columns, rows = model->A->rows;
    if (!self->is_warm) {
        double *zeros = scaled->work[0];
        backend->vector.fill(backend, size, 0, zeros);
        backend->vector.fill(backend, rows, 0, point.lambda);
        vector_copy(backend, size, scaled->linear, point.g);
        Terms terms = scaled->g.terms;
        terms.barrier = 0;
        terms_try_prox(&scaled->g, terms, (ProxPoint){1, zeros, zeros}, zeros, 0, point.x);
    } else {
        scaled_form_g(scaled, point);
    }
    model->A->apply(model->A, NULL, point.x, point.Ax);
    model->primal_unit = 1 + vector_norm(backend, rows, model->b);
    model->dual_unit = 1 + vector_norm(backend, size, scaled->linear);
    if (scaled->steps_on_h) {
        vector_copy(backend, size, point.x, flow->momentum.previous);
        vector_copy(backend, size, point.x, flow->momentum.anchor);
    }
    schedule_start(self);
    self->rays = rays_start(scaled);
    self->now = (Residuals){.gap = INFINITY};
    scaled_restore(scaled, point.x, point.lambda, self->base.point);
    return &self->base;
}
