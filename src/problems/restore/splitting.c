#include "problems/restore/splitting.h"
#include "math/formula.h"
#include "problems/restore/tuning.h"
#include "support/vector.h"

#include <float.h>

Measurement restoring_measurement(Survey survey, double objective, double gap, bool is_proven) {
    const double error =
        objective <= survey.rounding ? 0 : gap / fmax(objective - gap, objective / 2);
    return (Measurement){.quality = {.objective = objective,
                                     .kkt_residual = error,
                                     .duality_gap = gap,
                                     .relative_gap = relative_gap(objective, objective - gap, gap),
                                     .rms_error_bound = INFINITY,
                                     .gap_is_proven = is_proven},
                         .objective_error = error};
}

/* The prox moves a pixel by about tau weight, which should be a fixed share of the spread. An
   inexact solve for y+ lags more the longer the step is, and then a shorter one is best. */
static void choose_tau(Splitting *self) {
    const double weight = self->problem->weight, gradient_step = 1 / self->curvature;
    const double longest = LONGEST_MOVE * self->spread / weight;
    const double balanced = fmin(BALANCED_MOVE * sqrt(self->spread / weight * gradient_step),
                                 MOST_GRADIENT_STEPS * gradient_step);
    const bool is_exact = self->problem->K.kind == DEGRADATION_IDENTITY;
    self->tau = self->balance * fmax(is_exact ? longest : fmin(balanced, longest), gradient_step);
}

static void pose_prox(Splitting *self) {
    Backend *backend = self->run->backend;
    const double move = self->tau * self->problem->weight;
    vector_combine(backend, grid_size(self->problem->grid), 1, self->u, -self->tau, self->Kt_y,
                   self->image);
    const bool is_moderate = fabs(log10(move / self->spread)) < FLOAT32_DECADES;
    self->precision = is_moderate ? self->precision : FLOAT64;
    tv_prox_pose(&self->prox, self->image, 1 / move, self->survey.centre, self->spread,
                 self->precision);
}

/* In pieces, so that a large picture can be interrupted. */
static bool take_prox(Splitting *self) {
    const double size = (double)grid_size(self->problem->grid);
    const int64_t piece = PROX_BATCH * (int64_t)ceil(UPDATES_PER_POLL / (PROX_BATCH * size));
    pose_prox(self);
    for (int64_t left = self->prox_iterations; left > 0; left -= piece) {
        if (left < self->prox_iterations && !run_continues(self->run)) {
            break;
        }
        tv_prox_iterate(&self->prox, left < piece ? left : piece);
        self->run->progress.warmup_iterations += left < piece ? left : piece;
    }
    tv_prox_store(&self->prox, self->v, NULL);
    return !self->run->backend->error;
}

/* Here and in the next function, Kt_dy holds 2v - u at first. */
static void sweep_dual(Splitting *self) {
    const Restoring *problem = self->problem;
    Backend *backend = problem->backend;
    const int64_t m = problem->K.rows, n = grid_size(problem->grid);
    vector_copy(backend, m, self->y, self->dy);
    degradation_sweep(&problem->K, self->row_order,
                      (RowSweep){self->tau, SWEEP_DAMPING, problem->b, self->dy, self->Kt_dy});
    vector_add(backend, m, -1, self->y, self->dy);
    vector_add(backend, n, 1, self->u, self->Kt_dy);
    vector_combine(backend, n, 2 / self->tau, self->v, -1 / self->tau, self->Kt_dy, self->Kt_dy);
    self->dual_step = 1;
}

/* The step needs M >= tau K K' only along itself, which its own product shows. So |K|^2 is learnt
   on the way, and no power iteration has to come first. */
static void step_dual(Splitting *self) {
    const Restoring *problem = self->problem;
    Backend *backend = problem->backend;
    degradation_apply(&problem->K, self->Kt_dy, self->dy);
    vector_add(backend, problem->K.rows, -1, problem->b, self->dy);
    const double square = restoring_difference(problem, self->dy, 1, self->y, self->dy);
    degradation_adjoint(&problem->K, self->dy, self->Kt_dy);
    const double product_square =
        vector_dot(backend, grid_size(problem->grid), self->Kt_dy, self->Kt_dy);
    if (product_square > self->curvature * square * (1 + FLT_EPSILON)) {
        self->curvature = CURVATURE_MARGIN * product_square / square;
    }
    self->dual_step = 1 / (1 + self->tau * self->curvature);
}

static void move(Splitting *self) {
    Backend *backend = self->run->backend;
    const int64_t m = self->problem->K.rows, n = grid_size(self->problem->grid);
    vector_combine(backend, n, 1 - RELAXATION, self->u, RELAXATION, self->v, self->u);
    vector_add(backend, m, RELAXATION * self->dual_step, self->dy, self->y);
    vector_add(backend, n, RELAXATION * self->dual_step, self->Kt_dy, self->Kt_y);
}

static double spread_of(const Splitting *self, double *work) {
    Backend *backend = self->run->backend;
    const Grid grid = self->problem->grid;
    const int64_t pixels = grid_pixels(grid);
    double square = 0;
    for (int64_t c = 0; c < grid.channels; c++) {
        const double *channel = self->v + c * pixels;
        backend->vector.fill(backend, pixels, 1, work);
        const double mean = vector_dot(backend, pixels, work, channel) / (double)pixels;
        square += backend->restore.misfit(backend, pixels, NULL, channel, mean, work, work);
    }
    return sqrt(square / (double)grid_size(grid));
}

/* How far v has yet to go, at a speed of tau |r| that falls as it has lately. A plateau that creeps
   across a hole shows no such fall, and may have the whole spread ahead of it. */
static double distance_ahead(Splitting *self, double r_norm) {
    const Look now = {(double)self->run->progress.iterations, r_norm};
    if (now.iterations >= LEAST_BASELINE * self->later.iterations) {
        self->earlier = self->later;
        self->later = now;
    }
    const Look then = self->earlier;
    const double power =
        then.iterations > 0 ? log(then.r_norm / r_norm) / log(now.iterations / then.iterations) : 0;
    const double whole = self->spread * sqrt((double)grid_size(self->problem->grid));
    const double share =
        power > 0.5 ? fmax(TRAVEL_SHARE / (2 * power - 1), LEAST_TRAVEL) : INFINITY;
    return fmin(share * now.iterations * self->tau * r_norm, whole);
}

static void conclude(Splitting *self, double objective, double movement) {
    const double gap = self->gap.lag + self->gap.slack + movement;
    if (!isfinite(objective)) {
        backend_fail(self->run->backend, PDFLOW_ERROR_ARGUMENT,
                     "a product with the operator is not finite, or the weight is out of range");
    }
    Measurement *found = &self->measurement;
    *found = restoring_measurement(self->survey, objective, gap, false);
    found->objective_error *= ESTIMATE_MARGIN;
    if (objective > self->survey.rounding) {
        found->normalised_residual =
            movement / (TRUSTED_MOVEMENT * objective) * self->run->options.tolerance;
    }
    self->base.estimate = worse(found->objective_error, found->normalised_residual);
}

/* With r = K'y+ plus the subgradient that the prox has found, the error of v is at most
   lag + slack + <r, v - minimiser>, where the distance has to be estimated. */
static void measure_and_move(Splitting *self) {
    const Restoring *problem = self->problem;
    Backend *backend = problem->backend;
    const int64_t m = problem->K.rows, n = grid_size(problem->grid);
    const RofSums sums = tv_prox_sums(&self->prox, NULL);
    const double sums_unit = problem->weight * self->spread;

    double *r = self->image;
    vector_combine(backend, n, 1 / self->tau, self->u, -1 / self->tau, self->v, r);
    const double r_square =
        backend->restore.misfit(backend, n, NULL, r, -self->dual_step, self->Kt_dy, r);
    move(self);
    double *y_next = self->dy, *residual = self->Kt_dy;
    vector_combine(backend, m, 1, self->y, (1 - RELAXATION) * self->dual_step, self->dy, y_next);
    const double misfit = restoring_residual(problem, self->v, residual) / 2;
    const double lag = restoring_difference(problem, residual, 1, y_next, residual) / 2;

    self->spread = fmax(spread_of(self, r), LEAST_SPREAD * self->survey.spread);
    const double r_norm = sqrt(r_square);
    self->gap = (GapParts){lag, sums_unit * sums.slack, r_norm * distance_ahead(self, r_norm)};
    /* Too short a tau says nothing of the distance, so r must also be small beside the weight. */
    const double least_movement = SPREAD_SHARE * self->spread / problem->weight * r_square;
    conclude(self, misfit + sums_unit * sums.variation, fmax(self->gap.movement, least_movement));
}

static bool step(Method *base) {
    Splitting *self = (Splitting *)base;
    Run *run = self->run;
    int64_t *done = &run->progress.iterations;
    if (!run_may_iterate(run, *done)) {
        return false;
    }
    while (take_prox(self)) {
        vector_combine(run->backend, grid_size(self->problem->grid), 2, self->v, -1, self->u,
                       self->Kt_dy);
        (self->problem->K.kind == DEGRADATION_SPARSE ? sweep_dual : step_dual)(self);
        if (++*done >= self->next_look || !run_may_iterate(run, *done)) {
            measure_and_move(self);
            break;
        }
        move(self);
    }
    return !run->backend->error;
}

/* The multiplier and the image are rounded to float32, and so each pixel's variation is. */
static bool needs_float64(const Splitting *self) {
    const Restoring *problem = self->problem;
    const double pixel = self->spread + self->survey.level_spread + self->tau * problem->weight;
    const double noise = FLT_EPSILON * pixel * problem->weight * (double)grid_size(problem->grid);
    const Quality quality = self->measurement.quality;
    return noise > FLOAT32_SHARE * fmax(self->run->options.tolerance * quality.objective,
                                        FLOAT32_SHARE * quality.duality_gap);
}

/* Each part of the gap has its own cure. */
static void rebalance(Splitting *self) {
    const GapParts gap = self->gap;
    if (gap.slack > gap.lag + gap.movement) {
        const double more = PROX_GROWTH * (double)self->prox_iterations;
        const Grid grid = self->problem->grid;
        const double most = MOST_CROSSINGS * (double)(grid.slices + grid.rows + grid.columns);
        self->prox_iterations = PROX_BATCH * (int64_t)ceil(fmin(more, most) / PROX_BATCH);
    }
    const int64_t done = self->run->progress.iterations;
    if (done >= self->next_balance) {
        self->balance *= gap.movement > MOVEMENT_DOMINANCE * (gap.lag + gap.slack) ? BALANCE_STEP
                         : gap.lag > LAG_DOMINANCE * (gap.movement + gap.slack) ? 1 / BALANCE_STEP
                                                                                : 1;
        self->next_balance = (int64_t)(BALANCE_STRETCH * (double)done);
    }
}

static Continuation adapt(Method *base, const Verdict *verdict) {
    Splitting *self = (Splitting *)base;
    self->precision = needs_float64(self) ? FLOAT64 : self->precision;
    self->row_order = (self->row_order + 1) % ROW_ORDERS;
    rebalance(self);
    choose_tau(self);
    const double done = (double)self->run->progress.iterations;
    const double stretch = pow(verdict->error / self->run->options.tolerance, 1 / FASTEST_POWER);
    const double latest = fmin(LARGEST_STRETCH * done, LEAST_STRETCH * done + LONGEST_WAIT);
    self->next_look = (int64_t)ceil(clamped(stretch * done, LEAST_STRETCH * done, latest));
    return METHOD_GOES_ON;
}

/* A sweep copes with the operator's few large singular values, and lags by the usual ones. */
static double first_curvature(const Restoring *problem, Survey survey) {
    const Degradation *K = &problem->K;
    if (K->kind != DEGRADATION_SPARSE) {
        return K->kind == DEGRADATION_IDENTITY ? 1 : survey.curvature;
    }
    const Magnitudes squares = vector_magnitudes(K->backend, K->rows, K->sparse[0].squares);
    const int64_t filled =
        K->backend->vector.mark(K->backend, K->rows, K->sparse[0].squares, 0, NULL);
    return SWEEP_CURVATURE * squares.absolute_sum / (double)filled;
}

Method *splitting_method(Splitting *self, Run *run, const Restoring *problem, Survey survey,
                         double *start, double *v) {
    Backend *backend = run->backend;
    const int64_t m = problem->K.rows, n = grid_size(problem->grid);
    *self = (Splitting){
        .base = {.step = step, .adapt = adapt, .patience = RESTORE_PATIENCE, .point = {v, NULL}},
        .run = run,
        .problem = problem,
        .survey = survey,
        .u = start,
        .v = v,
        .curvature = first_curvature(problem, survey),
        .spread = survey.spread,
        .balance = 1,
        .prox_iterations =
            degradation_is_matrix(&problem->K) ? MATRIX_PROX_ITERATIONS : PROX_ITERATIONS,
        .precision = FLOAT32,
        .next_look = FIRST_LOOK,
        .next_balance = FIRST_BALANCE};
    self->y = vector_start(backend, m, NULL);
    self->Kt_y = vector_start(backend, n, NULL);
    self->image = vector_new(backend, n);
    self->dy = vector_new(backend, m);
    self->Kt_dy = vector_new(backend, m > n ? m : n); /* a measurement puts Kv there */
    tv_prox_init(&self->prox, backend, problem->grid, problem->lower, problem->upper);
    choose_tau(self);
    return &self->base;
}
