#include "problems/general/scaled.h"
#include "support/vector.h"

#include <float.h>

/* Counts magnitudes by their binary exponent, so that none is too large or small to square. */
typedef struct {
    int32_t counts[DBL_MAX_EXP - DBL_MIN_EXP + 1];
    int64_t total;
} Tally;

static void tally_add(Tally *tally, double value) {
    if (isnormal(value) && tally->total < INT32_MAX) {
        tally->counts[ilogb(value) - (DBL_MIN_EXP - 1)]++;
        tally->total++;
    }
}

static double tally_median(const Tally *tally, double if_empty) {
    int64_t below = 0;
    for (int k = 0; tally->total > 0; k++) {
        below += tally->counts[k];
        if (2 * below > tally->total) {
            return ldexp(1, k + DBL_MIN_EXP - 1);
        }
    }
    return if_empty;
}

/* A root mean square of the non-zeros, whose squares neither overflow nor vanish. */
typedef struct {
    double unit, sum, count;
} Mean;

static void mean_add(Mean *mean, double value) {
    const double size = fabs(value);
    if (size > mean->unit) {
        mean->sum *= (mean->unit / size) * (mean->unit / size);
        mean->unit = size;
    }
    if (size >= DBL_MIN) {
        mean->sum += (size / mean->unit) * (size / mean->unit);
        mean->count++;
    }
}

static double mean_of(Mean mean) {
    return isinf(mean.unit) ? INFINITY : mean.unit * sqrt(mean.sum / fmax(mean.count, 1));
}

static double curvature_of(const Scaled *self, Terms f, int64_t i) {
    return f.curvature[i] + (i < self->A.columns ? self->h_diagonal[i] : 0);
}

/* The root mean square of h's gradient at zero. */
static double first_slope(const Stated *self) {
    Backend *backend = self->run->backend;
    backend->vector.fill(backend, self->n, 0, self->work[0]);
    smooth_evaluate(&self->h, self->work[0], self->work[1]);
    return vector_norm(backend, self->n, self->work[1]) / sqrt((double)self->n);
}

/* From the right-hand sides; failing those, from the bounds; failing those, from the objective.
   Models have huge bounds that stand for none, which a median ignores. */
static double typical_size(const Scaled *self, double h_slope) {
    const GeneralData *data = &self->stated->data;
    const Terms f = data->table.terms;
    const double *shape = self->shape, *b = data->b;
    const int64_t n = self->A.columns, m = self->m;
    Pool scratch = {self->backend, NULL};
    if (self->T.values) {
        matrix_apply(self->backend, self->T, self->stated->b, self->b);
        b = pool_to_host(&scratch, m, sizeof(double), self->b);
    }
    Mean rows = {0};
    for (int64_t i = 0; b && i < self->A.rows; i++) {
        mean_add(&rows, (i < m ? b[i] : self->lifted_b[i - m]) / shape[n + i]);
    }
    pool_free(&scratch);
    if (rows.count > 0) {
        return mean_of(rows);
    }
    Tally bounds = {0}, minima = {0};
    for (int64_t i = 0; i < f.size; i++) {
        tally_add(&bounds, f.lower[i] / shape[i]);
        tally_add(&bounds, f.upper[i] / shape[i]);
        tally_add(&minima, data->table.linear[i] / curvature_of(self, f, i) / shape[i]);
    }
    for (int64_t k = 0; k < f.block_count; k++) {
        const Block block = f.blocks[k];
        if (block.kind != BLOCK_GROUP) {
            tally_add(&bounds, block.parameter / sqrt((double)(block.end - block.begin)) /
                                   shape[f.members[block.begin]]);
        }
    }
    tally_add(&minima, h_slope / self->lipschitz / shape[0]);
    return tally_median(&bounds, tally_median(&minima, 1));
}

/* What the objective changes by when an entry moves by its unit. */
static double typical_cost(const Scaled *self, double size, double h_slope) {
    const GeneralData *data = &self->stated->data;
    const Terms f = data->table.terms;
    const double *shape = self->shape;
    Mean costs = {0};
    for (int64_t i = 0; i < self->K.base.columns; i++) {
        const double unit = size * shape[i];
        const double of_h = i < self->A.columns ? h_slope + self->lipschitz * unit : 0;
        const double slope = i >= f.size ? unit
                                         : fabs(data->table.linear[i]) + f.weight[i] +
                                               curvature_of(self, f, i) * unit + of_h;
        mean_add(&costs, slope * unit);
    }
    for (int64_t k = 0; k < f.block_count; k++) {
        const Block block = f.blocks[k];
        const double slope = block.parameter / sqrt((double)(block.end - block.begin));
        for (int64_t e = block.begin; block.kind == BLOCK_GROUP && e < block.end; e++) {
            mean_add(&costs, slope * size * shape[f.members[e]]);
        }
    }
    return costs.count > 0 ? mean_of(costs) : size * shape[0];
}

Units units_of_data(const Scaled *self) {
    const double h_slope = self->steps_on_h ? first_slope(self->stated) : 0;
    const double size = typical_size(self, h_slope), cost = typical_cost(self, size, h_slope);
    if (!(isnormal(size) && isnormal(cost))) {
        backend_fail(self->backend, PDFLOW_ERROR_ARGUMENT,
                     "A, b and the weights differ so much in scale that the solution is beyond the "
                     "range of double precision");
    }
    return (Units){size, cost};
}
