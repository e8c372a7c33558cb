/*
 * Chooses the form in which the constraint is solved. A quick attempt works on scaled rows in
 * float32. Where that fails, a careful one works on orthonormal rows in float64.
 */
#include "problems/recovery/l1.h"
#include "linsys/dense_cholesky.h"
#include "model/operators/operator.h"
#include "problems/recovery/l1_flow.h"
#include "problems/recovery/l1_printed.h"
#include "support/vector.h"

/* Below this much work in a QR factorisation, the careful attempt costs next to nothing. */
static const double NEGLIGIBLE_QR = 1e5;
/* How far rounding A to float32 moves the residuals, with a margin. */
static const double FLOAT32_ERROR = 1e-7;
/* Norms within this power of ten can be squared in float32. */
static const double FLOAT32_NORM = 1e12;

typedef struct {
    Precision precision;
    bool orthonormal;
} Form;

static bool can_orthonormalise(Backend *backend, Matrix A) {
    return backend_has_room(backend, row_basis_orthonormal_bytes(A));
}

static Precision least_precision(const Run *run, double rho) {
    return FLOAT32_ERROR * fmax(2, rho) <= run->options.tolerance ? FLOAT32 : FLOAT64;
}

static Form quick_form(Run *run, Matrix A, double rho) {
    const double m = (double)A.rows, n = (double)A.columns;
    if (m * m * n < NEGLIGIBLE_QR) {
        return (Form){FLOAT64, true};
    }
    return (Form){least_precision(run, rho), m >= n && can_orthonormalise(run->backend, A)};
}

/* Orthonormalises also where the rows turn out to need it, and notes that in the form. */
static RowBasis build_basis(Run *run, Constraint given, Form *form) {
    Backend *backend = run->backend;
    const int mark = backend_mark(backend);
    if (!form->orthonormal) {
        const RowBasis scaled = row_basis_scaled(backend, given, form->precision);
        if (backend->error || row_basis_is_well_conditioned(run, &scaled) ||
            !can_orthonormalise(backend, given.A)) {
            return scaled;
        }
        backend_rewind(backend, mark);
        form->orthonormal = true;
    }
    const RowBasis orthonormal = row_basis_orthonormal(run, given, form->precision);
    if (orthonormal.A.values || !run_continues(run)) {
        return orthonormal;
    }
    backend_rewind(backend, mark);
    return row_basis_scaled(backend, given, form->precision);
}

/* With orthonormal rows, A'b is the least-squares solution of least norm. */
static void keep_conflict(L1Result *result, const RowBasis *basis) {
    Backend *backend = result->run->backend;
    matrix_apply(backend, matrix_transposed(basis->A), basis->b, result->best.x);
    vector_copy(backend, result->given.A.rows, basis->conflict, result->best.lambda);
    result->best.certified = false;
}

/* False if the constraint has no solution. */
static bool attempt(L1Result *result, Form *form) {
    Run *run = result->run;
    const int mark = backend_mark(run->backend);
    const RowBasis basis = build_basis(run, result->given, form);
    const bool ready = run_continues(run);
    if (ready && basis.conflict) {
        keep_conflict(result, &basis);
    } else if (ready) {
        l1_flow(result, &basis);
    }
    backend_rewind(run->backend, mark);
    return !(ready && basis.conflict);
}

static bool search(L1Result *result) {
    Run *run = result->run;
    const Matrix A = result->given.A;
    Form quick = quick_form(run, A, result->rho);
    if (!attempt(result, &quick)) {
        return false;
    }
    if (result->best.error <= run->options.tolerance || !run_continues(run)) {
        return true;
    }
    Form careful = {FLOAT64, can_orthonormalise(run->backend, A)};
    const bool differs = quick.precision == FLOAT32 || (careful.orthonormal && !quick.orthonormal);
    const bool fits =
        backend_has_room(run->backend, 1.1 * sizeof(double) * (double)(A.rows * A.columns));
    return differs && fits ? attempt(result, &careful) : true;
}

/* Whether the rows fit into float32 without being scaled. */
static bool is_moderate(Backend *backend, Constraint given, double *work) {
    const int64_t m = given.A.rows;
    const double largest_scale = vector_magnitudes(backend, m, given.row_scale).largest;
    backend->vector.fill(backend, m, 1, work);
    backend->vector.divide(backend, m, work, given.row_scale, work);
    return fmax(largest_scale, vector_magnitudes(backend, m, work).largest) < FLOAT32_NORM;
}

/* Runs a method as the paper prints it. True if the search is to take over. */
static bool falls_to_the_search(L1Result *result) {
    Run *run = result->run;
    Backend *backend = run->backend;
    const pdflow_method method = run->options.method;
    if (method != PDFLOW_METHOD_ALB && method != PDFLOW_METHOD_SEMI_PDPG) {
        return true;
    }
    const int mark = backend_mark(backend);
    const bool moderate = is_moderate(backend, result->given, result->Ax);
    const Precision precision = moderate ? least_precision(run, result->rho) : FLOAT64;
    if (method == PDFLOW_METHOD_ALB) {
        l1_alb(result, precision);
    } else if (result->rho > 0) { /* otherwise its step would take beta to 0 at once */
        l1_semi_pdpg(result, precision);
    }
    backend_rewind(backend, mark);
    run->safeguarded = method == PDFLOW_METHOD_SEMI_PDPG &&
                       result->best.error > run->options.tolerance && run_continues(run);
    return run->safeguarded;
}

static const double *measure_rows(Backend *backend, Matrix A) {
    double *scale = vector_new(backend, A.rows);
    if (scale) {
        backend->dense.row_scales(backend, A, scale);
    }
    if (!backend->error && isnan(vector_magnitudes(backend, A.rows, scale).absolute_sum)) {
        backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                     "a row of A is too large for double precision");
    }
    return scale;
}

double l1_bytes(Matrix A) {
    return row_basis_orthonormal_bytes(A) + dense_cholesky_bytes(A.rows);
}

L1Solution l1_solve(Run *run, Matrix A, const double *b, double rho) {
    Backend *backend = run->backend;
    L1Result result;
    l1_result_init(&result, run, (Constraint){A, b, measure_rows(backend, A)}, rho);
    if (backend->error) {
        return (L1Solution){0};
    }
    bool feasible = true;
    if (vector_magnitudes(backend, A.rows, b).largest == 0) {
        result.best.normalised_residual = 0;
    } else if (falls_to_the_search(&result)) {
        feasible = search(&result);
    }
    L1Candidate *best = &result.best;
    if (!best->certified && !backend->error) {
        l1_result_certify(&result, best);
    }
    const bool solved =
        worse(best->normalised_residual, best->quality.kkt_residual) <= run->options.tolerance;
    const pdflow_status status =
        feasible ? verdict_status(run, solved, 0) : PDFLOW_STATUS_INFEASIBLE;
    return (L1Solution){{status, best->quality}, best->x, best->lambda};
}
