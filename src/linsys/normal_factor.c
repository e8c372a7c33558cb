#include "linsys/normal_factor.h"
#include "support/vector.h"

#include <string.h>

/* Ordering takes about this long for each pair of entries that share a column. */
static const double ANALYSIS_NANOSECONDS = 100, ANALYSIS_BYTES = 100;

static bool succeeded(const NormalFactor *self, bool done) {
    return !backend_adopt_error(self->run->backend, self->backend) && done;
}

static Expense analysis_expense(const LinearMap *A) {
    const int64_t longest = longest_sparse_column(A);
    double pairs = 0;
    for (int64_t j = 0; A->kind == MAP_SPARSE && j < A->columns; j++) {
        const int64_t count = A->host_At.starts[j + 1] - A->host_At.starts[j];
        pairs += count <= longest ? (double)(count * count) / 2 : 0;
    }
    const double entries = fmin(pairs, (double)A->rows * (double)A->rows / 2);
    return (Expense){2 * pairs + ANALYSIS_NANOSECONDS * entries, ANALYSIS_BYTES * entries};
}

/* Listed columns are taken to be active as often as any. */
Expense normal_factor_expense(const NormalFactor *self, NewtonMatrix J) {
    if (!self->is_analysed) {
        return self->analysis;
    }
    const double share = (double)J.P->active.count / (double)self->A->columns;
    const double listed = ceil((double)self->long_columns * share);
    const int64_t in_place = self->sum.dense.values ? J.P->active.count : 0;
    return dense_cholesky_expense(&self->dense, in_place + (int64_t)listed,
                                  in_place > 0 && J.P->gain > 0);
}

bool normal_factor_analyse(NormalFactor *self) {
    NormalColumns *sum = &self->sum;
    const bool is_sparse = self->A->kind == MAP_SPARSE;
    self->is_analysed =
        normal_columns_init(sum, self->pool, self->backend, self->A, self->pattern) &&
        (!is_sparse || sparse_part_init(&self->sparse, self->pool, sum));
    dense_cholesky_init(&self->dense, self->run, sum, is_sparse ? &self->sparse : NULL);
    for (int64_t j = 0; self->is_analysed && j < sum->count; j++) {
        self->long_columns += sum->columns[j].count > sum->longest;
    }
    self->staging = vector_new(self->backend, sum->rows);
    self->factored = is_sparse ? vector_new(self->backend, sum->count + sum->rows) : NULL;
    return succeeded(self, self->is_analysed);
}

static bool are_close(int64_t count, const double *a, const double *b) {
    for (int64_t i = 0; i < count; i++) {
        if (a[i] > FACTOR_REUSE_RATIO * b[i] || b[i] > FACTOR_REUSE_RATIO * a[i]) {
            return false;
        }
    }
    return true;
}

bool normal_factor_compute(NormalFactor *self, NewtonMatrix J) {
    NormalColumns *sum = &self->sum;
    normal_columns_refresh(sum, J);
    self->theta = J.theta;
    if (self->factored) {
        double *shift = self->factored + sum->count;
        if (self->has_factor && sum->blocks.block_count == 0 &&
            are_close(sum->rows, sum->shift, shift) &&
            are_close(sum->count, sum->weights, self->factored)) {
            return true;
        }
        memcpy(self->factored, sum->weights, (size_t)sum->count * sizeof(double));
        memcpy(shift, sum->shift, (size_t)sum->rows * sizeof(double));
    }
    self->has_factor = !self->run->backend->error && dense_cholesky_compute(&self->dense);
    self->is_backward_stable = self->dense.is_backward_stable;
    return succeeded(self, self->has_factor);
}

static void apply(const Preconditioner *base, const double *r, double *z) {
    const NormalFactor *self = (const NormalFactor *)base;
    Backend *device = self->run->backend;
    const int64_t m = self->sum.rows;
    vector_scale(device, m, 1 / self->theta, r, z);
    if (self->backend == device) {
        dense_cholesky_solve(&self->dense, z);
        return;
    }
    vector_download(device, m, z, self->staging);
    dense_cholesky_solve(&self->dense, self->staging);
    backend_adopt_error(device, self->backend);
    vector_upload(device, m, self->staging, z);
}

Preconditioner *normal_factor(NormalFactor *self, Run *run, Pool *pool, Backend *host,
                              const LinearMap *A, Terms pattern) {
    const bool stays = A->kind == MAP_DENSE && pattern.block_count == 0;
    *self = (NormalFactor){.base = {.apply = apply},
                           .run = run,
                           .pool = pool,
                           .backend = stays ? run->backend : host,
                           .A = A,
                           .pattern = pattern,
                           .analysis = analysis_expense(A)};
    if (A->kind == MAP_DENSE && normal_factor_analyse(self) && stays) {
        dense_cholesky_reserve(&self->dense);
    }
    return &self->base;
}
