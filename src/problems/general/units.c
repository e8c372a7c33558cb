#include "math/separable.h"
#include "problems/general/scaled.h"
#include "support/vector.h"

#include <float.h>

/* Right-hand sides below this share of the bounds are what rounding has left of zeros. */
static const double DUST_IN_B = 1e-13;

/* Parts whose units would differ by less are left as they are. */
static const double UNLIKE_PARTS = 30;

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
    const Csr Q = self->stated->h.M.host_A;
    double curvature = f.curvature[i] + (i < self->A.columns ? self->h_diagonal[i] : 0);
    for (int64_t k = i < self->Q.rows ? Q.starts[i] : 0; i < self->Q.rows && k < Q.starts[i + 1];
         k++) {
        curvature += Q.indices[k] == i ? Q.values[k] : 0;
    }
    return curvature;
}

/* The root mean square of h's gradient at zero, in the shape's units. */
static double first_slope(const Stated *self) {
    Backend *backend = self->run->backend;
    backend->vector.fill(backend, self->n, 0, self->work[0]);
    smooth_evaluate(&self->h, self->work[0], self->work[1]);
    backend->vector.multiply(backend, self->n, self->shape, self->work[1], self->work[1]);
    return vector_norm(backend, self->n, self->work[1]) / sqrt((double)self->n);
}

/* The sizes that the bounds, the sets and the minima of the terms suggest. */
static void tally_terms(const Scaled *self, double h_slope, Tally *bounds, Tally *minima) {
    const GeneralData *data = &self->stated->data;
    const Terms f = data->table.terms;
    const double *shape = self->shape;
    const int64_t n = self->A.columns;
    for (int64_t i = 0; i < n + self->m; i++) {
        const double b = i < n || f.lower[i] == f.upper[i] ? 0 : data->b[i - n];
        tally_add(bounds, (b + f.lower[i]) / shape[i]);
        tally_add(bounds, (b + f.upper[i]) / shape[i]);
        if (data->table.linear[i] != 0) {
            tally_add(minima, data->table.linear[i] / curvature_of(self, f, i) / shape[i]);
        }
    }
    for (int64_t k = 0; k < f.block_count; k++) {
        const Block block = f.blocks[k];
        if (block.kind != BLOCK_GROUP) {
            tally_add(bounds, block.parameter / sqrt((double)(block.end - block.begin)) /
                                  shape[f.members[block.begin]]);
        }
    }
    tally_add(minima, h_slope / self->stated->h.lipschitz);
}

/* How far x = 0 is from meeting row i, which is the same whether its limits stand in b or in a box,
   and is zero for a loose one. */
static double row_distance(const Scaled *self, const double *b, int64_t i) {
    const Terms f = self->stated->data.table.terms;
    const int64_t k = self->A.columns + i;
    const bool has_box = i < self->m && !(isinf(f.lower[k]) && isinf(f.upper[k]));
    const double distance = i >= self->m ? self->lifted_b[i - self->m]
                            : has_box    ? b[i] + clamped(-b[i], f.lower[k], f.upper[k])
                                         : b[i];
    return distance / self->shape[k];
}

static Mean distance_of_rows(const Scaled *self) {
    const double *b = self->stated->data.b;
    Pool scratch = {self->backend, NULL};
    if (self->T.values) {
        matrix_apply(self->backend, self->T, self->stated->b, self->b);
        b = pool_to_host(&scratch, self->m, sizeof(double), self->b);
    }
    Mean rows = {0};
    for (int64_t i = 0; b && i < self->A.rows; i++) {
        mean_add(&rows, row_distance(self, b, i));
    }
    pool_free(&scratch);
    return rows;
}

/* From the rows; where they give nothing but dust, from the bounds; failing those, from the
   objective. Models have huge bounds that stand for none, which a median ignores. */
static double typical_size(const Scaled *self, double h_slope) {
    const double rows = mean_of(distance_of_rows(self));
    Tally bounds = {0}, minima = {0};
    tally_terms(self, h_slope, &bounds, &minima);
    const double other = tally_median(&bounds, tally_median(&minima, rows > 0 ? 0 : 1));
    return rows > DUST_IN_B * other ? rows : other;
}

/* What the objective changes by when an entry moves by its unit. */
static double typical_cost(const Scaled *self, double size, double h_slope) {
    const GeneralData *data = &self->stated->data;
    const Terms f = data->table.terms;
    const double *shape = self->shape;
    Mean costs = {0};
    for (int64_t i = 0; i < self->K.base.columns; i++) {
        const double unit = size * shape[i];
        const double of_h =
            i < self->A.columns ? (h_slope + self->stated->h.lipschitz * size) / shape[i] : 0;
        const double slope = i >= f.size ? unit
                                         : fabs(data->table.linear[i]) + entry_steepness(f, i) +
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

/* What one connected part of the problem suggests. */
typedef struct {
    double distance, slope, curvature; /* the largest of each */
    double bound;                      /* 1 / the least that is not zero */
} Part;

static int64_t root_of(int64_t *parent, int64_t i) {
    while (parent[i] != i) {
        i = parent[i] = parent[parent[i]];
    }
    return i;
}

/* Row i of the matrix is entry `first` + i. */
static void join(int64_t *parent, Csr matrix, int64_t first) {
    for (int64_t i = 0; i < matrix.rows; i++) {
        for (int64_t k = matrix.starts[i]; k < matrix.starts[i + 1]; k++) {
            parent[root_of(parent, matrix.indices[k])] = root_of(parent, first + i);
        }
    }
}

static void add_to_part(const Scaled *self, int64_t i, Part *part) {
    const GeneralData *data = &self->stated->data;
    const Terms f = data->table.terms;
    const int64_t n = self->A.columns;
    const double shape = self->shape[i], curvature = i < f.size ? curvature_of(self, f, i) : 1;
    part->curvature = larger(curvature * shape * shape, part->curvature);
    part->distance =
        i < n ? part->distance : larger(fabs(row_distance(self, data->b, i - n)), part->distance);
    if (i < f.size) {
        const double b = i < n || f.lower[i] == f.upper[i] ? 0 : data->b[i - n];
        const double limits[] = {fabs(b + f.lower[i]) / shape, fabs(b + f.upper[i]) / shape};
        for (int k = 0; k < 2; k++) {
            part->bound = limits[k] > 0 && limits[k] < INFINITY ? larger(1 / limits[k], part->bound)
                                                                : part->bound;
        }
        part->slope =
            larger((fabs(data->table.linear[i]) + entry_steepness(f, i)) * shape, part->slope);
    }
}

/* Of a part's lengths to its slopes; not a normal number if its data does not tell. */
static double ratio_of(Part part) {
    const double size =
        part.distance * part.bound > DUST_IN_B || part.bound == 0 ? part.distance : 1 / part.bound;
    return size > 0 ? size / (part.slope + part.curvature * size) : 1 / part.curvature;
}

void balance_parts(Scaled *self) {
    const int64_t size = self->A.columns + self->A.rows;
    Pool scratch = {self->backend, NULL};
    int64_t *parent = POOL_ZEROS(&scratch, size, int64_t),
            *members = POOL_ZEROS(&scratch, size, int64_t);
    for (int64_t i = 0; members && i < size; i++) {
        parent[i] = i;
    }
    int64_t largest = 0;
    if (members) {
        join(parent, self->A.host_A, self->A.columns);
        join(parent, self->Q.host_A, 0);
        for (int64_t i = 0; i < size; i++) {
            parent[i] = root_of(parent, i);
            largest = ++members[parent[i]] > members[largest] ? parent[i] : largest;
        }
    }
    Part *parts = members && members[largest] < size ? POOL_ZEROS(&scratch, size, Part) : NULL;
    for (int64_t i = 0; parts && i < size; i++) {
        add_to_part(self, i, &parts[parent[i]]);
    }
    const double main_ratio = parts ? ratio_of(parts[largest]) : 0;
    for (int64_t i = 0; parts && isnormal(main_ratio) && i < size; i++) {
        const double factor = sqrt(ratio_of(parts[parent[i]]) / main_ratio);
        self->shape[i] *= isnormal(factor) && fmax(factor, 1 / factor) > UNLIKE_PARTS ? factor : 1;
    }
    pool_free(&scratch);
}
