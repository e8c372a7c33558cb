#include "problems/regression/working_set.h"
#include "model/operators/csr.h"
#include "problems/regression/subproblem.h"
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

/* Moves entry (i, j) of the Gram matrix from (places[i], places[j]), where the places ascend. */
static void compact(Matrix gram, const int64_t *places, int64_t count) {
    double *values = gram.values;
    for (int64_t j = 0; j < count; j++) {
        for (int64_t i = 0; i < count; i++) {
            values[i + j * gram.leading] = values[places[i] + places[j] * gram.leading];
        }
    }
}

/* Drops the groups at zero that are far from active. Those of a tall Gram matrix cost little to
   keep, and much to bring back. */
static void prune(WorkingSet *self) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    if (self->known > 0 && fit->A.m >= fit->A.n) {
        return;
    }
    const int64_t count = self->count, size = self->size;
    self->count = self->size = 0;
    for (int64_t i = 0, place = 0; i < count; i++) {
        const int64_t k = self->groups[i];
        const Group group = penalty_group(penalty, k);
        self->is_member[k] = false;
        if (fit->dual_norms[k] >= NEARLY_ACTIVE * group.weight ||
            group_norm(penalty, group, fit->x) > 0) {
            for (int64_t e = 0; e < group_size(group); e++) {
                fit->indices[self->size + e] = place + e;
            }
            join(self, k);
        }
        place += group_size(group);
    }
    self->known = self->known == size ? self->size : 0;
    if (self->size < size) {
        compact(self->gram, fit->indices, self->known);
    }
}

/* Scores each outside group by how far it is beyond being nearly active, in the space of the rows.
   Those that are not zero join at once. Returns the number of groups that violate optimality. */
static int64_t score(WorkingSet *self) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    int64_t violators = 0;
    for (int64_t k = 0; k < penalty->count; k++) {
        const Group group = penalty_group(penalty, k);
        const double excess = fit->dual_norms[k] - NEARLY_ACTIVE * group.weight;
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
            violators += fit->dual_norms[k] > group.weight;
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
        const double level = level_for(self, ceil(fmax(least, active) * groups_per_column));
        for (int64_t k = 0; k < penalty->count; k++) {
            if (self->scores[k] > level) {
                join(self, k);
            }
        }
    }
    return violators <= FEW_VIOLATORS * active * groups_per_column;
}

/* False if the set has outgrown a Gram matrix, and Im-PD's smaller system on the rows is better. */
static bool extend_gram(WorkingSet *self) {
    const Fit *fit = self->fit;
    Backend *host = fit->host;
    const int64_t size = self->size;
    const double largest = fmin(fmax(LARGEST_WIDE_GRAM, 2 * (double)fit->A.m), (double)fit->A.n);
    if (size > self->gram.leading) {
        const int64_t room = (int64_t)fmin(GRAM_HEADROOM * (double)size, largest);
        const double bytes = (double)room * (double)room * sizeof(double);
        double *values = size <= room && backend_has_room(host, 2 * bytes)
                             ? host->memory.allocate(host, (size_t)bytes)
                             : NULL;
        if (!values) {
            return false;
        }
        for (int64_t j = 0; j < self->known; j++) {
            vector_copy(host, self->known, (double *)self->gram.values + j * self->gram.leading,
                        values + j * room);
        }
        host->memory.release(host, self->gram.values);
        self->gram = matrix_packed(values, room, room, FLOAT64);
    }
    self->gram.rows = self->gram.columns = size;
    if (size > self->known) {
        design_gram(&fit->A, (Selection){self->columns, size}, self->known, fit->root_curvatures,
                    self->gram);
    }
    self->known = fit->data.is_logistic ? 0 : size;
    return !fit->run->backend->error;
}

static bool pack_columns(const WorkingSet *self, Pool *pool, Hessian *H) {
    const Fit *fit = self->fit;
    const Csr At = fit->A.columns;
    int64_t entries = 0;
    for (const int64_t *j = self->columns; j < self->columns + self->size; j++) {
        entries += At.starts[*j + 1] - At.starts[*j];
    }
    CsrBuilder B;
    double *centres = POOL_ZEROS(pool, self->size, double);
    if (!csr_begin(&B, pool, self->size, At.columns, entries)) {
        return false;
    }
    for (int64_t e = 0; e < self->size; e++, csr_end_row(&B)) {
        const int64_t j = self->columns[e];
        centres[e] = sqrt((double)At.columns) * fit->A.means[j];
        for (int64_t k = At.starts[j]; k < At.starts[j + 1]; k++) {
            const int64_t i = At.indices[k];
            csr_append(&B, i, At.values[k] * (fit->root_curvatures ? fit->root_curvatures[i] : 1));
        }
    }
    H->columns = csr_built(B);
    H->centres = centres;
    return true;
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

static bool solve_on_set(WorkingSet *self, bool is_complete) {
    Fit *fit = self->fit;
    Pool pool = {fit->host, NULL};
    Subproblem problem = {.run = fit->run, .size = self->size, .H = {.host = fit->host}};
    const bool is_posed =
        (fit->A.is_sparse ? pack_columns(self, &pool, &problem.H) : extend_gram(self)) &&
        restrict_to_set(self, &pool, &problem);
    if (is_posed) {
        const double reduction = !is_complete            ? LOOSE_REDUCTION
                                 : fit->data.is_logistic ? MODEL_REDUCTION
                                                         : 0;
        problem.H.gram = self->gram;
        subproblem_solve(&problem, (Effort){reduction, round_nanoseconds(self), &self->credit});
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
        vector_combine(fit->host, fit->A.n, 0.5, fit->x, 0.5, self->last_x, fit->x);
        return isfinite(objective);
    }
    self->last_objective = objective;
    vector_copy(fit->host, fit->A.n, fit->x, self->last_x);
    prune(self);
    const bool is_complete = grow(self);
    return self->size == 0 || solve_on_set(self, is_complete);
}

/* While the set grows, only the objective shows the progress. */
static Continuation adapt(Method *method, const Verdict *verdict) {
    const WorkingSet *self = (WorkingSet *)method;
    const double objective = verdict->measurement.quality.objective - self->fit->data.constant;
    return objective < (1 - CLEAR_DESCENT) * self->last_objective ? METHOD_RESTARTS
                                                                  : METHOD_GOES_ON;
}

void working_set_init(WorkingSet *self, Fit *fit) {
    const int64_t count = fit->data.penalty.count;
    *self = (WorkingSet){.fit = fit, .is_member = POOL_ZEROS(&fit->pool, count, bool)};
    self->groups = POOL_ZEROS(&fit->pool, count, int64_t);
    self->scores = POOL_ZEROS(&fit->pool, count, double);
    self->columns = POOL_ZEROS(&fit->pool, fit->A.n, int64_t);
    self->last_x = POOL_ZEROS(&fit->pool, fit->A.n, double);
}

void working_set_destroy(WorkingSet *self) {
    if (self->gram.values) {
        self->fit->host->memory.release(self->fit->host, self->gram.values);
    }
}

void working_set_take_all(WorkingSet *self, int64_t rounds) {
    const Design *A = &self->fit->A;
    if (A->is_sparse || A->m < A->n ||
        FLOP_TIME * (double)A->n > DENSE_ENTRY_TIME * (double)rounds) {
        return;
    }
    for (int64_t k = 0; k < self->fit->data.penalty.count; k++) {
        if (!self->is_member[k] && self->fit->data.penalty.groups[k].weight > 0) {
            join(self, k);
        }
    }
    extend_gram(self);
}

/* Its estimate stays at zero, since each round needs the evaluation that measures the last. */
Method *working_set_start(WorkingSet *self) {
    self->base = (Method){
        .step = step, .adapt = adapt, .patience = ROUND_PATIENCE, .point = {.x = self->fit->x}};
    self->last_objective = INFINITY;
    self->rounds = 0;
    return &self->base;
}
