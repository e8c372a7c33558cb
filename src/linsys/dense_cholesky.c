#include "linsys/dense_cholesky.h"
#include "support/vector.h"

/* Up to this many long columns per row, they and their small Gram matrix take less memory than the
   whole factor. Beyond it, an updated Gram matrix is cheaper anyway. */
static const double WOODBURY_SHARE = 0.6;
/* Margins on the diagonal for a matrix that rounding has made indefinite, tried in turn. */
static const double MARGINS[] = {0, 1e-14, 1e-12, 1e-10, 1e-7};
/* Woodbury's formula cancels by the condition of a sparse core, which may be singular alone. */
enum { FIRST_WOODBURY_MARGIN = 2 };
/* So many listed columns may correct an updated Gram matrix, at the price of a solve each. */
enum { FEW_LISTED = 8 };
/* In operations per nanosecond on one core: BLAS in float64, and CHOLMOD. */
static const double DENSE_RATE = 25, SPARSE_RATE = 10;
/* Of the active columns, about this share enters or leaves in a step. */
static const double TURNOVER = 0.125;

static Core core_for(const DenseCholesky *self, int64_t columns) {
    const bool cannot_factorise =
        self->sparse && !self->sparse->factor && self->sparse->upper.count > self->sum->rows;
    return (double)columns > WOODBURY_SHARE * (double)self->sum->rows || cannot_factorise
               ? CORE_DENSE
           : self->sparse ? CORE_SPARSE
                          : CORE_DIAGONAL;
}

Expense dense_cholesky_expense(const DenseCholesky *self, int64_t columns, bool updates) {
    const double m = (double)self->sum->rows, k = (double)columns;
    const double rate = DENSE_RATE * self->sum->backend->threads;
    const double held = (double)self->capacity + (self->gram.G.values ? m * m : 0);
    Expense expense = {self->sparse ? 10 * (double)self->sparse->upper.count : 0, 0};
    if (core_for(self, columns) == CORE_DENSE) {
        const double added = updates ? TURNOVER * k : k;
        const double speed = self->gram.G.precision == FLOAT32 ? 2 : 1;
        expense.nanoseconds += m * added + m * m * (m / 3 + added) / (speed * rate);
        expense.bytes = 2 * m * m;
    } else if (self->sparse) {
        const FactorCost cost = self->sparse->cost;
        expense.nanoseconds += cost.flops / SPARSE_RATE + (20 + 3 * k) * cost.entries + 2 * m * k +
                               2 * m * k * k / rate;
        expense.bytes = 1.5 * cost.entries + 3 * m * k;
    } else {
        expense.nanoseconds += m * k + k * k * (m + k / 3) / rate;
        expense.bytes = (m + k) * k;
    }
    expense.bytes = fmax(expense.bytes - held, 0) * sizeof(double);
    return expense;
}

static bool reserve(DenseCholesky *self, int64_t doubles) {
    Backend *backend = self->sum->backend;
    if (doubles >= self->capacity) {
        backend_release(backend, self->storage);
        self->capacity = 1 + (doubles > 2 * self->capacity ? doubles : 2 * self->capacity);
        self->storage = vector_new(backend, self->capacity);
    }
    return !backend->error;
}

void dense_cholesky_init(DenseCholesky *self, Run *run, const NormalColumns *sum,
                         SparsePart *sparse) {
    *self = (DenseCholesky){.sum = sum, .sparse = sparse, .gram = {.run = run, .sum = sum}};
    self->gram.G.precision = sum->dense.values ? sum->dense.precision : FLOAT64;
    self->row_scale = vector_new(sum->backend, sum->rows);
    self->work = vector_new(sum->backend, 2 * sum->rows);
}

void dense_cholesky_reserve(DenseCholesky *self) {
    Backend *backend = self->sum->backend;
    const int64_t m = self->sum->rows, n = self->sum->dense.columns;
    const bool is_tall = core_for(self, n) != CORE_DENSE;
    const Expense most = dense_cholesky_expense(self, n, false);
    if (backend_has_room(backend, 1.2 * most.bytes) &&
        reserve(self, is_tall ? (m + n) * n : m * m) &&
        (is_tall || active_gram_reserve(&self->gram))) {
        const int64_t side = is_tall ? n : m;
        backend->factor.reserve(backend, matrix_packed(self->storage, side, side, FLOAT64));
    }
}

/* With the core and the first `depth` corrections. */
static void solve_corrected(const DenseCholesky *self, int depth, double *x) {
    Backend *backend = self->sum->backend;
    const int64_t m = self->sum->rows;
    if (self->core == CORE_DENSE) {
        backend->factor.cholesky_solve(backend, self->L, select_all(m), x);
        vector_scale(backend, m, 1 / self->unit, x, x);
    } else if (self->core == CORE_SPARSE && self->sparse->factor) {
        backend->sparse_factor.solve(backend, self->sparse->factor, x);
    } else if (self->core == CORE_SPARSE) {
        backend->vector.divide(backend, m, x, self->sparse->values, x);
    }
    for (const Correction *c = self->corrections; c < self->corrections + depth; c++) {
        if (c->U.columns > 0) {
            double *small = self->work, *change = self->work + m;
            matrix_apply(backend, matrix_transposed(c->U), x, small);
            backend->factor.cholesky_solve(backend, c->L, select_all(c->L.rows), small);
            matrix_apply(backend, c->Z, small, change);
            vector_combine(backend, m, 1, x, -c->sign, change, x);
        }
    }
}

void dense_cholesky_solve(const DenseCholesky *self, double *x) {
    Backend *backend = self->sum->backend;
    for (int side = 0; side < 2; side++) {
        if (self->core == CORE_DIAGONAL) {
            backend->vector.multiply(backend, self->sum->rows, self->row_scale, x, x);
        }
        if (side == 0) {
            solve_corrected(self, 2, x);
        }
    }
}

bool dense_cholesky_solve_saddle(const DenseCholesky *self, double *v, double *work) {
    const NormalColumns *sum = self->sum;
    if (!sum || self->core != CORE_DIAGONAL || sum->count > 0 || sum->active.count == 0) {
        return false;
    }
    Backend *backend = sum->backend;
    const int64_t n = sum->dense.columns, m = sum->rows;
    double *rows = v + n, *scaled = work + n;
    backend->vector.multiply(backend, m, self->row_scale, self->row_scale, self->work);
    backend->vector.multiply(backend, m, self->work, rows, scaled);
    backend->vector.fill(backend, n, 0, work);
    Matrix A = sum->dense;
    A.sums_in_float32 = false;
    backend->dense.adjoint(backend, A, sum->active, scaled, work);
    vector_combine(backend, n, 1, v, 1, work, v);
    backend->vector.multiply(backend, n, sum->roots, v, v);
    backend->factor.cholesky_solve(backend, self->corrections[0].L, sum->active, v);
    backend->vector.multiply(backend, n, sum->roots, v, v);
    backend->dense.apply(backend, A, sum->active, v, scaled);
    vector_combine(backend, m, 1, scaled, -1, rows, rows);
    backend->vector.multiply(backend, m, self->work, rows, rows);
    return true;
}

/* The first correction of the identity has Z = U. */
static int64_t correction_size(const DenseCholesky *self, int depth, int64_t k) {
    return ((depth == 0 && self->core == CORE_DIAGONAL ? 1 : 2) * self->sum->rows + k) * k;
}

/* By k columns, from number `first` on. The formula cancels too much for float32. */
static bool correct(DenseCholesky *self, int depth, int64_t first, int64_t k, double *storage) {
    Backend *backend = self->sum->backend;
    const int64_t m = self->sum->rows;
    Correction *c = &self->corrections[depth];
    *c = (Correction){.sign = depth == 0 ? 1 : -1};
    if (k == 0) {
        return true;
    }
    double *small = storage + correction_size(self, depth, k) - k * k;
    c->U = normal_columns_gather(self->sum, c->sign,
                                 self->core == CORE_DIAGONAL ? self->row_scale : NULL, &first,
                                 matrix_packed(storage, m, k, FLOAT64));
    c->Z = matrix_packed(small - m * k, m, k, FLOAT64);
    c->L = matrix_packed(small, k, k, FLOAT64);
    if (c->Z.values == c->U.values) {
        backend->factor.gram(backend, 1, matrix_transposed(c->U), 0, c->L);
    } else {
        vector_copy(backend, m * k, c->U.values, c->Z.values);
        for (int64_t j = 0; j < k; j++) {
            solve_corrected(self, depth, (double *)c->Z.values + j * m);
        }
        backend->factor.product(backend, matrix_transposed(c->U), c->Z, 0, c->L);
        vector_scale(backend, k * k, c->sign, small, small);
    }
    return backend->factor.cholesky(backend, c->L, 1, NULL, c->L);
}

static bool factorise_core(DenseCholesky *self, bool updates, double margin) {
    const NormalColumns *sum = self->sum;
    Backend *backend = sum->backend;
    double *shift = self->row_scale;
    backend->vector.fill(backend, sum->rows, margin, shift);
    vector_combine(backend, sum->rows, 1, shift, 1, sum->shift, shift);
    if (self->sparse) {
        sparse_part_assemble(self->sparse, margin);
    }
    if (self->core == CORE_SPARSE) {
        return !self->sparse->factor || backend->sparse_factor.factorise(
                                            backend, self->sparse->factor, self->sparse->values);
    }
    if (self->core == CORE_DIAGONAL) {
        backend->vector.fill(backend, sum->rows, 1, self->work);
        backend->vector.divide(backend, sum->rows, self->work, shift, shift);
        backend->vector.root(backend, sum->rows, shift, self->row_scale);
        return true;
    }
    ActiveGram *gram = &self->gram;
    self->unit = updates ? sum->gain : 1;
    self->L = matrix_packed(self->storage, sum->rows, sum->rows, gram->G.precision);
    return active_gram_reserve(gram) &&
           (updates ? active_gram_update(gram)
                    : active_gram_assemble(gram, self->sparse ? &self->sparse->upper : NULL)) &&
           backend->factor.cholesky(backend, gram->G, self->sparse ? 0 : 1 / self->unit, shift,
                                    self->L);
}

static bool factorise(DenseCholesky *self, double margin) {
    const NormalColumns *sum = self->sum;
    int64_t positive = normal_columns_count(sum, 1), negative = normal_columns_count(sum, -1);
    const bool is_dense = self->core == CORE_DENSE;
    const bool updates =
        is_dense && sum->gain > 0 && positive + negative <= FEW_LISTED && sum->active.count > 0;
    positive = updates ? positive : is_dense ? 0 : positive + sum->active.count;
    negative = updates || !is_dense ? negative : 0;
    const int64_t first = is_dense ? sum->rows * sum->rows : 0;
    const int64_t second = first + correction_size(self, 0, positive);
    self->is_backward_stable =
        margin == 0 && positive + negative == 0 && !(is_dense && self->gram.G.precision == FLOAT32);
    return reserve(self, second + correction_size(self, 1, negative)) &&
           factorise_core(self, updates, margin) &&
           correct(self, 0, updates ? sum->active.count : 0, positive, self->storage + first) &&
           correct(self, 1, 0, negative, self->storage + second);
}

bool dense_cholesky_compute(DenseCholesky *self) {
    const NormalColumns *sum = self->sum;
    const int64_t positive = sum->active.count + normal_columns_count(sum, 1);
    self->core = core_for(self, positive + normal_columns_count(sum, -1));
    size_t k = self->core == CORE_SPARSE && positive > 0 ? FIRST_WOODBURY_MARGIN : 0;
    while (k < sizeof MARGINS / sizeof *MARGINS && !sum->backend->error && !self->gram.run->stop) {
        if (factorise(self, MARGINS[k])) {
            return true;
        }
        k += !dense_cholesky_promote(self);
    }
    return false;
}

bool dense_cholesky_promote(DenseCholesky *self) {
    const bool was_float32 = self->core == CORE_DENSE && self->gram.G.precision == FLOAT32;
    if (was_float32) {
        self->gram.G.precision = FLOAT64;
        self->gram.holds_mask = false;
    }
    return was_float32;
}
