#include "linsys/normal_factor.h"
#include "model/operators/operator.h"
#include "support/vector.h"

#include <string.h>

/* From this many long columns per row on, the dense factorisation is the cheaper one. */
static const double WOODBURY_SHARE = 0.5;
/* Margins on the diagonal for a matrix that rounding has made indefinite, tried in turn. */
static const double MARGINS[] = {0, 1e-14, 1e-12, 1e-10, 1e-7};
/* Woodbury's formula cancels by the condition of the sparse part, which may be singular alone. */
enum { FIRST_WOODBURY_MARGIN = 2 };
/* Columns per dense rank update: enough for the BLAS to reach full speed. */
enum { PANEL_COLUMNS = 256 };

static bool is_diagonal(const NormalFactor *self) {
    return self->sparse.upper.count == self->sum.rows;
}

bool normal_factor_init(NormalFactor *self, Pool *pool, Backend *host, const SlackOperator *J) {
    *self = (NormalFactor){.host = host, .work = POOL_ZEROS(pool, 2 * J->A->rows, double)};
    if (!normal_columns_init(&self->sum, pool, J) ||
        !sparse_part_init(&self->sparse, pool, &self->sum)) {
        return false;
    }
    if (!is_diagonal(self) && host->sparse_factor.analyse) {
        self->factor = host->sparse_factor.analyse(host, self->sparse.upper, &self->sparse_cost);
    }
    return !host->error;
}

void normal_factor_destroy(NormalFactor *self) {
    if (self->factor) {
        self->host->sparse_factor.destroy(self->factor);
        self->factor = NULL;
    }
}

static bool is_long(const NormalFactor *self, int64_t j, double sign) {
    return sign * self->sum.weights[j] > 0 && !sparse_part_has(&self->sparse, j);
}

static int64_t count_long(const NormalFactor *self, double sign) {
    int64_t count = 0;
    for (int64_t j = 0; j < self->sum.count; j++) {
        count += is_long(self, j, sign);
    }
    return count;
}

static bool goes_dense(const NormalFactor *self, int64_t long_columns) {
    return (double)long_columns > WOODBURY_SHARE * (double)self->sum.rows ||
           !(self->factor || is_diagonal(self));
}

/* The rates are those of a core with wide vectors. Only their rough size matters. */
Expense normal_factor_expense(const NormalFactor *self) {
    const int64_t long_columns = count_long(self, 1) + count_long(self, -1);
    const double m = (double)self->sum.rows, k = (double)long_columns;
    const double dense_rate = 25 * self->host->threads, sparse_rate = 10;
    const double assembly = 10 * (double)self->sparse.upper.count + 2 * m * k;
    if (goes_dense(self, long_columns)) {
        return (Expense){assembly + m * m * (m / 3 + k) / dense_rate, m * m * sizeof(double)};
    }
    const FactorCost cost = self->sparse_cost;
    return (Expense){assembly + cost.flops / sparse_rate + (20 + 3 * k) * cost.entries +
                         2 * m * k * k / dense_rate,
                     (1.5 * cost.entries + 3 * m * k) * sizeof(double)};
}

static bool reserve(NormalFactor *self, int64_t doubles) {
    if (doubles > self->capacity) {
        backend_release(self->host, self->storage);
        self->capacity = doubles > 2 * self->capacity ? doubles : 2 * self->capacity;
        self->storage = vector_new(self->host, self->capacity);
    }
    return !self->host->error;
}

/* Fills U with long columns from `*next` on, each times the root of its weight. */
static Matrix gather(const NormalFactor *self, double sign, int64_t *next, Matrix U) {
    int64_t filled = 0;
    for (; *next < self->sum.count && filled < U.columns; ++*next) {
        if (is_long(self, *next, sign)) {
            const Column column = self->sum.columns[*next];
            const double root = sqrt(sign * self->sum.weights[*next]);
            double *target = (double *)U.values + filled++ * U.rows;
            memset(target, 0, (size_t)U.rows * sizeof(double));
            for (int64_t e = 0; e < column.count; e++) {
                target[column.rows[e]] = root * column.values[e];
            }
        }
    }
    U.columns = filled;
    return U;
}

static bool factorise_densely(NormalFactor *self) {
    Backend *host = self->host;
    const int64_t m = self->sum.rows;
    if (!reserve(self, m * (m + PANEL_COLUMNS))) {
        return false;
    }
    double *values = self->storage;
    const Csr upper = self->sparse.upper;
    host->vector.fill(host, m * m, 0, values);
    for (int64_t i = 0; i < m; i++) {
        for (int64_t k = upper.starts[i]; k < upper.starts[i + 1]; k++) {
            values[i * m + upper.indices[k]] = upper.values[k];
        }
    }
    self->dense = matrix_packed(values, m, m, FLOAT64);
    const Matrix room = matrix_packed(values + m * m, m, PANEL_COLUMNS, FLOAT64);
    for (int sign = 1; sign >= -1; sign -= 2) {
        for (int64_t next = 0; next < self->sum.count;) {
            const Matrix panel = gather(self, sign, &next, room);
            if (panel.columns > 0) {
                host->factor.gram(host, sign, panel, 1, self->dense);
            }
        }
    }
    return host->factor.cholesky(host, self->dense, 0, self->dense);
}

/* With the sparse part and the first `depth` corrections. */
static void solve_corrected(const NormalFactor *self, int depth, double *x) {
    Backend *host = self->host;
    const int64_t m = self->sum.rows;
    if (self->factor) {
        host->sparse_factor.solve(host, self->factor, x);
    } else {
        host->vector.divide(host, m, x, self->sparse.values, x);
    }
    for (const Correction *c = self->corrections; c < self->corrections + depth; c++) {
        if (c->U.columns > 0) {
            double *small = self->work, *change = self->work + m;
            matrix_apply(host, matrix_transposed(c->U), x, small);
            host->factor.cholesky_solve(host, c->L, select_all(c->L.rows), small);
            matrix_apply(host, c->Z, small, change);
            vector_combine(host, m, 1, x, -c->sign, change, x);
        }
    }
}

static bool correct(NormalFactor *self, int depth, int64_t k, double *storage) {
    Backend *host = self->host;
    const int64_t m = self->sum.rows;
    int64_t first = 0;
    Correction *c = &self->corrections[depth];
    c->sign = depth == 0 ? 1 : -1;
    c->U = gather(self, c->sign, &first, matrix_packed(storage, m, k, FLOAT64));
    c->Z = matrix_packed(storage + m * k, m, k, FLOAT64);
    c->L = matrix_packed(storage + 2 * m * k, k, k, FLOAT64);
    if (k == 0) {
        return true;
    }
    vector_copy(host, m * k, c->U.values, c->Z.values);
    for (int64_t j = 0; j < k; j++) {
        solve_corrected(self, depth, (double *)c->Z.values + j * m);
    }
    host->factor.product(host, matrix_transposed(c->U), c->Z, c->L);
    vector_scale(host, k * k, c->sign, c->L.values, c->L.values);
    return host->factor.cholesky(host, c->L, 1, c->L);
}

static bool factorise_sparsely(NormalFactor *self, int64_t positive, int64_t negative) {
    Backend *host = self->host;
    const int64_t m = self->sum.rows, first_part = (2 * m + positive) * positive;
    return reserve(self, 1 + first_part + (2 * m + negative) * negative) &&
           (!self->factor ||
            host->sparse_factor.factorise(host, self->factor, self->sparse.values)) &&
           correct(self, 0, positive, self->storage) &&
           correct(self, 1, negative, self->storage + first_part);
}

bool normal_factor_compute(NormalFactor *self) {
    const int64_t positive = count_long(self, 1), negative = count_long(self, -1);
    self->is_dense = goes_dense(self, positive + negative);
    const size_t first = !self->is_dense && positive > 0 ? FIRST_WOODBURY_MARGIN : 0;
    for (size_t k = first; k < sizeof MARGINS / sizeof *MARGINS && !self->host->error; k++) {
        sparse_part_assemble(&self->sparse, MARGINS[k]);
        if (self->is_dense ? factorise_densely(self)
                           : factorise_sparsely(self, positive, negative)) {
            self->is_backward_stable = k == 0 && (self->is_dense || positive + negative == 0);
            return true;
        }
    }
    return false;
}

void normal_factor_solve(const NormalFactor *self, double *x) {
    if (self->is_dense) {
        self->host->factor.cholesky_solve(self->host, self->dense, select_all(self->sum.rows), x);
    } else {
        solve_corrected(self, 2, x);
    }
}
