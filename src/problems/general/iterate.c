/* Drives the flow on the general problem, and decides when it is over. */
#include "problems/general/certify.h"
#include "problems/general/rays.h"
#include "problems/general/schedule.h"
#include "support/record.h"
#include "support/vector.h"

/* The flaw of a ray that ends the solve, and of one that does where the flow has stalled. */
static const double CLEAN_RAY = 1e-8, FAIR_RAY = 1e-6;
/* That of a step along which x is about to run off. */
static const double SUSPECT_RAY = 1e-3;
/* Outer iterations without a clear improvement, and fewer once only the gap is still wanted. */
enum { PATIENCE = 40, PATIENCE_FOR_THE_GAP = 8 };
/* Gradient steps are this many times as many, and cheap beside a look at their result. */
enum { GRADIENT_PATIENCE = 100, GRADIENT_STEPS_PER_LOOK = 4 };

/* How good a point is. */
typedef struct {
    bool is_solved;
    bool is_certified; /* its scaled residuals pass, and it has been judged in the caller's units */
    double error;      /* the worst of the residuals that it was judged by, and of the gap */
    Residuals scaled;
    double stated;
} Judgement;

typedef struct {
    General *problem;
    Record record;
    Judgement last, best;
    bool was_feasible;
    pdflow_status ray; /* what the least flawed step so far points to */
    double flaw;
} Search;

static Pair iterate_of(const General *self) {
    return (Pair){self->flow.newton.point.x, self->flow.newton.point.lambda};
}

static void copy_pair(const General *self, Pair from, Pair to) {
    vector_copy(self->run->backend, self->scaled.g.terms.size, from.z, to.z);
    vector_copy(self->run->backend, self->scaled.A.rows, from.lambda, to.lambda);
}

/* The linear terms ride in g, where the entries that cancel keep their accuracy from step to step.
   A fresh product gives that up, so it is formed only when the old one may have drifted. */
static void refresh_g(General *self) {
    const Iterate point = self->flow.newton.point;
    const Operator *A = self->flow.newton.model.A;
    A->adjoint(A, point.lambda, point.g);
    vector_combine(self->run->backend, A->columns, 1, point.g, 1, self->scaled.linear, point.g);
}

static void start(General *self) {
    Backend *backend = self->run->backend;
    Flow *flow = &self->flow;
    Model *model = &flow->newton.model;
    const int64_t size = model->A->columns, rows = model->A->rows;
    if (!self->is_warm) {
        double *zeros = self->work[0];
        backend->vector.fill(backend, size, 0, zeros);
        backend->vector.fill(backend, rows, 0, self->best.lambda);
        Terms terms = self->scaled.g.terms;
        terms.barrier = 0;
        terms_try_prox(&self->scaled.g, terms, (ProxPoint){1, zeros, zeros}, zeros, 0,
                       self->best.z);
    }
    copy_pair(self, self->best, iterate_of(self));
    model->A->apply(model->A, NULL, self->best.z, flow->newton.point.Ax);
    refresh_g(self);
    model->primal_unit = 1 + vector_norm(backend, rows, model->b);
    model->dual_unit = 1 + vector_norm(backend, size, self->scaled.linear);
    if (self->steps_on_h) {
        vector_copy(backend, size, self->best.z, flow->momentum.previous);
        vector_copy(backend, size, self->best.z, flow->momentum.anchor);
    }
    schedule_start(self);
}

/* False if the run stopped before a step could be taken. */
static bool advance(General *self) {
    const int64_t before = self->run->progress.iterations;
    const int steps = self->steps_on_h && before > 0 ? GRADIENT_STEPS_PER_LOOK : 1;
    for (int k = 0; k < steps && run_may_iterate(self->run, self->run->progress.iterations); k++) {
        copy_pair(self, iterate_of(self), self->previous);
        if (!schedule_step(self)) {
            return false;
        }
    }
    return self->run->progress.iterations > before;
}

static Quality certify(General *self, Pair point, Residuals residuals) {
    Quality quality = general_certify(self, point);
    quality.duality_gap = residuals.gap * self->scaled.cost;
    quality.relative_gap = relative_gap(quality.objective, quality.objective - quality.duality_gap,
                                        quality.duality_gap);
    return quality;
}

/* The caller's data is read only near the end. A small residual can go with a poor objective, so
   the search also waits for the gap. */
static Judgement judge(General *self) {
    const double tolerance = self->run->options.tolerance;
    Judgement verdict = {.scaled = general_residuals(self)};
    const Residuals scaled = verdict.scaled;
    verdict.error = worse(worse(scaled.primal, scaled.dual), scaled.barrier);
    verdict.is_certified = verdict.error <= tolerance;
    self->run->progress.kkt_residual = verdict.error;
    if (verdict.is_certified) {
        const Quality quality = certify(self, iterate_of(self), scaled);
        const double gap = fmin(quality.relative_gap, scaled.gap / general_least_objective(self));
        self->run->progress.kkt_residual = verdict.stated = quality.kkt_residual;
        verdict.is_solved = verdict.stated <= tolerance;
        verdict.error = worse(verdict.error, worse(verdict.stated, gap));
    }
    return verdict;
}

static int rank_of(Judgement verdict) {
    return verdict.is_certified + verdict.is_solved;
}

static void keep_if_best(Search *search, Judgement now) {
    if (rank_of(now) > rank_of(search->best)) {
        search->record = record_empty();
    }
    const bool compares = rank_of(now) >= rank_of(search->best);
    record_note(&search->record, compares ? now.error : INFINITY);
    if (rank_of(now) > rank_of(search->best) || (compares && now.error < search->best.error)) {
        copy_pair(search->problem, iterate_of(search->problem), search->problem->best);
        search->best = now;
    }
}

static void consider_ray(Search *search, pdflow_status ray, double flaw) {
    if (flaw <= FAIR_RAY && flaw < search->flaw) {
        search->flaw = flaw;
        search->ray = ray;
        rays_keep_step(search->problem, ray);
    }
}

/* A falling ray shows a problem to be unbounded only once there has been a feasible point. */
static void look_for_rays(Search *search, Residuals now) {
    General *self = search->problem;
    const double tolerance = self->run->options.tolerance;
    const Residuals last = search->last.scaled;
    if (now.primal <= tolerance && !search->was_feasible) {
        search->was_feasible = true;
        search->flaw = INFINITY;
    }
    if (!search->was_feasible && (now.primal > last.primal / 2 || now.barrier_drag > 0)) {
        consider_ray(search, PDFLOW_STATUS_INFEASIBLE, infeasibility_flaw(self));
    }
    const bool is_stuck = now.dual > fmax(tolerance, last.dual / 2);
    const double flaw = is_stuck ? unboundedness_flaw(self) : INFINITY;
    if (search->was_feasible) {
        consider_ray(search, PDFLOW_STATUS_UNBOUNDED, flaw);
    }
    self->awaits_feasibility = !search->was_feasible && flaw <= SUSPECT_RAY;
}

static bool is_over(const Search *search) {
    const General *self = search->problem;
    const bool is_solved = search->best.is_solved;
    const int patience = is_solved ? PATIENCE_FOR_THE_GAP : PATIENCE;
    return (is_solved && search->best.error <= self->run->options.tolerance) ||
           search->flaw <= (self->flow.outcome.converged ? CLEAN_RAY : FAIR_RAY) ||
           search->record.idle >= patience * (self->steps_on_h ? GRADIENT_PATIENCE : 1);
}

/* A barrier leaves entries a hair off their bounds. They go onto them if that costs no accuracy. */
static bool try_settling(General *self, Judgement best, Quality *quality) {
    const double tolerance = self->run->options.tolerance;
    if (!best.is_solved || best.scaled.barrier_drag == 0 || best.error > tolerance) {
        return false;
    }
    const double objective = certify(self, self->best, best.scaled).objective;
    const double allowed =
        tolerance * fmax(fabs(objective), general_least_objective(self) * self->scaled.cost);
    general_settle(self, self->previous.z);
    *quality = certify(self, (Pair){self->previous.z, self->best.lambda}, best.scaled);
    return quality->kkt_residual <= tolerance && fabs(quality->objective - objective) <= allowed;
}

Outcome general_solve(General *self) {
    Run *run = self->run;
    Search search = {.problem = self,
                     .record = record_empty(),
                     .best = {.error = INFINITY, .scaled = {.gap = INFINITY}},
                     .flaw = INFINITY};
    start(self);
    while (!is_over(&search) && advance(self)) {
        const Judgement now = judge(self);
        keep_if_best(&search, now);
        look_for_rays(&search, now.scaled);
        search.last = now;
        if (!is_over(&search) && schedule_adapt(self, now.scaled, now.stated)) {
            search.record = record_empty();
        }
        if (now.is_certified && !now.is_solved) {
            refresh_g(self);
        }
    }
    Outcome outcome = {.status = verdict_status(run, search.best.is_solved, 0)};
    if (!run->backend->error && !try_settling(self, search.best, &outcome.quality)) {
        outcome.quality = certify(self, self->best, search.best.scaled);
    }
    if (!search.best.is_solved && search.flaw <= (run->stop ? CLEAN_RAY : FAIR_RAY)) {
        outcome.status = search.ray;
        rays_state_certificate(self, search.ray);
    }
    self->is_warm = outcome.status < PDFLOW_STATUS_STALLED && !run->backend->error;
    return outcome;
}
