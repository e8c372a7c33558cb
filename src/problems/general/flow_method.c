#include "problems/general/flow_method.h"
#include "math/formula.h"
#include "support/vector.h"

/* Enough for a Gaussian matrix with up to about two rows per three columns. */
enum { PROBE_ITERATIONS = 48 };
/* The most that the inverse of A A' may stretch the probe. */
static const double PROBE_GROWTH = 100;

/* A random vector has a share of about 1 / sqrt(m) in every direction. If CG on A A' removes all
   but a hundredth of that share quickly, no direction is weak. It costs a few passes over A, where
   orthonormalising would cost as much as the solve. */
bool rows_are_well_conditioned(const Scaled *scaled) {
    Backend *backend = scaled->backend;
    const int64_t m = scaled->m;
    const int mark = backend_mark(backend);
    MatrixOperator A;
    Pcg pcg;
    pcg_solver(&pcg, scaled->stated->run, matrix_operator(&A, &scaled->A, true));
    double *probe = vector_new(backend, m), *solution = vector_new(backend, m);
    double *zeros = vector_start(backend, A.base.columns, NULL);
    bool well = false;
    if (!backend->error) {
        const ProxJacobian identity = {
            .parts.diagonal = zeros, .gain = 1, .active = select_all(scaled->A.columns)};
        const NewtonMatrix gram = {.beta = 1e-12, .theta = 1, .P = &identity};
        backend->vector.fill_noise(backend, m, 0, -1, probe);
        const CgScalars end =
            pcg_iterate(&pcg, gram, probe, 0.01 / sqrt((double)m), PROBE_ITERATIONS, solution);
        well = end.finished && end.residual_square <= end.target_square &&
               vector_norm(backend, m, solution) <= PROBE_GROWTH * vector_norm(backend, m, probe);
    }
    backend_rewind(backend, mark);
    return well;
}

bool barrier_pays(Scaled *scaled) {
    const Stated *stated = scaled->stated;
    Policy *policy = &scaled->policy;
    const double affordable =
        policy->Q ? INFINITY
                  : fmax(AFFORDABLE_ITERATIONS * policy_iteration_nanoseconds(policy),
                         policy->spent / FACTORISATIONS_TO_WAIT);
    return stated->is_smooth && stated->run->options.method == PDFLOW_METHOD_AUTO &&
           scaled_is_quadratic(scaled) &&
           policy_plan(policy, stated->n, affordable, ANALYSES_PER_FACTORISATION * affordable);
}

static bool steps_by_gradient(const FlowMethod *self) {
    return self->scaled->steps_on_h && !self->is_dual;
}

/* The linear terms ride in g, where the entries that cancel keep their accuracy from step to step.
   A fresh product gives that up, so it is formed only when the old one may have drifted. */
static void form_g(FlowMethod *self) {
    const Scaled *scaled = self->scaled;
    const Iterate point = self->flow.newton.point;
    if (self->is_dual) {
        dual_model_form_g(&self->model, point);
        return;
    }
    scaled->K.base.adjoint(&scaled->K.base, point.lambda, point.g);
    vector_add(scaled->backend, scaled->K.base.columns, 1, scaled->linear, point.g);
}

/* A measurement has the exact products, which correct what a float32 matrix left in g and in Ax. */
static void correct_products(FlowMethod *self) {
    Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    const Stated *stated = scaled->stated;
    const Iterate point = self->flow.newton.point;
    const int64_t n = stated->n;
    backend->vector.multiply(backend, n, scaled->unit, stated->At_lambda, point.g);
    vector_combine(backend, n, 1 / scaled->units.cost, point.g, 1, scaled->linear, point.g);
    vector_combine(backend, stated->m, 1, stated->z + n, -1, self->base.point.x + n,
                   stated->work[0]);
    scaled_import_rows(scaled, stated->work[0], scaled->b);
    vector_combine(backend, scaled->m, 1, point.Ax, -1, scaled->b, scaled->b);
}

static bool has_settled(FlowMethod *self) {
    Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    const int64_t size = scaled->K.base.columns;
    const uint8_t *mask = scaled->g.base.jacobian.parts.mask;
    int64_t *unread = (int64_t *)scaled->work[0];
    const bool is_same = backend->vector.select(backend, size, mask, self->mask, unread) == 0 &&
                         backend->vector.select(backend, size, self->mask, mask, unread) == 0;
    backend->memory.copy(backend, (size_t)size, mask, self->mask);
    return is_same;
}

/* The prox leaves stationarity off by its move over theta. */
static void estimate(FlowMethod *self) {
    const Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    const Newton *newton = &self->flow.newton;
    const Model *model = &newton->model;
    const Iterate point = newton->point;
    const int64_t size = model->A->columns, rows = model->A->rows;
    double *work = scaled->work[0], move = vector_norm(backend, size, self->step.x);
    self->step_ratio = vector_norm(backend, rows, self->step.lambda) / move;
    if (self->flow.scheme == scheme_accelerated) {
        vector_combine(backend, size, 1, point.x, -1, self->flow.momentum.anchor, work);
        move = vector_norm(backend, size, work);
    }
    vector_combine(backend, rows, 1, point.Ax, -1, model->b, work);
    self->primal = vector_norm(backend, rows, work) / model->primal_unit;
    self->dual = move / newton->theta / (model->dual_unit + sqrt(newton->norms.g_square));
    self->base.estimate = worse(self->primal, self->dual);
}

/* The dual model's rows are stationarity, and its stationarity is z = (x, Ax - b). */
static void estimate_from_dual(FlowMethod *self) {
    const Newton *newton = &self->flow.newton;
    const Model *model = &newton->model;
    self->primal = sqrt(newton->norms.move_square) / newton->theta /
                   (model->dual_unit + sqrt(newton->norms.g_square));
    self->dual =
        vector_norm(self->scaled->backend, model->A->rows, newton->point.Ax) / model->primal_unit;
    self->base.estimate = worse(self->primal, self->dual);
}

static bool step(Method *base) {
    FlowMethod *self = (FlowMethod *)base;
    Scaled *scaled = self->scaled;
    Flow *flow = &self->flow;
    Run *run = flow->newton.run;
    const Point iterate = self->iterate, move = self->step;
    const int64_t before = run->progress.iterations;
    const int steps = steps_by_gradient(self) && before > 0 ? GRADIENT_STEPS_PER_LOOK : 1;
    for (int k = 0; k < steps && run_may_iterate(run, run->progress.iterations); k++) {
        vector_copy(run->backend, scaled->K.base.columns, iterate.x, self->step.x);
        vector_copy(run->backend, scaled->A.rows, iterate.lambda, self->step.lambda);
        flow->floor.gamma = fmax(flow->floor.gamma, flow->newton.model.h->lipschitz);
        flow_step(flow);
    }
    if (run->progress.iterations == before || run->backend->error) {
        return false;
    }
    vector_combine(run->backend, scaled->K.base.columns, 1, iterate.x, -1, move.x, move.x);
    vector_combine(run->backend, scaled->A.rows, 1, iterate.lambda, -1, move.lambda, move.lambda);
    (self->is_dual ? estimate_from_dual : estimate)(self);
    scaled_restore(scaled, iterate, base->point);
    base->is_settled = !scaled->steps_on_h && has_settled(self);
    base->certified =
        rays_look(self->rays, (RayHints){iterate, move, base->point, self->primal, self->dual});
    return true;
}

/* With a ridge and enough active columns x and lambda determine each other, and a plain fall does
   better than a balanced one. */
static bool is_determined(const FlowMethod *self) {
    const ProxJacobian *P = &self->scaled->g.base.jacobian;
    const int64_t m = self->scaled->m;
    return P->gain > 0 && P->gain < 1 && !P->has_slacks &&
           (self->flow.newton.run->progress.iterations <= 2 || P->active.count >= m - m / 10);
}

/* Whenever the count of gradient steps has doubled, their gain since the last time forecasts how
   many more they need. */
static bool warm_up_is_slow(FlowMethod *self) {
    const Run *run = self->flow.newton.run;
    WarmUp *warm_up = &self->warm_up;
    warm_up->least = fmin(warm_up->least, self->base.estimate);
    warm_up->steps += GRADIENT_STEPS_PER_LOOK;
    if (warm_up->steps < 2 * warm_up->steps_before) {
        return !isfinite(self->base.estimate);
    }
    const double gain = log(warm_up->least_before / warm_up->least);
    const double wanted = fmax(log(warm_up->least / run->options.tolerance), -log(MEASURE_RETRY));
    const double budget =
        fmin(WARM_UP_PER_VARIABLE * (double)self->scaled->A.columns, LONGEST_WARM_UP);
    const bool is_slow = !(wanted * (double)warm_up->steps_before < gain * budget);
    warm_up->steps_before = warm_up->steps;
    warm_up->least_before = warm_up->least;
    return is_slow;
}

static void choose_dual_model(FlowMethod *self) {
    self->is_dual = true;
    self->flow.newton = self->dual_newton;
    self->iterate = (Point){self->model.z, self->dual_newton.point.x + self->scaled->A.columns};
}

/* The prox subtracts g over gamma from x, and the floor is meant for a g and an x of size 1. The
   forces may fade, as those of a logistic loss do, and a correction leaves entries with a kink far
   from their origin. */
static double least_gamma(const FlowMethod *self) {
    const Scaled *scaled = self->scaled;
    const double force = sqrt(self->flow.newton.norms.g_square);
    const double length = scaled->has_origin ? self->first_length : 1;
    return LEAST_DAMPING.gamma * clamped(force / length, LEAST_FORCE, 1);
}

static bool is_mismatched(double a, double b) {
    return a > UNIT_MISMATCH * b || b > UNIT_MISMATCH * a;
}

static Continuation adapt(Method *base, const Verdict *verdict) {
    FlowMethod *self = (FlowMethod *)base;
    Scaled *scaled = self->scaled;
    const Stated *stated = scaled->stated;
    Flow *flow = &self->flow;
    const Units typical = stated->typical, units = scaled->units;
    const bool has_failed = verdict->grade >= GRADE_MEASURED;
    self->failures += has_failed;
    if ((self->failures > FAILURES_BEFORE_CORRECTION && has_failed && !scaled->has_origin &&
         !self->is_dual &&
         (is_mismatched(typical.size, units.size) ||
          is_mismatched(typical.cost / typical.size, units.cost / units.size))) ||
        self->rays->has_descent != self->seeks_feasibility ||
        (self->awaits_barrier && barrier_pays(scaled))) {
        return METHOD_ENDS;
    }
    if (scaled->has_hessian && !self->is_dual && warm_up_is_slow(self)) {
        choose_dual_model(self);
        flow_method_start(self, isfinite(base->estimate) ? base->point : (Point){0});
        return METHOD_RESTARTS;
    }
    if (scaled->policy.spent > self->probe_after) {
        self->probe_after = INFINITY;
        self->needs_row_basis = !rows_are_well_conditioned(scaled);
        if (self->needs_row_basis) {
            return METHOD_ENDS;
        }
    }
    if (has_failed) {
        (scaled->A.kind == MAP_DENSE && scaled->A.dense.precision == FLOAT32 ? correct_products
                                                                             : form_g)(self);
        const double shortfall =
            fmax(stated->run->options.tolerance / verdict->error, MEASURE_RETRY * MEASURE_RETRY);
        flow->goal.floor = fmin(flow->goal.floor, LAST_LOOSENESS * shortfall * base->estimate);
    }
    flow->goal.ceiling = LEAST_PROGRESS * base->estimate;
    const double beta =
        self->is_dual ? flow->damping.gamma * self->model.stiffness : flow->damping.beta;
    if (self->dual < CONFLICT_SHARE * self->primal && beta < CONFLICT_BETA) {
        flow->goal.looseness = fmin(flow->goal.looseness, CONFLICT_SHARE);
        flow->goal.floor = fmin(flow->goal.floor, CONFLICT_SHARE * self->primal);
    }
    flow->goal.floor =
        fmax(steps_by_gradient(self) ? LAST_LOOSENESS * self->dual : flow->goal.floor, ROUNDING);
    if (self->is_dual) {
        dual_model_steer(&self->model, flow, self->primal, self->dual);
    } else if (flow->scheme == scheme_restarted && !is_determined(self)) {
        flow->floor.gamma = least_gamma(self);
        flow_balance(flow, self->step_ratio);
    }
    return METHOD_GOES_ON;
}

void flow_method_init(FlowMethod *self, Scaled *scaled, Rays *rays, Point out) {
    Backend *backend = scaled->backend;
    const int64_t size = scaled->K.base.columns;
    *self = (FlowMethod){.base = {.step = step, .adapt = adapt, .point = out},
                         .scaled = scaled,
                         .rays = rays,
                         .probe_after = INFINITY,
                         .no_h = ridge_term(backend, size, 0)};
    self->step.x = vector_new(backend, size);
    self->step.lambda = vector_new(backend, scaled->A.rows);
    self->mask = backend_allocate(backend, size, sizeof(uint8_t));
    if (scaled->steps_on_h) {
        self->flow.momentum.previous = vector_new(backend, size);
        self->flow.momentum.anchor = vector_new(backend, size);
    }
    if (scaled->has_hessian) {
        dual_model_init(&self->model, scaled, &self->dual_newton);
    }
    const Model model = {.f = &scaled->g.base, .A = &scaled->K.base, .b = scaled->b};
    newton_init(&self->flow.newton, scaled->stated->run, model, &scaled->policy.base, NULL, NULL);
    self->iterate = (Point){self->flow.newton.point.x, self->flow.newton.point.lambda};
    if (scaled->has_hessian && !backend->error &&
        (scaled->A.columns < FEW_VARIABLES ||
         scaled->stated->run->options.method == PDFLOW_METHOD_IM_PD)) {
        choose_dual_model(self);
    }
}

/* A warm start keeps the primal weight that the last solve found. */
static Damping first_damping(const FlowMethod *self, bool is_warm) {
    const Damping last = self->flow.damping;
    if (!is_warm || self->flow.scheme != scheme_restarted || !(last.beta > 0)) {
        const double level = is_warm ? WARM_DAMPING : COLD_DAMPING;
        return (Damping){level, level};
    }
    const double weight = clamped(sqrt(last.gamma / last.beta), 1 / WARM_WEIGHT, WARM_WEIGHT);
    const double level = clamped(sqrt(last.beta * last.gamma), WARM_DAMPING, COLD_DAMPING);
    return (Damping){level / weight, level * weight};
}

static void tune(FlowMethod *self, bool is_warm) {
    Scaled *scaled = self->scaled;
    Flow *flow = &self->flow;
    const pdflow_options *options = &flow->newton.run->options;
    const bool takes_gradients = steps_by_gradient(self) && !self->seeks_feasibility;
    flow->newton.model.h = takes_gradients ? &scaled->h.base : &self->no_h;
    flow->scheme = self->is_dual                                ? scheme_restarted
                   : options->method == PDFLOW_METHOD_SEMI_PDPG ? scheme_semi_pdpg
                   : options->method == PDFLOW_METHOD_IM_PD     ? scheme_im_pd
                   : takes_gradients                            ? scheme_accelerated
                                                                : scheme_restarted;
    flow->damping = first_damping(self, is_warm);
    self->base.patience = steps_by_gradient(self) ? GRADIENT_PATIENCE : PATIENCE;
    flow->floor = LEAST_DAMPING;
    flow->step_size = STEP_SIZE;
    flow->goal =
        (NewtonGoal){.looseness = takes_gradients ? 0 : LOOSENESS,
                     .floor = LAST_LOOSENESS * options->tolerance,
                     .linear_tolerance =
                         scaled->A.kind == MAP_DENSE ? DENSE_LINEAR_TOLERANCE : LINEAR_TOLERANCE};
    if (self->is_dual) {
        dual_model_tune(&self->model, flow);
    }
    if (takes_gradients) {
        flow->floor.beta = GRADIENT_STEP_BETA;
        flow->damping =
            (Damping){GRADIENT_STEP_BETA, fmax(scaled->h.base.lipschitz, GRADIENT_STEP_BETA)};
    }
}

static void start_primal(FlowMethod *self, Point start) {
    Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    Flow *flow = &self->flow;
    Model *model = &flow->newton.model;
    const Iterate point = flow->newton.point;
    const int64_t size = model->A->columns, rows = model->A->rows;
    if (start.x) {
        form_g(self);
    } else {
        vector_copy(backend, size, scaled->linear, point.g);
    }
    model->A->apply(model->A, NULL, point.x, point.Ax);
    model->primal_unit = 1 + vector_norm(backend, rows, model->b);
    model->dual_unit = 1 + vector_norm(backend, size, scaled->linear);
    if (scaled->steps_on_h) {
        vector_copy(backend, size, point.x, flow->momentum.previous);
        vector_copy(backend, size, point.x, flow->momentum.anchor);
    }
}

Method *flow_method_start(FlowMethod *self, Point start) {
    Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    self->warm_up = (WarmUp){0, FIRST_FORECAST, INFINITY, INFINITY};
    const Point first = self->is_dual ? self->step : self->iterate;
    const int64_t size = scaled->K.base.columns;
    double *zeros = scaled->work[0];
    backend->vector.fill(backend, size, 0, zeros);
    backend->vector.mark(backend, size, zeros, 0, self->mask);
    if (start.x) {
        scaled_import(scaled, start, first);
    } else {
        terms_try_prox(&scaled->g, scaled->g.terms, (ProxPoint){1, zeros, zeros}, zeros, 0,
                       first.x);
        backend->vector.fill(backend, scaled->A.rows, 0, first.lambda);
    }
    self->seeks_feasibility = self->rays->has_descent;
    self->failures = 0;
    self->first_length = 1 + vector_norm(backend, size, first.x);
    if (self->is_dual) {
        dual_model_start(&self->model, first, !self->seeks_feasibility, &self->flow.newton);
    } else {
        start_primal(self, start);
    }
    tune(self, start.x && !scaled->has_origin);
    scaled_restore(scaled, self->iterate, self->base.point);
    return &self->base;
}
