#include "problems/general/barrier.h"
#include "math/formula.h"
#include "support/vector.h"

/* Sets g, and the rows' residual b - Kz. Returns the objective, without its constant. */
static double differentiate(BarrierMethod *self) {
    const Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    const Operator *K = &scaled->K.base;
    const double *z = self->iterate.x;
    double *smooth = scaled->work[0], *work = scaled->work[1];
    backend->vector.multiply(backend, K->columns, scaled->g.terms.curvature, z, smooth);
    if (scaled->policy.Q) {
        map_apply(&scaled->Q, select_all(scaled->Q.columns), z, work);
        vector_add(backend, scaled->Q.rows, 1, work, smooth);
    }
    const double objective = vector_dot(backend, K->columns, smooth, z) / 2 +
                             vector_dot(backend, K->columns, scaled->linear, z);
    K->adjoint(K, self->iterate.lambda, self->g);
    vector_add(backend, K->columns, 1, scaled->linear, smooth);
    vector_add(backend, K->columns, 1, smooth, self->g);
    K->apply(K, NULL, z, self->row_residual);
    vector_combine(backend, K->rows, 1, scaled->b, -1, self->row_residual, self->row_residual);
    self->dual_unit = 1 + vector_norm(backend, K->columns, smooth);
    return objective;
}

static void linearise(BarrierMethod *self) {
    const Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    const int64_t size = self->bounds.size, rows = scaled->A.rows;
    const double objective = differentiate(self);
    const BarrierResiduals sums = backend->barrier.linearise(backend, self->bounds, self->g,
                                                             self->dual_residual, self->hessian);
    vector_add(backend, size, 1, scaled->g.terms.curvature, self->hessian);
    self->products = sums.products;
    self->row_norm = vector_norm(backend, rows, self->row_residual);
    self->dual_norm = vector_norm(backend, size, self->dual_residual);
    self->primal = worse(self->row_norm, sqrt(sums.gap_square)) / sqrt((double)size);
    self->dual = self->dual_norm / self->dual_unit;
    self->base.estimate =
        worse(worse(self->primal, self->dual), sums.products / (1 + fabs(objective)));
}

/* Sets the step to that weight of the barrier. A predictor needs no more than the factor gives. */
static BarrierStep aim(BarrierMethod *self, double weight, double memory, bool is_predictor) {
    Backend *backend = self->scaled->backend;
    const int64_t n = self->scaled->A.columns, rows = self->scaled->A.rows;
    const double least = fmax(fmin(weight, 1) * RESIDUAL_FLOOR, ROUNDING);
    const bool is_checked = !is_predictor && !self->is_trusted;
    if (is_checked) {
        backend->vector.fill(backend, n, 1 / fmax(self->dual_norm, least * self->dual_unit),
                             self->weights);
        backend->vector.fill(backend, rows, 1 / fmax(self->row_norm, least), self->weights + n);
    }
    const SaddleGoal goal = {is_checked ? self->weights : NULL, BARRIER_LINEAR_TOLERANCE, false};
    backend->barrier.aim(backend, self->bounds, self->dual_residual, weight, memory, self->rhs);
    self->linear_error = saddle_solve(self->saddle, self->rhs, self->row_residual, goal,
                                      self->step.x, self->step.lambda);
    return backend->barrier.follow(backend, self->bounds, self->step.x);
}

typedef struct {
    double primal, dual;
} Lengths;

static Lengths lengths_of(BarrierStep step, double share) {
    return (Lengths){fmin(1, share / step.gap_rate), fmin(1, share / step.multiplier_rate)};
}

static double products_after(const BarrierMethod *self, BarrierStep step, Lengths t) {
    return self->products + t.primal * step.of_gaps + t.dual * step.of_multipliers +
           t.primal * t.dual * step.of_both;
}

static bool is_jammed(const BarrierMethod *self) {
    return self->short_steps == JAMMED_STEPS;
}

/* The further a step to no barrier at all would get, the lower the next weight is set. Steps jam
   when the weight has fallen far ahead of the residuals, so then it is raised. */
static Lengths choose_step(BarrierMethod *self) {
    if (self->count == 0) {
        aim(self, 0, 0, false);
        return (Lengths){1, 1};
    }
    if (is_jammed(self)) {
        const double raised = JAM_RAISE * self->products / self->count;
        return lengths_of(aim(self, raised, 0, false), STEP_TO_BOUND);
    }
    const BarrierStep predictor = aim(self, 0, 0, true);
    const Lengths reach = lengths_of(predictor, 1);
    const double share = clamped(products_after(self, predictor, reach) / self->products, 0, 1);
    const double weight =
        fmax(share * share * share, LEAST_CENTRING) * self->products / self->count;
    const double memory =
        fmin(reach.primal, reach.dual) < SHORT_STEP ? reach.primal * reach.dual : 1;
    return lengths_of(aim(self, weight, memory, false), STEP_TO_BOUND);
}

/* A step leaves the residual beta dlambda in the rows, and gamma dz in stationarity. */
static double next_damping(const BarrierMethod *self, double damping, double step_norm,
                           double residual) {
    residual = fmax(residual, RESIDUAL_FLOOR * fmin(self->products / fmax(self->count, 1), 1));
    const double share = damping * step_norm / residual;
    const double fall = share > DOMINANT_SHARE ? STEEP_FALL
                        : share > DAMPED_SHARE ? GENTLE_FALL
                                               : 1;
    return fmax(damping / fall, LEAST_BARRIER_DAMPING);
}

static void advance(BarrierMethod *self, Lengths t) {
    Backend *backend = self->scaled->backend;
    const Barrier bounds = self->bounds;
    const int64_t size = bounds.size, rows = self->scaled->A.rows;
    self->damping.beta = next_damping(
        self, self->damping.beta, vector_norm(backend, rows, self->step.lambda), self->row_norm);
    self->damping.gamma = next_damping(self, self->damping.gamma,
                                       vector_norm(backend, size, self->step.x), self->dual_norm);
    vector_add(backend, size, t.primal, self->step.x, self->iterate.x);
    vector_add(backend, 2 * size, t.primal, bounds.gap_step, bounds.gap);
    vector_add(backend, rows, t.dual, self->step.lambda, self->iterate.lambda);
    vector_add(backend, 2 * size, t.dual, bounds.multiplier_step, bounds.multiplier);
    const double before = self->dual;
    linearise(self);
    /* Nothing else outlasts a full step. */
    if (fmin(t.primal, t.dual) > STUCK_SHARE && self->dual > fmax(before / 2, EXACT_VIOLATION)) {
        self->damping.gamma = fmax(self->damping.gamma / GENTLE_FALL, LEAST_BARRIER_DAMPING);
    }
}

/* The method's point has its active entries on their bounds, and no multiplier on the other rows.
 */
static void settle(BarrierMethod *self, Lengths t) {
    const Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    const Point settled = {scaled->work[0], scaled->work[1] + scaled->A.columns};
    backend->barrier.settle(backend, self->bounds, t.primal, t.dual, self->g, settled.x,
                            scaled->work[1]);
    vector_add(backend, scaled->A.rows, 1, self->iterate.lambda, settled.lambda);
    scaled_restore(scaled, settled, self->base.point);
}

/* The factorisation is stable only while the product of the dampings is large enough. So after a
   system that its factor could not solve, both are raised. */
static bool find_step(BarrierMethod *self, Lengths *t) {
    Damping *damping = &self->damping;
    const Run *run = self->scaled->stated->run;
    self->least_product /= GENTLE_FALL;
    for (int attempt = 0; !run->stop && !run->backend->error; attempt++) {
        const double shortfall =
            sqrt(fmax(self->least_product / (damping->beta * damping->gamma), 1));
        *damping = (Damping){shortfall * damping->beta, shortfall * damping->gamma};
        const bool has_factor = saddle_factorise(self->saddle, self->hessian, *damping);
        *t = has_factor ? choose_step(self) : *t;
        const bool is_last = attempt == MAX_REFACTORISATIONS;
        if (is_last || (has_factor && self->linear_error <= 1)) {
            return has_factor;
        }
        self->least_product =
            STEEP_FALL * fmax(damping->beta * damping->gamma, LEAST_STABLE_PRODUCT);
    }
    return false;
}

static bool step(Method *base) {
    BarrierMethod *self = (BarrierMethod *)base;
    Run *run = self->scaled->stated->run;
    Lengths t = {0, 0};
    if (!run_may_iterate(run, run->progress.iterations) || !find_step(self, &t)) {
        return false;
    }
    run->progress.iterations++;
    run->progress.newton_steps++;
    run->progress.beta = self->damping.beta;
    self->is_trusted = !self->is_trusted && self->linear_error < TRUSTED_ERROR;
    self->has_raised = is_jammed(self);
    self->short_steps =
        fmin(t.primal, t.dual) < SHORT_STEP && !self->has_raised ? self->short_steps + 1 : 0;
    advance(self, t);
    if (!isfinite(base->estimate) || run->backend->error) {
        return false;
    }
    settle(self, t);
    base->is_settled = base->estimate < BARRIER_SETTLED;
    base->certified = rays_look(
        self->rays, (RayHints){self->iterate, self->step, base->point, self->primal, self->dual});
    return true;
}

static Continuation adapt(Method *base, const Verdict *verdict) {
    (void)verdict;
    BarrierMethod *self = (BarrierMethod *)base;
    const bool is_spent = self->count > 0 && self->products < LEAST_WEIGHT * self->count;
    const bool has_met_rounding = self->least_product > LARGEST_STABLE_PRODUCT;
    if (is_spent || has_met_rounding || self->rays->has_descent != self->seeks_feasibility) {
        return METHOD_ENDS;
    }
    return self->has_raised && ++self->raises <= PATIENT_RAISES ? METHOD_RESTARTS : METHOD_GOES_ON;
}

void barrier_method_init(BarrierMethod *self, Scaled *scaled, Rays *rays, Saddle *saddle,
                         Point out) {
    Backend *backend = scaled->backend;
    const Terms f = scaled->g.terms;
    *self = (BarrierMethod){.base = {step, adapt, BARRIER_PATIENCE, out},
                            .scaled = scaled,
                            .rays = rays,
                            .saddle = saddle,
                            .bounds = {.size = f.size, .lower = f.lower, .upper = f.upper}};
    Barrier *bounds = &self->bounds;
    double **const sides[] = {&bounds->gap, &bounds->multiplier, &bounds->gap_step,
                              &bounds->multiplier_step, &bounds->change};
    double **const entries[] = {&self->iterate.x,     &self->step.x,  &self->g,
                                &self->dual_residual, &self->hessian, &self->rhs,
                                &self->weights};
    double **const rows[] = {&self->iterate.lambda, &self->step.lambda, &self->row_residual};
    for (size_t k = 0; k < sizeof sides / sizeof *sides; k++) {
        *sides[k] = vector_new(backend, 2 * f.size);
    }
    for (size_t k = 0; k < sizeof entries / sizeof *entries; k++) {
        *entries[k] = vector_new(backend, f.size);
    }
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) {
        *rows[k] = vector_new(backend, scaled->A.rows);
    }
    bounds->z = self->iterate.x;
}

/* Mehrotra's start: the best point that meets the rows, with a spring in place of each bound. Gaps
   and multipliers are then raised until they are positive, and once more until their products are
   alike. */
static BarrierStart cold_start(BarrierMethod *self) {
    const Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    const int64_t size = self->bounds.size, rows = scaled->A.rows;
    double *zeros = self->rhs;
    backend->vector.fill(backend, size, 0, zeros);
    backend->vector.fill(backend, rows, 0, self->iterate.lambda);
    backend->terms.prox(backend, scaled->g.terms, (ProxPoint){0, zeros, zeros}, zeros, 0,
                        self->iterate.x, scaled->g.trial_P);
    backend->barrier.start(backend, self->bounds, zeros, (BarrierStart){1, 1, INFINITY, 0});
    linearise(self);
    if (backend->vector.mark(backend, 2 * size, self->bounds.multiplier, 0, NULL) == 0) {
        return (BarrierStart){1, 1, 1, 0};
    }
    vector_scale(backend, size, -1, self->g, self->rhs);
    if (saddle_factorise(self->saddle, self->hessian, (Damping){START_DAMPING, START_DAMPING})) {
        saddle_solve(self->saddle, self->rhs, self->row_residual, (SaddleGoal){0}, self->step.x,
                     self->iterate.lambda);
        vector_add(backend, size, 1, self->step.x, self->iterate.x);
    }
    differentiate(self);
    const double violation =
        backend->barrier.start(backend, self->bounds, zeros, (BarrierStart){1, 1, 1, 0}).violation;
    backend->barrier.linearise(backend, self->bounds, self->g, self->dual_residual, self->hessian);
    const double length = fmax(START_MARGIN * violation, 1);
    BarrierStart start = {length, fmax(vector_largest(backend, size, self->dual_residual), 1),
                          START_REACH * length, 0};
    const BarrierSums sums = backend->barrier.start(backend, self->bounds, self->g, start);
    if (sums.products > 0) {
        start.gap_shift += sums.products / (2 * sums.multipliers);
        start.multiplier_shift += sums.products / (2 * sums.gaps);
    }
    return start;
}

/* The further the old point is from the new data, the further inside it starts. */
static BarrierStart warm_start(BarrierMethod *self, Point point) {
    Backend *backend = self->scaled->backend;
    scaled_import(self->scaled, point, self->iterate);
    differentiate(self);
    const int64_t rows = self->scaled->A.rows;
    const double residual = vector_norm(backend, rows, self->row_residual) / sqrt(1 + (double)rows);
    return (BarrierStart){.reach = 1,
                          .weight = clamped(WARM_BARRIER_WEIGHT * residual, LEAST_WARM_WEIGHT, 1)};
}

Method *barrier_method_start(BarrierMethod *self, Point point) {
    Backend *backend = self->scaled->backend;
    self->least_product = 0;
    self->short_steps = self->raises = 0;
    self->is_trusted = false;
    self->damping = (Damping){BARRIER_DAMPING, BARRIER_DAMPING};
    self->seeks_feasibility = self->rays->has_descent;
    const BarrierStart start = point.x ? warm_start(self, point) : cold_start(self);
    backend->barrier.start(backend, self->bounds, self->g, start);
    self->count = (double)backend->vector.mark(backend, 2 * self->bounds.size,
                                               self->bounds.multiplier, 0, NULL);
    linearise(self);
    settle(self, (Lengths){0, 0});
    return &self->base;
}
