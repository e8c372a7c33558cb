#include "problems/regression/working_set.h"
#include "solve/tuning.h"

#include <float.h>

static double round_nanoseconds(const WorkingSet *self) {
    const Design *A = &self->fit->A;
    const double m = (double)A->m, n = (double)A->n, size = (double)self->size;
    const double pass =
        A->is_sparse ? SPARSE_ENTRY_TIME * (double)A->columns.count : DENSE_ENTRY_TIME * m * n;
    const bool rebuilds_gram = self->fit->data.is_logistic && !A->is_sparse;
    return pass * (1 + size / n) + COORDINATE_TIME * (m + n) +
           (rebuilds_gram ? FLOP_TIME * m * size * size : 0);
}

static void join(WorkingSet *self, int64_t k) {
    const Penalty *penalty = &self->fit->data.penalty;
    self->is_member[k] = true;
    self->groups[self->count++] = k;
    for (int64_t e = penalty->groups[k].begin; e < penalty->groups[k].end; e++) {
        self->columns[self->size++] = penalty->members[e];
    }
}

/* Continuation. Far below the weights at which the point is optimal, a small set of a wide A
 would fit the residual with the wrong columns. */
static void deflate(WorkingSet *self) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    double ratio = 0;
    for (int64_t k = 0; self->inflation > 1 && k < penalty->count; k++) {
        const double weight = penalty_group(penalty, k).weight;
        if (weight > 0 && fit->dual_norms[k] > ratio * weight) {
            ratio = fit->dual_norms[k] / weight;
        }
    }
    const double fall = isinf(self->inflation)                        ? FIRST_FALL
                        : self->effort.spent > self->effort.allowance ? HARD_FALL
                                                                      : EASY_FALL;
    const double inflation = fmin(fall * ratio, LEAST_INFLATION_FALL * self->inflation);
    self->inflation = inflation > LEAST_INFLATION ? inflation : 1;
}

/* Drops the groups at zero that are far from active. Those of a tall Gram matrix cost little to
   keep, and much to bring back. */
static void prune(WorkingSet *self) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    const int64_t known = fit->data.is_logistic ? 0 : self->gram.G.columns;
    if (!fit->A.is_sparse && !fit->data.is_logistic && fit->A.m >= fit->A.n) {
        return;
    }
    const int64_t count = self->count, size = self->size;
    self->count = self->size = 0;
    for (int64_t i = 0, place = 0; i < count; i++) {
        const int64_t k = self->groups[i];
        const Group group = penalty_group(penalty, k);
        self->is_member[k] = false;
        if (fit->dual_norms[k] >= NEARLY_ACTIVE * self->inflation * group.weight ||
            group_norm(penalty, group, fit->x) > 0) {
            for (int64_t e = 0; e < group_size(group); e++) {
                fit->indices[self->size + e] = place + e;
            }
            join(self, k);
        }
        place += group_size(group);
    }
    gram_keep(&self->gram, (Selection){fit->indices, known == size ? self->size : 0});
}

/* Scores each outside group by how far it is beyond being nearly active, in the space of the rows.
   Those that are not zero join at once. Returns the number of groups that violate optimality. */
static int64_t score(WorkingSet *self) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    int64_t violators = 0;
    for (int64_t k = 0; k < penalty->count; k++) {
        const Group group = penalty_group(penalty, k);
        const double excess = fit->dual_norms[k] - NEARLY_ACTIVE * self->inflation * group.weight;
        self->scores[k] = 0;
        if (self->is_member[k] || fit->is_screened[k]) {
            continue;
        }
        if (group_norm(penalty, group, fit->x) > 0) {
            join(self, k);
        } else if (excess > 0 &&
                   excess > ROUNDING * fit->derivative_norm *
                                design_raw_norm(&fit->A, penalty->members[group.begin])) {
            self->scores[k] = excess / fit->group_norms[k];
            violators += fit->dual_norms[k] > self->inflation * group.weight;
        }
    }
    return violators;
}

/* A level that about so many scores exceed, by bisection. */
static double level_for(const WorkingSet *self, double wanted) {
    Backend *host = self->fit->host;
    const int64_t count = self->fit->data.penalty.count;
    double low = 0, high = vector_largest(host, count, self->scores);
    double above = (double)host->vector.mark(host, count, self->scores, low, NULL);
    for (int k = 0; k < DBL_MANT_DIG && above > 1.1 * wanted; k++) {
        const double middle = (low + high) / 2;
        const double found = (double)host->vector.mark(host, count, self->scores, middle, NULL);
        *(found >= wanted ? &low : &high) = middle;
        above = found >= wanted ? found : above;
    }
    return low;
}

/* Beyond it, Im-PD's system on the rows is better than a Gram matrix. */
static double largest_size(const Design *A) {
    return A->is_sparse ? INFINITY : fmax(LARGEST_WIDE_GRAM, COLUMNS_PER_ROW * (double)A->m);
}

/* How many columns may join beside those that must, for the chance that they save a round. */
static double spare_columns(const WorkingSet *self, double joining) {
    const Design *A = &self->fit->A;
    const double size = (double)self->size + joining, solve = self->effort.spent;
    const double each = A->is_sparse ? SPARSE_ENTRY_TIME * (double)A->columns.count / (double)A->n
                                     : 2 * FLOP_TIME * (double)A->m * size;
    return SAVED_ROUND_CHANCE * (round_nanoseconds(self) + solve) / (each + solve / size);
}

/* Lets the best outside groups join. True if the set is then likely to hold the solution. */
static bool grow(WorkingSet *self) {
    const Fit *fit = self->fit;
    const Design *A = &fit->A;
    const Penalty *penalty = &fit->data.penalty;
    const double violators = (double)score(self), n = (double)A->n;
    const double groups_per_column = (double)penalty->count / n;
    const double active = (double)fit->host->vector.mark(fit->host, A->n, fit->x, 0, NULL);
    const double least = fmin(sqrt(GROWTH_SQUARE * n), (double)A->m / 2);
    if (violators > 0) {
        const double useful =
            violators + spare_columns(self, violators / groups_per_column) * groups_per_column;
        const double most = fmin(fmax(least, active), (largest_size(A) - (double)self->size) / 2);
        const double level = level_for(self, ceil(fmin(useful, fmax(most, 1) * groups_per_column)));
        for (int64_t k = 0; k < penalty->count; k++) {
            if (self->scores[k] > level) {
                join(self, k);
            }
        }
    }
    return violators <= FEW_VIOLATORS * active * groups_per_column;
}

/* The model's error only slows the rounds, since each starts from an exact gradient. So float32
   serves where it saves more than the round that it may add. */
static Precision gram_precision(const WorkingSet *self) {
    const double m = (double)self->fit->A.m, size = (double)self->size;
    const double known = (double)self->gram.G.columns;
    const double saving = FLOP_TIME * m * (size * size - known * known) / 2;
    const bool pays = self->fit->data.is_logistic || self->gram.is_approximate ||
                      saving > ADDED_ROUND_CHANCE * round_nanoseconds(self);
    return pays && !self->needs_float64 ? FLOAT32 : FLOAT64;
}

static bool extend_gram(WorkingSet *self, Hessian *H) {
    const Fit *fit = self->fit;
    if (fit->data.is_logistic || (self->needs_float64 && self->gram.is_approximate)) {
        gram_keep(&self->gram, select_all(0));
    }
    const bool fits = (double)self->size <= largest_size(&fit->A) &&
                      gram_extend(&self->gram, (Selection){self->columns, self->size},
                                  fit->root_curvatures, gram_precision(self));
    H->gram = self->gram.G;
    H->is_approximate = self->gram.is_approximate;
    return fits;
}

/* A violation within the tolerance of the group's weight meets the verdict's tests of the entries
   and of the gap. The KKT residual is a norm in the caller's units, and may ask for less. */
static bool restrict_to_set(const WorkingSet *self, Pool *pool, Subproblem *problem) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    Penalty *own = &problem->penalty;
    problem->x = POOL_ZEROS(pool, self->size, double);
    problem->first_gradient = POOL_ZEROS(pool, self->size, double);
    problem->allowed = POOL_ZEROS(pool, self->count, double);
    if (!penalty_init(own, pool, self->count, self->size)) {
        return false;
    }
    for (int64_t e = 0; e < self->size; e++) {
        own->members[e] = e;
        own->is_nonnegative[e] = penalty->is_nonnegative[self->columns[e]];
        problem->x[e] = fit->x[self->columns[e]];
        problem->first_gradient[e] = fit->gradient[self->columns[e]];
    }
    own->factor = self->inflation;
    const double share = VIOLATION_SHARE * fit->run->options.tolerance;
    const double kkt_size = fit_kkt_unit(fit) / sqrt((double)self->count);
    for (int64_t end = 0; own->count < self->count; own->count++) {
        const Group group = penalty_group(penalty, self->groups[own->count]);
        const double force = group_norm(penalty, group, fit->forces);
        const double size = group.weight > 0 ? group.weight : FREE_FORCE_SHARE * force;
        const double rounding = group_norm(penalty, group, fit->floors) + ROUNDING * force;
        problem->allowed[own->count] =
            larger(share * smaller(size, kkt_size), VIOLATION_SHARE * rounding) + DBL_MIN;
        own->groups[own->count] = (Group){end, end + group_size(group), group.weight, group.rho};
        end += group_size(group);
    }
    return true;
}

static bool solve_on_set(WorkingSet *self) {
    Fit *fit = self->fit;
    Pool pool = {fit->host, NULL};
    Subproblem problem = {
        .run = fit->run, .space = &self->space, .H = {.host = fit->host, .size = self->size}};
    const bool is_posed = (fit->A.is_sparse ? hessian_pack(&problem.H, &pool, &fit->A,
                                                           self->columns, fit->root_curvatures)
                                            : extend_gram(self, &problem.H)) &&
                          restrict_to_set(self, &pool, &problem);
    if (is_posed) {
        self->needs_float64 |= !subproblem_solve(&problem, &self->effort);
    }
    if (is_posed && isfinite(vector_largest(fit->host, self->size, problem.x))) {
        for (int64_t e = 0; e < self->size; e++) {
            fit->x[self->columns[e]] = problem.x[e];
        }
    }
    pool_free(&pool);
    return !backend_adopt_error(fit->run->backend, fit->host) && is_posed;
}

/* A model can be wrong, by the loss's curvature or by rounding. A round that has raised the
   objective is therefore halved. */
static bool step(Method *method) {
    WorkingSet *self = (WorkingSet *)method;
    Fit *fit = self->fit;
    Run *run = fit->run;
    if (self->rounds++ == MAX_ROUNDS || !run_may_iterate(run, run->progress.iterations)) {
        return false;
    }
    run->progress.iterations++;
    const double objective = fit_objective(fit);
    if (!(objective <= (1 + OBJECTIVE_NOISE) * self->last_objective)) {
        self->needs_float64 |= !fit->data.is_logistic;
        vector_combine(fit->host, fit->A.n, 0.5, fit->x, 0.5, self->last_x, fit->x);
        return isfinite(objective);
    }
    const double descent = self->last_objective / objective - 1;
    self->last_objective = objective;
    vector_copy(fit->host, fit->A.n, fit->x, self->last_x);
    deflate(self);
    prune(self);
    const bool is_complete = grow(self) && self->inflation == 1;
    /* The error of a logistic model falls with the square of the step, as the descent does. */
    const double model_error = fit->data.is_logistic ? descent : 0;
    const bool is_loose = !is_complete || model_error > LOOSE_DESCENT;
    self->effort.reduction = is_loose ? 0 : model_error;
    self->effort.pace = is_loose ? LOOSE_PACE : 0;
    self->effort.allowance = ALLOWED_ROUND_SHARE * round_nanoseconds(self);
    return self->size == 0 || solve_on_set(self);
}

/* While the set grows, only the objective shows the progress. */
static Continuation adapt(Method *method, const Verdict *verdict) {
    WorkingSet *self = (WorkingSet *)method;
    const double objective = verdict->measurement.quality.objective - self->fit->data.constant;
    if (objective < (1 - CLEAR_DESCENT) * self->last_objective) {
        return METHOD_RESTARTS;
    }
    self->needs_float64 |= ++self->quiet_rounds > FLOAT32_ROUNDS;
    return METHOD_GOES_ON;
}

void working_set_init(WorkingSet *self, Fit *fit) {
    const int64_t count = fit->data.penalty.count;
    *self = (WorkingSet){.fit = fit, .is_member = POOL_ZEROS(&fit->pool, count, bool)};
    self->space.host = fit->host;
    self->gram = (Gram){.A = &fit->A, .host = fit->host};
    self->groups = POOL_ZEROS(&fit->pool, count, int64_t);
    self->scores = POOL_ZEROS(&fit->pool, count, double);
    self->columns = POOL_ZEROS(&fit->pool, fit->A.n, int64_t);
    self->last_x = POOL_ZEROS(&fit->pool, fit->A.n, double);
}

void working_set_destroy(WorkingSet *self) {
    gram_destroy(&self->gram);
    factor_space_destroy(&self->space);
}

void working_set_take_all(WorkingSet *self, int64_t rounds) {
    const Design *A = &self->fit->A;
    if (A->is_sparse || A->m < A->n ||
        FLOP_TIME * (double)A->n > 2 * DENSE_ENTRY_TIME * (double)rounds) {
        return;
    }
    for (int64_t k = 0; k < self->fit->data.penalty.count; k++) {
        if (!self->is_member[k] && self->fit->data.penalty.groups[k].weight > 0) {
            join(self, k);
        }
    }
    self->needs_float64 = true;
}

/* Its estimate stays at zero, since each round needs the evaluation that measures the last. */
Method *working_set_start(WorkingSet *self) {
    self->base = (Method){
        .step = step, .adapt = adapt, .patience = ROUND_PATIENCE, .point = {.x = self->fit->x}};
    self->last_objective = INFINITY;
    const Design *A = &self->fit->A;
    const bool is_cold = vector_largest(self->fit->host, A->n, self->fit->x) == 0;
    self->inflation = is_cold && A->m < A->n ? INFINITY : 1;
    self->rounds = self->quiet_rounds = 0;
    return &self->base;
}
