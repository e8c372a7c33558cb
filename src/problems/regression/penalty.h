/* The sum over groups of weight |x_G| + rho/2 |x_G|^2, where some entries must not be negative. The
   l1 norm has a group for each entry. All of it is in host memory. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_PENALTY_H
#define PDFLOW_PROBLEMS_REGRESSION_PENALTY_H

#include "math/formula.h"
#include "model/functions/term_table.h"

/* Its entries are members[begin], ..., members[end - 1]. */
typedef struct {
    int64_t begin, end;
    double weight, rho;
} Group;

typedef struct {
    int64_t count;
    Group *groups;
    int64_t *members;
    bool *is_nonnegative; /* of each entry */
    double factor;        /* on all weights */
} Penalty;

/* Room for that many groups and entries. False after an error. */
bool penalty_init(Penalty *self, Pool *pool, int64_t groups, int64_t entries);

/* False if the terms are not of this form. */
bool penalty_from_table(Penalty *self, Pool *pool, const TermTable *table);

bool penalty_has_weight(const Penalty *self);
double penalty_value(const Penalty *self, const double *x);

/* The distance of -gradient from the subdifferential of the group's term at x. */
double group_violation(const Penalty *self, Group group, const double *x, const double *gradient);

static inline Group penalty_group(const Penalty *self, int64_t k) {
    Group group = self->groups[k];
    group.weight *= self->factor;
    return group;
}

static inline int64_t group_size(Group group) {
    return group.end - group.begin;
}

/* The projection of v onto the domain of entry j. */
static inline double penalty_clip(const Penalty *self, int64_t j, double v) {
    return self->is_nonnegative[j] ? larger(v, 0) : v;
}

static inline double group_norm(const Penalty *self, Group group, const double *x) {
    if (group_size(group) == 1) {
        return fabs(x[self->members[group.begin]]);
    }
    double square = 0;
    for (int64_t e = group.begin; e < group.end; e++) {
        square += x[self->members[e]] * x[self->members[e]];
    }
    return sqrt(square);
}

/* A group at zero is optimal if this is at most its weight. */
static inline double group_dual_norm(const Penalty *self, Group group, const double *gradient) {
    double square = 0, part = 0;
    for (int64_t e = group.begin; e < group.end; e++) {
        part = penalty_clip(self, self->members[e], -gradient[self->members[e]]);
        square += part * part;
    }
    return group_size(group) == 1 ? fabs(part) : sqrt(square);
}

#endif
