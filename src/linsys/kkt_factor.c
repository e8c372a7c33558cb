#include "linsys/kkt_factor.h"
#include "model/operators/csr.h"
#include "support/vector.h"

/* In operations per nanosecond, and nanoseconds per entry, on one core. */
static const double LDL_RATE = 12, ENTRY_NANOSECONDS = 6;

bool kkt_factor_analyse(KktFactor *self, Pool *pool, Backend *host, const LinearMap *A,
                        const LinearMap *Q) {
    const int64_t n = A->columns, size = n + A->rows;
    const Csr At = A->host_At, top = Q ? Q->host_A : (Csr){0};
    *self = (KktFactor){.host = host, .A = A, .Q = Q, .Q_factor = 1};
    self->Q_diagonal = POOL_ZEROS(pool, n, double);
    self->staging = POOL_ZEROS(pool, size, double);
    CsrBuilder upper;
    if (!csr_begin(&upper, pool, size, size, size + At.count + top.count)) {
        return false;
    }
    for (int64_t j = 0; j < size; j++) {
        csr_append(&upper, j, 0);
        for (int64_t k = j < top.rows ? top.starts[j] : 0; j < top.rows && k < top.starts[j + 1];
             k++) {
            if (top.indices[k] == j) {
                self->Q_diagonal[j] = top.values[k];
            } else if (top.indices[k] > j) {
                csr_append(&upper, top.indices[k], top.values[k]);
            }
        }
        for (int64_t k = j < n ? At.starts[j] : 0; j < n && k < At.starts[j + 1]; k++) {
            csr_append(&upper, n + At.indices[k], At.values[k]);
        }
        csr_end_row(&upper);
    }
    self->upper = csr_built(upper);
    self->values = upper.values;
    self->factor = host->sparse_ldl.analyse(host, self->upper, &self->cost);
    return !backend_adopt_error(pool->backend, host) && self->factor;
}

void kkt_factor_destroy(KktFactor *self) {
    if (self->factor) {
        self->host->sparse_ldl.destroy(self->factor);
        self->factor = NULL;
    }
}

Expense kkt_factor_expense(const KktFactor *self) {
    const double entries = self->cost.entries + (double)self->upper.count;
    return (Expense){self->cost.flops / LDL_RATE + ENTRY_NANOSECONDS * entries,
                     self->cost.entries * (sizeof(double) + sizeof(int))};
}

static void follow_Q_factor(KktFactor *self) {
    const int64_t n = self->A->columns;
    const double ratio = self->Q->factor / self->Q_factor;
    for (int64_t k = 0; ratio != 1 && k < self->upper.starts[n]; k++) {
        self->values[k] *= self->upper.indices[k] < n ? ratio : 1;
    }
    self->Q_factor = self->Q->factor;
}

bool kkt_factor_compute(KktFactor *self, const double *diagonal) {
    Backend *device = self->A->backend;
    const int64_t n = self->A->columns;
    if (self->Q) {
        follow_Q_factor(self);
    }
    vector_download(device, self->upper.rows, diagonal, self->staging);
    for (int64_t j = 0; j < self->upper.rows; j++) {
        self->values[self->upper.starts[j]] =
            j < n ? self->Q_factor * self->Q_diagonal[j] + self->staging[j] : -self->staging[j];
    }
    const bool done = self->host->sparse_ldl.factorise(self->host, self->factor, self->values);
    return !backend_adopt_error(device, self->host) && done;
}

void kkt_factor_solve(const KktFactor *self, double *x) {
    Backend *device = self->A->backend;
    if (device == self->host) {
        self->host->sparse_ldl.solve(self->factor, x);
        return;
    }
    vector_download(device, self->upper.rows, x, self->staging);
    self->host->sparse_ldl.solve(self->factor, self->staging);
    vector_upload(device, self->upper.rows, self->staging, x);
}
