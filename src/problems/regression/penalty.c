#include "problems/regression/penalty.h"

bool penalty_init(Penalty *self, Pool *pool, int64_t groups, int64_t entries) {
    *self = (Penalty){.groups = POOL_ZEROS(pool, groups, Group), .factor = 1};
    self->members = POOL_ZEROS(pool, entries, int64_t);
    self->is_nonnegative = POOL_ZEROS(pool, entries, bool);
    return self->groups && self->members && self->is_nonnegative;
}

static bool has_only_norms(const TermTable *table) {
    const Terms f = table->terms;
    bool fits = table->custom_count == 0;
    for (int64_t j = 0; j < f.size; j++) {
        fits &= table->linear[j] == 0 && f.knee[j] == 0 && isinf(f.upper[j]) &&
                (f.lower[j] == 0 || isinf(f.lower[j]));
    }
    for (int64_t k = 0; k < f.block_count; k++) {
        fits &= f.blocks[k].kind == BLOCK_GROUP;
    }
    for (int64_t e = 0; e < f.member_count; e++) {
        fits &= f.weight[f.members[e]] == 0;
    }
    return fits;
}

bool penalty_from_table(Penalty *self, Pool *pool, const TermTable *table) {
    const Terms f = table->terms;
    bool *is_grouped = has_only_norms(table) ? POOL_ZEROS(pool, f.size, bool) : NULL;
    if (!is_grouped || !penalty_init(self, pool, f.size - f.member_count + f.block_count, f.size)) {
        return false;
    }
    int64_t end = 0;
    for (const Block *block = f.blocks; block < f.blocks + f.block_count; block++) {
        const int64_t begin = end;
        for (int64_t e = block->begin; e < block->end; e++) {
            is_grouped[f.members[e]] = true;
            self->members[end++] = f.members[e];
        }
        const double rho = f.curvature[self->members[begin]];
        self->groups[self->count++] = (Group){begin, end, block->parameter, rho};
    }
    for (int64_t j = 0; j < f.size; j++) {
        self->is_nonnegative[j] = f.lower[j] == 0;
        if (!is_grouped[j]) {
            self->groups[self->count++] = (Group){end, end + 1, f.weight[j], f.curvature[j]};
            self->members[end++] = j;
        }
    }
    return true;
}

bool penalty_has_weight(const Penalty *self) {
    bool has_weight = false;
    for (int64_t k = 0; k < self->count; k++) {
        has_weight |= self->groups[k].weight > 0;
    }
    return has_weight;
}

double penalty_value(const Penalty *self, const double *x) {
    double value = 0;
    for (int64_t k = 0; k < self->count; k++) {
        const Group group = penalty_group(self, k);
        const double norm = group_norm(self, group, x);
        if (norm != 0) {
            value += norm * (group.weight + group.rho / 2 * norm);
        }
    }
    return value;
}

double group_violation(const Penalty *self, Group group, const double *x, const double *gradient) {
    const double norm = group_norm(self, group, x);
    if (norm == 0) {
        return larger(0, group_dual_norm(self, group, gradient) - group.weight);
    }
    double square = 0;
    for (int64_t e = group.begin; e < group.end; e++) {
        const int64_t j = self->members[e];
        const double slope = gradient[j] + group.rho * x[j] + group.weight * (x[j] / norm);
        const double part = x[j] == 0 ? penalty_clip(self, j, -slope) : slope;
        square += part * part;
    }
    return sqrt(square);
}
