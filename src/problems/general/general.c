#include "problems/general/general.h"
#include "support/vector.h"

static Point for_caller(General *self, Point point) {
    return self->presolve.reduced ? postsolve_point(&self->presolve, point) : point;
}

static Measurement measure(Task *task, Point point) {
    General *self = (General *)task;
    const Measurement found = stated_measure(general_given(self), for_caller(self, point), false);
    self->stated.typical = general_given(self)->typical;
    return found;
}

static void keep(Task *task, Point point) {
    const Stated *stated = &((General *)task)->stated;
    vector_copy(stated->run->backend, stated->n + stated->m, point.x, task->best.x);
    vector_copy(stated->run->backend, stated->m, point.lambda, task->best.lambda);
}

static Saddle *saddle_of(General *self) {
    if (!self->saddle.policy) {
        saddle_init(&self->saddle, &self->scaled.policy);
    }
    return &self->saddle;
}

static bool can_polish(General *self) {
    const bool applies = self->scaled.policy.may_factorise && self->stated.is_separable &&
                         !self->scaled.steps_on_h && !self->rays.has_descent;
    if (applies && !self->polish.scaled) {
        polish_init(&self->polish, &self->scaled, saddle_of(self));
    }
    return applies && !self->stated.run->backend->error;
}

static Point polish(Task *task, Point point, PolishReason reason) {
    General *self = (General *)task;
    const double share =
        self->has_proof && reason != POLISH_TO_RESCUE ? PROVEN_POLISH_SHARE : POLISH_SHARE;
    const PolishBudget budget =
        self->method == &self->reuse
            ? (PolishBudget){INFINITY, REUSE_PASSES}
            : (PolishBudget){fmax(share * self->scaled.policy.spent, NEGLIGIBLE_POLISH),
                             POLISH_PASSES};
    return self->method && can_polish(self) ? polish_point(&self->polish, point, budget)
                                            : (Point){0};
}

/* A barrier starts afresh in new units, where the flow goes on from the point. */
static Method *start_method(General *self, Point start) {
    Scaled *scaled = &self->scaled;
    Backend *backend = scaled->backend;
    if (self->rays.has_descent) { /* all that is left to find is a feasible point */
        backend->vector.fill(backend, scaled->K.base.columns, 0, scaled->linear);
    }
    self->rays.last_primal = self->rays.last_dual = 0;
    if (barrier_pays(scaled)) {
        if (!self->barrier.scaled) {
            barrier_method_init(&self->barrier, scaled, &self->rays, saddle_of(self), self->point);
        }
        return backend->error
                   ? NULL
                   : barrier_method_start(&self->barrier, scaled->has_origin ? (Point){0} : start);
    }
    if (scaled->policy.Q && !backend->error) {
        general_scale(self, (ScaledForm){.precision = FLOAT64});
        general_assemble(self);
        start = (Point){0};
    }
    if (!self->flow.scaled && !backend->error) {
        flow_method_init(&self->flow, scaled, &self->rays, self->point);
    }
    self->flow.awaits_barrier = self->stated.is_smooth;
    return backend->error ? NULL : flow_method_start(&self->flow, start);
}

/* Where the same entries stay active, the polish alone follows a change of the data. */
static Method *first_method(General *self, const Verdict *best) {
    Task *task = &self->base;
    if (self->is_warm && self->method != &self->reuse && self->stated.is_smooth &&
        can_polish(self) && barrier_pays(&self->scaled)) {
        self->reuse = (Method){.point = self->point};
        vector_copy(self->scaled.backend, self->stated.n + self->stated.m, task->best.x,
                    self->point.x);
        vector_copy(self->scaled.backend, self->stated.m, task->best.lambda, self->point.lambda);
        return &self->reuse;
    }
    const Point start = self->method == &self->reuse ? self->point
                        : self->is_warm              ? task->best
                                                     : (Point){0};
    Method *method = start_method(self, start);
    if (method && best->grade == GRADE_NONE) {
        keep(task, method->point);
    }
    return method;
}

static Method *correction(General *self, const Verdict *best) {
    Stated *stated = &self->stated;
    const bool has_converged = self->method->estimate <= stated->run->options.tolerance;
    const Point centre = has_converged ? self->point : self->base.best;
    const Units before = self->scaled.units;
    stated_measure(stated, centre, false);
    const double size = fmax(stated->typical.size, stated->violation);
    const Units units = {size, stated->typical.cost / stated->typical.size * size};
    const bool is_promising =
        best->error < CLEAR_IMPROVEMENT * self->last_error ||
        fabs(log10(units.size / before.size)) + fabs(log10(units.cost / before.cost)) > 2;
    if (self->corrections++ == MAX_CORRECTIONS || !is_promising || !isnormal(units.size) ||
        !isnormal(units.cost)) {
        return NULL;
    }
    self->last_error = best->error;
    scaled_recentre(&self->scaled, centre, units);
    return start_method(self, centre);
}

Method *general_next_method(Task *task, const Verdict *best) {
    General *self = (General *)task;
    const Method *last = self->method;
    const bool was_flow = last == &self->flow.base;
    const bool sought_feasibility =
        was_flow ? self->flow.seeks_feasibility : self->barrier.seeks_feasibility;
    if (!last || last == &self->reuse) {
        self->method = first_method(self, best);
    } else if (self->rays.has_descent != sought_feasibility ||
               (was_flow && barrier_pays(&self->scaled))) {
        self->method = start_method(self, (Point){0});
    } else {
        self->method = correction(self, best);
    }
    return self->method;
}

void general_init(General *self, Run *run, Backend *host, MapSource A, SmoothSource h,
                  const GeneralData *data) {
    *self = (General){.base = {general_next_method, measure, keep, polish}, .host = host};
    stated_init(&self->stated, run, A, h, data);
    self->base.best = stated_new_point(&self->stated);
    self->point = stated_new_point(&self->stated);
}

void general_scale(General *self, ScaledForm form) {
    scaled_destroy(&self->scaled);
    self->flow.scaled = self->barrier.scaled = self->polish.scaled = NULL;
    self->saddle.policy = NULL;
    self->method = NULL;
    scaled_init(&self->scaled, &self->stated, self->host, form);
}

void general_assemble(General *self) {
    if (!self->scaled.backend->error) {
        scaled_assemble(&self->scaled, self->host);
    }
    if (!self->scaled.backend->error && self->presolve.reduced) {
        postsolve_shape(&self->presolve, self->scaled.shape);
    }
    if (self->scaled.A.kind == MAP_DENSE) { /* so that a device need not allocate between steps */
        can_polish(self);
    }
}

static void scale_to_suit(General *self) {
    const pdflow_options *options = &self->stated.run->options;
    general_scale(self,
                  (ScaledForm){.precision = FLOAT64,
                               .may_keep_Q = self->stated.is_smooth &&
                                             options->method == PDFLOW_METHOD_AUTO &&
                                             options->linear_solver != PDFLOW_LINEAR_SOLVER_PCG});
    general_assemble(self);
}

void general_prepare(General *self) {
    const Backend *backend = self->stated.run->backend;
    presolve_init(&self->presolve, &self->stated);
    if (!backend->error) {
        scale_to_suit(self);
    }
}

/* After the presolve has found other reductions. */
static void restate(General *self) {
    scaled_destroy(&self->scaled);
    presolve_restate(&self->presolve);
    self->is_warm = self->rays.has_descent = false;
    if (!self->presolve.given.run->backend->error) {
        scale_to_suit(self);
    }
    self->is_stale = self->presolve.given.run->backend->error;
}

void general_destroy(General *self) {
    scaled_destroy(&self->scaled);
    presolve_destroy(&self->presolve);
    stated_destroy(&self->stated);
}

void general_update(General *self, const GeneralData *data) {
    if (!self->presolve.reduced) {
        stated_update(&self->stated, data);
    } else if (presolve_update(&self->presolve, data) ||
               (self->is_stale && !self->stated.run->backend->error)) {
        restate(self);
        return;
    }
    if (!self->stated.run->backend->error) {
        self->is_warm &= scaled_load(&self->scaled);
    }
}

static Outcome solve(General *self) {
    if (self->scaled.has_origin || self->rays.has_descent) {
        scaled_load(&self->scaled);
    }
    self->method = NULL;
    self->rays = (Rays){.scaled = &self->scaled, .presolve = &self->presolve};
    self->corrections = 0;
    self->last_error = INFINITY;
    self->scaled.policy.spent = 0;
    return drive(self->stated.run, &self->base);
}

/* The presolve's rounding can make rows conflict that do not, so a stall is tried without it. */
Outcome general_solve(General *self, Point *result) {
    const Stated *given = general_given(self);
    const Backend *backend = given->run->backend;
    if (self->is_stale) {
        restate(self);
    }
    Outcome outcome = backend->error ? (Outcome){0} : solve(self);
    if (outcome.status == PDFLOW_STATUS_STALLED && self->presolve.reduced && !backend->error &&
        presolve_undo(&self->presolve)) {
        restate(self);
        outcome = backend->error ? outcome : solve(self);
    }
    *result = backend->error ? self->base.best : for_caller(self, self->base.best);
    result->lambda = outcome.status == PDFLOW_STATUS_INFEASIBLE ? given->rays[0] : result->lambda;
    result->x = outcome.status == PDFLOW_STATUS_UNBOUNDED ? given->rays[1] : result->x;
    self->is_warm = outcome.status < PDFLOW_STATUS_STALLED && !backend->error;
    return outcome;
}
