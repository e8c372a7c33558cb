#include "problems/regression/rounds.h"
#include "solve/tuning.h"

#include <float.h>

/* Continuation. Far below the weights at which the point is optimal, a small set of a wide A would
 * fit the residual with the wrong columns. */
static void deflate(Rounds *self) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    double ratio = 0;
    for (int64_t k = 0; self->inflation > 1 && k < penalty->count; k++) {
        const double weight = penalty_group(penalty, k).weight;
        if (weight > 0 && fit->dual_norms[k] > ratio * weight) {
            ratio = fit->dual_norms[k] / weight;
        }
    }
    const bool was_hard = 2 * self->effort.spent > self->effort.allowance;
    const double fall = isinf(self->inflation) ? FIRST_FALL : was_hard ? HARD_FALL : EASY_FALL;
    const double inflation = fmin(fall * ratio, LEAST_INFLATION_FALL * self->inflation);
    self->inflation = inflation > LEAST_INFLATION ? inflation : 1;
}

/* The model's error only slows the rounds, since each starts from an exact gradient. So float32
   serves where it saves more than the round that it may add. */
static Precision gram_precision(const Rounds *self) {
    const double m = (double)self->fit->A.m, size = (double)self->set.size;
    const double known = (double)self->set.gram.G.columns;
    const double saving = FLOP_TIME * m * (size * size - known * known) / 2;
    const bool pays = self->fit->data.is_logistic || self->set.gram.is_approximate ||
                      saving > ADDED_ROUND_CHANCE * working_set_round_nanoseconds(&self->set);
    return pays && !self->needs_float64 ? FLOAT32 : FLOAT64;
}

static bool extend_gram(Rounds *self, Hessian *H) {
    const Fit *fit = self->fit;
    if (self->needs_float64 && self->set.gram.is_approximate) {
        gram_keep(&self->set.gram, select_all(0));
    }
    const bool fits = !working_set_has_outgrown_gram(&self->set) &&
                      gram_extend(&self->set.gram, (Selection){self->set.columns, self->set.size},
                                  fit->root_curvatures, gram_precision(self));
    H->gram = self->set.gram.G;
    H->is_approximate = self->set.gram.is_approximate;
    return fits;
}

/* A violation within the tolerance of the group's weight meets the verdict's tests of the entries
   and of the gap. The KKT residual is a norm in the caller's units, and may ask for less. */
static bool restrict_to_set(const Rounds *self, Pool *pool, Subproblem *problem) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    Penalty *own = &problem->penalty;
    problem->x = POOL_ZEROS(pool, self->set.size, double);
    problem->first_gradient = POOL_ZEROS(pool, self->set.size, double);
    problem->allowed = POOL_ZEROS(pool, self->set.count, double);
    if (!penalty_init(own, pool, self->set.count, self->set.size)) {
        return false;
    }
    for (int64_t e = 0; e < self->set.size; e++) {
        own->members[e] = e;
        own->is_nonnegative[e] = penalty->is_nonnegative[self->set.columns[e]];
        problem->x[e] = fit->x[self->set.columns[e]];
        problem->first_gradient[e] = fit->gradient[self->set.columns[e]];
    }
    own->factor = self->inflation;
    const double share = VIOLATION_SHARE * fit->run->options.tolerance;
    const double kkt_size = fit_kkt_unit(fit) / sqrt((double)self->set.count);
    for (int64_t end = 0; own->count < self->set.count; own->count++) {
        const Group group = penalty_group(penalty, self->set.groups[own->count]);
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

static bool solve_on_set(Rounds *self) {
    Fit *fit = self->fit;
    Pool pool = {fit->host, NULL};
    Subproblem problem = {
        .run = fit->run, .space = &self->space, .H = {.host = fit->host, .size = self->set.size}};
    const bool is_posed = (fit->A.is_sparse ? hessian_pack(&problem.H, &pool, &fit->A,
                                                           self->set.columns, fit->root_curvatures)
                                            : extend_gram(self, &problem.H)) &&
                          restrict_to_set(self, &pool, &problem);
    if (is_posed) {
        self->needs_float64 |= !subproblem_solve(&problem, &self->effort);
    }
    if (is_posed && isfinite(vector_largest(fit->host, self->set.size, problem.x))) {
        for (int64_t e = 0; e < self->set.size; e++) {
            fit->x[self->set.columns[e]] = problem.x[e];
        }
    }
    pool_free(&pool);
    return !backend_adopt_error(fit->run->backend, fit->host) && is_posed;
}

static double inflated_objective(const Rounds *self) {
    Penalty penalty = self->fit->data.penalty;
    penalty.factor *= self->inflation;
    return self->fit->loss + penalty_value(&penalty, self->fit->x);
}

/* A model can be wrong, by the loss's curvature or by rounding. A round that has raised the
   objective is therefore halved. */
static bool step(Method *method) {
    Rounds *self = (Rounds *)method;
    Fit *fit = self->fit;
    Run *run = fit->run;
    if (self->count++ == MAX_ROUNDS || !run_may_iterate(run, run->progress.iterations)) {
        return false;
    }
    run->progress.iterations++;
    const double objective = inflated_objective(self);
    if (!(objective <= (1 + OBJECTIVE_NOISE) * self->last_objective)) {
        self->needs_float64 |= !fit->data.is_logistic;
        vector_combine(fit->host, fit->A.n, 0.5, fit->x, 0.5, self->last_x, fit->x);
        return isfinite(objective);
    }
    const double descent = self->last_objective / objective - 1;
    deflate(self);
    self->last_objective = inflated_objective(self);
    vector_copy(fit->host, fit->A.n, fit->x, self->last_x);
    const bool is_complete =
        working_set_update(&self->set, self->inflation, self->effort.spent) && self->inflation == 1;
    /* The error of a logistic model falls with the square of the step, as the descent does. */
    const double model_error = fit->data.is_logistic ? descent : 0;
    const bool is_loose = !is_complete || model_error > LOOSE_DESCENT;
    self->effort.reduction = is_loose ? 0 : model_error;
    self->effort.pace = is_loose ? LOOSE_PACE : 0;
    self->effort.allowance = ALLOWED_ROUND_SHARE * working_set_round_nanoseconds(&self->set);
    return self->set.size == 0 || solve_on_set(self);
}

/* While the set grows, only the objective shows the progress. */
static Continuation adapt(Method *method, const Verdict *verdict) {
    Rounds *self = (Rounds *)method;
    (void)verdict;
    if (self->inflation > 1 ||
        inflated_objective(self) < (1 - CLEAR_DESCENT) * self->last_objective) {
        return METHOD_RESTARTS;
    }
    self->needs_float64 |= ++self->quiet_count > FLOAT32_ROUNDS;
    return METHOD_GOES_ON;
}

void rounds_init(Rounds *self, Fit *fit) {
    *self = (Rounds){.fit = fit, .space = {.host = fit->host}};
    working_set_init(&self->set, fit);
    self->last_x = POOL_ZEROS(&fit->pool, fit->A.n, double);
}

void rounds_destroy(Rounds *self) {
    gram_destroy(&self->set.gram);
    factor_space_destroy(&self->space);
}

/* Its estimate stays at zero, so the driver measures every point. The next round needs that anyway.
 */
Method *rounds_start(Rounds *self) {
    const Fit *fit = self->fit;
    const bool is_cold = vector_largest(fit->host, fit->A.n, fit->x) == 0;
    self->base =
        (Method){.step = step, .adapt = adapt, .patience = ROUND_PATIENCE, .point = {.x = fit->x}};
    self->inflation = is_cold && fit->A.m < fit->A.n ? INFINITY : 1;
    self->last_objective = INFINITY;
    self->count = self->quiet_count = 0;
    return &self->base;
}
