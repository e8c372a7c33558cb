#include "linsys/assembled.h"
#include "linsys/policy.h"
#include "support/vector.h"

/* Beyond this size, a factorisation takes longer than the products that it saves. */
enum { LARGEST_SIZE = 2000 };
/* An assembly takes a product for each row. PCG gets this share of them, and a few more. */
static const double TRIAL_SHARE = 0.5, LEAST_TRIAL = 4;
/* Shares of the diagonal that make up for rounding in the products, tried in turn. */
static const double MARGINS[] = {1e-14, 1e-10, 1e-6};

static void apply(const Preconditioner *base, const double *r, double *z) {
    const AssembledFactor *self = (const AssembledFactor *)base;
    vector_copy(self->backend, self->L.rows, r, z);
    self->backend->factor.cholesky_solve(self->backend, self->L, select_all(self->L.rows), z);
}

static bool factorise(Assembled *self, NewtonMatrix J) {
    Backend *backend = self->factor.backend;
    const Operator *A = self->jacobi.A;
    const int64_t m = A->rows;
    const Matrix L = self->factor.L, G = matrix_packed((double *)L.values + m * m, m, m, FLOAT64);
    double *unit = self->refinement.preconditioned, *diagonal = self->jacobi.state.diagonal;
    for (int64_t j = 0; j < m && run_continues(self->jacobi.run); j++) {
        double *column = (double *)G.values + j * m;
        backend->vector.fill(backend, m, 0, unit);
        backend->vector.fill(backend, 1, 1, unit + j);
        A->normal(A, J, unit, column);
        vector_copy(backend, 1, column + j, diagonal + j);
    }
    for (size_t k = 0; k < sizeof MARGINS / sizeof *MARGINS && run_continues(self->jacobi.run);
         k++) {
        if (backend->factor.cholesky(backend, G, MARGINS[k], diagonal, L)) {
            return true;
        }
    }
    return false;
}

static bool solve(LinearSolver *base, NewtonMatrix J, const double *rhs, double tolerance,
                  double *d) {
    Assembled *self = (Assembled *)base;
    Run *run = self->jacobi.run;
    const int64_t trial = (int64_t)(LEAST_TRIAL + TRIAL_SHARE * (double)self->jacobi.A->rows);
    if (self->factor.L.values && run->options.linear_solver != PDFLOW_LINEAR_SOLVER_DIRECT) {
        const CgScalars end = pcg_iterate(self->has_factor ? &self->refinement : &self->jacobi, J,
                                          rhs, tolerance, trial, d);
        run->progress.cg_iterations += end.iterations;
        if (end.finished && end.residual_square <= end.target_square) {
            return true;
        }
    }
    self->has_factor = self->factor.L.values && factorise(self, J);
    return self->has_factor
               ? pcg_iterate(&self->refinement, J, rhs, tolerance, trial, d).iterations > 0
               : self->jacobi.base.solve(&self->jacobi.base, J, rhs, tolerance, d);
}

LinearSolver *assembled_solver(Assembled *self, Run *run, const Operator *A) {
    Backend *backend = run->backend;
    const int64_t m = A->rows;
    const bool is_wanted =
        m <= LARGEST_SIZE || run->options.linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT;
    *self = (Assembled){.base = {solve}, .factor = {.base = {.apply = apply}, .backend = backend}};
    pcg_solver(&self->jacobi, run, A);
    self->jacobi.poll_interval = 1; /* a product may be a call of the caller's */
    if (is_wanted && policy_admits_factor(run, 2 * sizeof(double) * (double)m * (double)m)) {
        pcg_solver(&self->refinement, run, A);
        pcg_precondition(&self->refinement, &self->factor.base);
        self->refinement.poll_interval = 1;
        self->factor.L = matrix_packed(vector_new(backend, 2 * m * m), m, m, FLOAT64);
    }
    if (self->factor.L.values) {
        backend->factor.reserve(backend, self->factor.L);
    }
    return &self->base;
}
