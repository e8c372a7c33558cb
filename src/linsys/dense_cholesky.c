/* Both paths solve (ridge I + A_S A_S') d = rhs, which is the Newton system over theta gain. */
#include "linsys/dense_cholesky.h"
#include "support/vector.h"

/* Up to this many active columns per row, the columns and their small Gram matrix fit in the
   factor's buffer together. Beyond it, an updated float32 Gram matrix is cheaper anyway. */
static const double WOODBURY_SHARE = 0.6;

/* A float32 factor serves while each refinement cuts the residual by this much. */
static const double REFINEMENT_GAIN = 0.1;

/* d = (rhs - A_S (ridge I + A_S'A_S)^-1 A_S'rhs) / ridge, which cancels too much for float32. */
static bool solve_by_columns(DenseCholesky *self, Selection active, double ridge, const double *rhs,
                             double *d) {
    Backend *backend = self->gram.run->backend;
    const Matrix A = self->gram.A;
    const int64_t m = A.rows, k = active.count;
    if (k == 0) {
        vector_scale(backend, m, 1 / ridge, rhs, d);
        return true;
    }
    const Matrix columns = matrix_packed(self->factor, m, k, FLOAT64);
    const Matrix small = matrix_packed(self->factor + m * k, k, k, FLOAT64);
    backend->dense.convert(backend, A, active, NULL, columns);
    backend->factor.gram(backend, 1, matrix_transposed(columns), 0, small);
    if (!backend->factor.cholesky(backend, small, ridge, small)) {
        return false;
    }
    backend->dense.adjoint(backend, A, active, rhs, self->column_work);
    backend->factor.cholesky_solve(backend, small, active, self->column_work);
    backend->dense.apply(backend, A, active, self->column_work, d);
    vector_combine(backend, m, 1 / ridge, rhs, -1 / ridge, d, d);
    return true;
}

static Matrix factor_of(const DenseCholesky *self) {
    Matrix L = self->gram.G;
    L.values = self->factor;
    return L;
}

static bool factor_and_solve(DenseCholesky *self, const ProxJacobian *P, double ridge,
                             const double *rhs, double *d) {
    Backend *backend = self->gram.run->backend;
    if (!active_gram_update(&self->gram, P) ||
        !backend->factor.cholesky(backend, self->gram.G, ridge, factor_of(self))) {
        return false;
    }
    vector_copy(backend, self->gram.A.rows, rhs, d);
    backend->factor.cholesky_solve(backend, factor_of(self), select_all(self->gram.A.rows), d);
    return true;
}

/* Corrects d with residuals in float64. False if the factor is too poor for that. */
static bool refine(DenseCholesky *self, Selection active, double ridge, const double *rhs,
                   double tolerance, double *d) {
    Backend *backend = self->gram.run->backend;
    const int64_t m = self->gram.A.rows;
    double *residual = self->row_work, error = vector_norm(backend, m, rhs);
    const double goal = tolerance * error;
    while (true) {
        backend->dense.normal(backend, self->gram.A, active, ridge, 1, d, residual);
        vector_combine(backend, m, -1, residual, 1, rhs, residual);
        const double before = error;
        error = vector_norm(backend, m, residual);
        if (error <= goal || !(error <= REFINEMENT_GAIN * before)) {
            return error <= goal;
        }
        backend->factor.cholesky_solve(backend, factor_of(self), select_all(m), residual);
        vector_combine(backend, m, 1, d, 1, residual, d);
    }
}

static bool solve_by_rows(DenseCholesky *self, const ProxJacobian *P, double ridge,
                          const double *rhs, double tolerance, double *d) {
    if (self->gram.G.precision == FLOAT32) {
        if (factor_and_solve(self, P, ridge, rhs, d) &&
            refine(self, P->active, ridge, rhs, tolerance, d)) {
            return true;
        }
        active_gram_promote(&self->gram);
    }
    return factor_and_solve(self, P, ridge, rhs, d);
}

static bool solve(LinearSolver *base, NewtonMatrix J, const double *rhs, double tolerance,
                  double *d) {
    DenseCholesky *self = (DenseCholesky *)base;
    const int64_t m = self->gram.A.rows;
    const double weight = J.theta * J.P->gain, ridge = J.beta / weight;
    const bool solved = (double)J.P->active.count <= WOODBURY_SHARE * (double)m
                            ? solve_by_columns(self, J.P->active, ridge, rhs, d)
                            : solve_by_rows(self, J.P, ridge, rhs, tolerance, d);
    if (solved) {
        vector_scale(self->gram.run->backend, m, 1 / weight, d, d);
    }
    return solved;
}

double dense_cholesky_bytes(int64_t rows) {
    return 2 * (double)rows * (double)rows * sizeof(double);
}

bool dense_cholesky_is_wanted(const Run *run, int64_t rows) {
    const pdflow_linear_solver wanted = run->options.linear_solver;
    return wanted == PDFLOW_LINEAR_SOLVER_DIRECT ||
           (wanted == PDFLOW_LINEAR_SOLVER_AUTO &&
            backend_has_room(run->backend, 1.2 * dense_cholesky_bytes(rows)));
}

/* Fitted to timings: the factorisation has m times the arithmetic, at many times the rate. */
int64_t dense_cholesky_cost(int64_t rows) {
    return 16 + rows / 20;
}

LinearSolver *dense_cholesky_solver(DenseCholesky *self, Run *run, Matrix A) {
    Backend *backend = run->backend;
    backend_require_room(backend, dense_cholesky_bytes(A.rows));
    self->base.solve = solve;
    active_gram_init(&self->gram, run, A);
    self->factor = vector_new(backend, A.rows * A.rows);
    self->column_work = vector_new(backend, A.columns);
    self->row_work = vector_new(backend, A.rows);
    backend->factor.reserve(backend, matrix_packed(self->factor, A.rows, A.rows, FLOAT64));
    return &self->base;
}
