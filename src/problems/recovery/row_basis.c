#include "problems/recovery/row_basis.h"
#include "linsys/pcg.h"
#include "support/vector.h"

/* Enough for a Gaussian matrix with up to about two rows per three columns. */
enum { PROBE_ITERATIONS = 48 };
/* The most that the inverse of A A' may stretch the probe. */
static const double PROBE_GROWTH = 100;

RowBasis row_basis_scaled(Backend *backend, Constraint given, Precision precision) {
    const int64_t m = given.A.rows, n = given.A.columns;
    void *values = backend_allocate(backend, m * n, precision_bytes(precision));
    const RowBasis basis = {.A = matrix_packed(values, m, n, precision),
                            .b = vector_new(backend, m)};
    if (!backend->error) {
        backend->dense.convert(backend, given.A, select_all(n), given.row_scale, basis.A);
        backend->vector.multiply(backend, m, given.row_scale, given.b, basis.b);
    }
    return basis;
}

/* A random vector has a share of about 1 / sqrt(m) in every direction. If CG on A A' removes all
   but a hundredth of that share quickly, no direction is weak. It costs a few passes over A, where
   orthonormalising would cost as much as the solve. */
bool row_basis_is_well_conditioned(Run *run, const RowBasis *basis) {
    Backend *backend = run->backend;
    const int64_t m = basis->A.rows;
    const int mark = backend_mark(backend);
    DenseOperator A;
    Pcg pcg;
    pcg_solver(&pcg, run, dense_operator(&A, backend, matrix_with_float32_sums(basis->A)));
    double *probe = vector_new(backend, m), *solution = vector_new(backend, m);
    bool well = false;
    if (!backend->error) {
        const ProxJacobian identity = {.gain = 1, .active = select_all(basis->A.columns)};
        const NewtonMatrix gram = {.beta = 1e-12, .theta = 1, .P = &identity};
        backend->vector.fill_noise(backend, m, 0, -1, probe);
        const CgScalars end =
            pcg_iterate(&pcg, gram, probe, 0.01 / sqrt((double)m), PROBE_ITERATIONS, solution);
        well = end.finished && end.residual_square <= end.target_square &&
               vector_norm(backend, m, solution) <= PROBE_GROWTH * vector_norm(backend, m, probe);
    }
    backend_rewind(backend, mark);
    return well;
}

void row_basis_restore(Backend *backend, const RowBasis *basis, Constraint given,
                       const double *lambda, double *out) {
    if (basis->T.values) {
        matrix_apply(backend, matrix_transposed(basis->T), lambda, out);
    } else {
        backend->vector.multiply(backend, given.A.rows, given.row_scale, lambda, out);
    }
}
