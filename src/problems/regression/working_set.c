#include "problems/regression/working_set.h"
#include "solve/tuning.h"

#include <float.h>

double working_set_round_nanoseconds(const WorkingSet *self) {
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

/* Drops the groups at zero that are far from active. Those of a tall Gram matrix cost little to
   keep, and much to bring back. */
static void prune(WorkingSet *self, double inflation) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    if (!fit->A.is_sparse && !fit->data.is_logistic && fit->A.m >= fit->A.n) {
        return;
    }
    const int64_t count = self->count;
    const bool keeps_gram = !fit->data.is_logistic && self->gram.G.columns == self->size;
    self->count = self->size = 0;
    for (int64_t i = 0, place = 0; i < count; i++) {
        const int64_t k = self->groups[i];
        const Group group = penalty_group(penalty, k);
        self->is_member[k] = false;
        if (fit->dual_norms[k] >= NEARLY_ACTIVE * inflation * group.weight ||
            group_norm(penalty, group, fit->x) > 0) {
            for (int64_t e = 0; e < group_size(group); e++) {
                fit->indices[self->size + e] = place + e;
            }
            join(self, k);
        }
        place += group_size(group);
    }
    gram_keep(&self->gram, (Selection){fit->indices, keeps_gram ? self->size : 0});
}

/* Scores each outside group by how far it is beyond being nearly active, in the space of the rows.
   Those that are not zero join at once. Returns the number of groups that violate optimality. */
static int64_t score(WorkingSet *self, double inflation) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    int64_t violators = 0;
    for (int64_t k = 0; k < penalty->count; k++) {
        const Group group = penalty_group(penalty, k);
        const double excess = fit->dual_norms[k] - NEARLY_ACTIVE * inflation * group.weight;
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
            violators += fit->dual_norms[k] > inflation * group.weight;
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
static double spare_columns(const WorkingSet *self, double joining, double solve) {
    const Design *A = &self->fit->A;
    const double size = (double)self->size + joining;
    const double each = A->is_sparse ? SPARSE_ENTRY_TIME * (double)A->columns.count / (double)A->n
                                     : 2 * FLOP_TIME * (double)A->m * size;
    return SAVED_ROUND_CHANCE * (working_set_round_nanoseconds(self) + solve) /
           (each + solve / size);
}

bool working_set_update(WorkingSet *self, double inflation, double solve_nanoseconds) {
    prune(self, inflation);
    const Fit *fit = self->fit;
    const Design *A = &fit->A;
    const Penalty *penalty = &fit->data.penalty;
    const double violators = (double)score(self, inflation), n = (double)A->n;
    const double groups_per_column = (double)penalty->count / n;
    const double active = (double)fit->host->vector.mark(fit->host, A->n, fit->x, 0, NULL);
    const double least = fmin(sqrt(GROWTH_SQUARE * n), (double)A->m / 2);
    if (violators > 0) {
        const double useful =
            violators + spare_columns(self, violators / groups_per_column, solve_nanoseconds) *
                            groups_per_column;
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

/* Only a ridge lets more groups be active than there are rows. */
bool working_set_has_outgrown_gram(const WorkingSet *self) {
    const Fit *fit = self->fit;
    const Penalty *penalty = &fit->data.penalty;
    double ridged = 0;
    for (const int64_t *k = self->groups; k < self->groups + self->count; k++) {
        ridged +=
            penalty->groups[*k].rho > 0 && group_norm(penalty, penalty->groups[*k], fit->x) > 0;
    }
    return (double)self->size > largest_size(&fit->A) ||
           ridged > fmax(LARGEST_RIDGED_SUPPORT, RIDGED_GROUPS_PER_ROW * (double)fit->A.m);
}

bool working_set_take_all(WorkingSet *self, int64_t rounds) {
    const Design *A = &self->fit->A;
    if (A->is_sparse || A->m < A->n ||
        FLOP_TIME * (double)A->n > 2 * DENSE_ENTRY_TIME * (double)rounds) {
        return false;
    }
    for (int64_t k = 0; k < self->fit->data.penalty.count; k++) {
        if (!self->is_member[k] && self->fit->data.penalty.groups[k].weight > 0) {
            join(self, k);
        }
    }
    return true;
}

void working_set_init(WorkingSet *self, Fit *fit) {
    const int64_t count = fit->data.penalty.count;
    *self = (WorkingSet){.fit = fit, .gram = {.A = &fit->A, .host = fit->host}};
    self->is_member = POOL_ZEROS(&fit->pool, count, bool);
    self->groups = POOL_ZEROS(&fit->pool, count, int64_t);
    self->scores = POOL_ZEROS(&fit->pool, count, double);
    self->columns = POOL_ZEROS(&fit->pool, fit->A.n, int64_t);
}
