/* Drives the flow on the general problem, and decides when it is over. */
#include "problems/general/certify.h"
#include "problems/general/rays.h"
#include "problems/general/schedule.h"
#include "support/record.h"
#include "support/vector.h"
#include <stdio.h>
#include <stdlib.h>
double knob(const char *name, double fallback);
double knob(const char *name, double fallback) {
    return getenv(name) ? atof(getenv(name)) : fallback;
}

/* The flaw of a ray that ends the solve, and of one that does where the flow has stalled. */
static const double CLEAN_RAY = 1e-8, FAIR_RAY = 1e-6;
/* Outer iterations without a clear improvement. */
enum { PATIENCE = 40, GRADIENT_PATIENCE = 2000 };
/* Gradient steps are cheap beside a look at their result. */
enum { GRADIENT_STEPS_PER_LOOK = 8 };

typedef struct {
    General *problem;
    Record record;
    Residuals last, best;
    double best_error;
    bool best_is_solved, was_feasible;
    pdflow_status ray;
    double flaw;
} Search;

static Pair iterate_of(const General *self) {
    return (Pair){self->flow.newton.point.x, self->flow.newton.point.lambda};
}

static void copy_pair(const General *self, Pair from, Pair to) {
    vector_copy(self->run->backend, self->scaled.g.terms.size, from.z, to.z);
    vector_copy(self->run->backend, self->scaled.A.rows, from.lambda, to.lambda);
}

static void start(General *self) {
    Backend *backend = self->run->backend;
    Flow *flow = &self->flow;
    Model *model = &flow->newton.model;
    const int64_t size = model->A->columns, rows = model->A->rows;
    if (!self->is_warm) {
        backend->vector.fill(backend, size, 0, self->best.z);
        backend->vector.fill(backend, rows, 0, self->best.lambda);
    }
    copy_pair(self, self->best, iterate_of(self));
    model->A->apply(model->A, NULL, self->best.z, flow->newton.point.Ax);
    model->primal_unit = 1 + vector_norm(backend, rows, model->b);
    model->dual_unit = 1 + vector_norm(backend, size, self->scaled.linear);
    if (self->steps_on_h) {
        vector_copy(backend, size, self->best.z, flow->momentum.previous);
        vector_copy(backend, size, self->best.z, flow->momentum.anchor);
    }
    schedule_start(self);
}

/* The linear terms ride in g, where the entries that cancel keep their accuracy. */
static bool step(General *self, bool refreshes) {
    Flow *flow = &self->flow;
    const Iterate point = flow->newton.point;
    const Operator *A = flow->newton.model.A;
    copy_pair(self, iterate_of(self), self->previous);
    if (refreshes) {
        A->adjoint(A, point.lambda, point.g);
        vector_combine(self->run->backend, A->columns, 1, point.g, 1, self->scaled.linear, point.g);
    }
    return schedule_step(self);
}

/* A prox step without the barrier, which moves x by its lack of complementarity. */
static double *settle_on_bounds(General *self) {
    const Iterate point = self->flow.newton.point;
    Terms terms = self->scaled.g.terms;
    terms.barrier = 0;
    terms_try_prox(&self->scaled.g, terms, (ProxPoint){1, point.x, point.g}, point.g, 0,
                   self->work[2]);
    return self->work[2];
}

/* The prox leaves stationarity off by its move over theta. */
static Residuals measure(General *self) {
    Backend *backend = self->run->backend;
    const Newton *newton = &self->flow.newton;
    const Model *model = &newton->model;
    const Iterate point = newton->point;
    const int64_t size = model->A->columns, rows = model->A->rows;
    const bool has_momentum = self->flow.scheme == scheme_accelerated;
    double *miss = self->work[0], *move = self->work[1];
    vector_combine(backend, rows, 1, point.Ax, -1, model->b, miss);
    vector_combine(backend, size, 1, point.x, -1,
                   has_momentum ? self->flow.momentum.anchor : self->previous.z, move);
    const double dual_unit = model->dual_unit + sqrt(newton->norms.g_square);
    const double complementarity = self->scaled.g.terms.barrier * (double)self->scaled.bounds;
    Residuals residuals = {.primal = vector_norm(backend, rows, miss) / model->primal_unit,
                           .dual = vector_norm(backend, size, move) / newton->theta / dual_unit,
                           .gap = fabs(vector_dot(backend, rows, miss, point.lambda)) +
                                  fabs(vector_dot(backend, size, move, point.x)) / newton->theta +
                                  complementarity};
    residuals.balance = (1e-12 + vector_norm(backend, rows, point.lambda)) /
                        (1e-12 + vector_norm(backend, size, point.x));
    residuals.scale = model->primal_unit * model->dual_unit;
    residuals.barrier_drag = complementarity;
    residuals.dual_drag = residuals.dual * dual_unit * vector_norm(backend, size, point.x);
    vector_combine(backend, rows, 1, point.lambda, -1, self->previous.lambda, miss);
    residuals.primal_drag =
        newton->beta * vector_norm(backend, rows, miss) * vector_norm(backend, rows, point.lambda);
    const double objective =
        vector_dot(backend, size, self->scaled.linear, point.x) +
        backend->terms.probe(backend, self->scaled.g.terms, PROBE_VALUE, point.x, move) +
        self->stated.constant / self->scaled.cost;
    residuals.objective = fmax(fabs(objective), 1e-3 * fmin(1, 1 / self->scaled.cost));
    if (complementarity > 0) {
        vector_combine(backend, size, 1, point.x, -1, settle_on_bounds(self), move);
        residuals.barrier = vector_norm(backend, size, move) / dual_unit;
    }
    return residuals;
}

static Quality certify(General *self, Pair point, Residuals residuals) {
    Quality quality = general_certify(self, point);
    quality.duality_gap = residuals.gap * self->scaled.cost;
    quality.relative_gap = relative_gap(quality.objective, quality.objective - quality.duality_gap,
                                        quality.duality_gap);
    return quality;
}

/* The caller's data is read only near the end. A small residual can go with a poor objective, so
   the search also waits for the gap, unless that is small in any units. */
static void judge(Search *search, Residuals *now) {
    General *self = search->problem;
    const double tolerance = self->run->options.tolerance;
    double error = worse(worse(now->primal, now->dual), now->barrier);
    bool is_solved = false;
    self->run->progress.kkt_residual = error;
    if (error <= tolerance) {
        const Quality quality = certify(self, iterate_of(self), *now);
        const double gap = fmin(quality.relative_gap, 1e3 * fmax(now->gap, quality.duality_gap));
        now->stated = quality.kkt_residual;
        is_solved = quality.kkt_residual <= tolerance;
        self->run->progress.kkt_residual = quality.kkt_residual;
        /* Points that have come this far rank before all others. */
        error = worse(error, worse(quality.kkt_residual, gap));
        error = tolerance * (error / (error + tolerance));
    }
    record_note(&search->record, self->run->progress.kkt_residual);
    if (is_solved > search->best_is_solved ||
        (is_solved == search->best_is_solved && error < search->best_error)) {
        copy_pair(self, iterate_of(self), self->best);
        search->best = *now;
        search->best_error = error;
        search->best_is_solved = is_solved;
    }
}

static void look_for_rays(Search *search, Residuals now) {
    General *self = search->problem;
    const double tolerance = self->run->options.tolerance;
    search->was_feasible |= now.primal <= tolerance;
    search->flaw = INFINITY;
    if (!search->was_feasible) {
        search->ray = PDFLOW_STATUS_INFEASIBLE;
        search->flaw = infeasibility_flaw(self);
    } else if (search->was_feasible && now.dual > tolerance && now.dual > search->last.dual / 2) {
        search->ray = PDFLOW_STATUS_UNBOUNDED;
        search->flaw = unboundedness_flaw(self);
    }
    search->last = now;
}

static bool is_finished(const Search *search) {
    const double tolerance = search->problem->run->options.tolerance;
    return (search->best_is_solved && search->best_error <= tolerance / 2) ||
           search->flaw <= CLEAN_RAY;
}

Outcome general_solve(General *self) {
    Run *run = self->run;
    Search search = {.problem = self,
                     .record = record_empty(),
                     .best = {.gap = INFINITY},
                     .best_error = INFINITY,
                     .flaw = INFINITY};
    start(self);
    while (!is_finished(&search) && search.record.idle < knob("PAT", PATIENCE) &&
           step(self, run->progress.iterations == 0 || search.last.stated > 0 || knob("REF", 0))) {
        Residuals now = measure(self);
        judge(&search, &now);
        look_for_rays(&search, now);
        schedule_adapt(self, now);
        if (getenv("LOG"))
            fprintf(stderr,
                    "%3d st %2d%c beta %.0e gam %.0e p %.1e d %.1e gap %.1e kkt %.1e |x| %.1e |l| "
                    "%.1e flaw %.1e cg %d mu %.0e %.0e\n",
                    (int)run->progress.iterations, self->flow.outcome.steps,
                    self->flow.outcome.converged ? ' ' : '!', self->flow.newton.beta,
                    1 / self->flow.newton.theta, now.primal, now.dual, now.gap,
                    run->progress.kkt_residual,
                    vector_norm(run->backend, self->scaled.g.terms.size, self->flow.newton.point.x),
                    vector_norm(run->backend, self->scaled.A.rows, self->flow.newton.point.lambda),
                    search.flaw, (int)run->progress.cg_iterations, now.barrier,
                    self->scaled.g.terms.barrier);
    }
    Outcome outcome = {.status = run_status(run, search.best_is_solved)};
    if (!run->backend->error) {
        outcome.quality = certify(self, self->best, search.best);
    }
    if (outcome.status != PDFLOW_STATUS_SOLVED && !run->backend->error &&
        search.flaw <= (run->stop ? CLEAN_RAY : FAIR_RAY)) {
        outcome.status = search.ray;
        rays_state_certificate(self, search.ray);
    }
    self->is_warm = outcome.status < PDFLOW_STATUS_STALLED && !run->backend->error;
    return outcome;
}
