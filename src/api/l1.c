#include "problems/l1.h"
#include "api/call.h"
#include "cuda/cuda.h"

#include <limits.h>
#include <stdio.h>

static const double DEFAULT_TOLERANCE = 1e-6;
/* More elements than any address space holds, yet safe to count in bytes. */
static const double MAX_ELEMENTS = 1e17;

/* With this many entries the CPU needs a second or so, as does the start of CUDA and cuBLAS. */
static const double ENTRIES_WORTH_A_GPU = 2e7;

/* The values stay where the caller has them. */
static bool read_matrix(Call *call, const pdflow_matrix *given, Matrix *A) {
    pdflow_matrix known;
    if (!call_read_struct(call, "A", given, &known, sizeof known)) {
        return false;
    }
    const long long rows = known.rows, columns = known.columns;
    if (rows < 1 || columns < 1) {
        return REFUSE(call, "A is empty: it has %lld rows and %lld columns", rows, columns);
    }
    if (known.layout != PDFLOW_ROW_MAJOR && known.layout != PDFLOW_COLUMN_MAJOR) {
        return REFUSE(call, "there is no layout %d", (int)known.layout);
    }
    const bool row_major = known.layout == PDFLOW_ROW_MAJOR;
    const long long line = row_major ? columns : rows;
    const long long leading = known.leading_dimension ? known.leading_dimension : line;
    if (leading < line) {
        return REFUSE(call, "the leading dimension of A is %lld, but a %s has %lld entries",
                      leading, row_major ? "row" : "column", line);
    }
    const long long lines = row_major ? rows : columns;
    if (lines > INT_MAX || leading > INT_MAX || (double)lines * (double)leading > MAX_ELEMENTS) {
        return REFUSE(call, "A is too large: %lld x %lld with the leading dimension %lld", rows,
                      columns, leading);
    }
    if (!known.values) {
        return REFUSE(call, "the values of A are NULL");
    }
    *A = (Matrix){(void *)known.values, rows, columns, leading, FLOAT64, row_major};
    return true;
}

static bool check_problem(Call *call, const pdflow_l1_problem *problem, Matrix A) {
    if (problem->b_length != A.rows) {
        return REFUSE(call, "A has %lld rows, but b has %lld entries", (long long)A.rows,
                      (long long)problem->b_length);
    }
    if (!problem->b) {
        return REFUSE(call, "b is NULL");
    }
    if (!(problem->rho >= 0 && isfinite(problem->rho))) {
        return REFUSE(call, "rho must be finite and not negative, but is %g", problem->rho);
    }
    return true;
}

static bool check_finite(Call *call, int64_t length, const double *given) {
    const double *b = call_view_on_host(call, length, given);
    for (int64_t i = 0; b && i < length; i++) {
        if (!isfinite(b[i])) {
            char position[24];
            snprintf(position, sizeof position, "%lld", (long long)i);
            call_blame_entry(call, "b", position, b[i]);
            return false;
        }
    }
    return b != NULL;
}

static int64_t span_of(Matrix A) {
    const Matrix stored = A.row_major ? matrix_transposed(A) : A;
    return (stored.columns - 1) * stored.leading + stored.rows;
}

/* The solver notices such an entry in a pass that it makes anyway, but not where it is. */
static void blame_matrix(Call *call, Matrix A) {
    const Matrix stored = A.row_major ? matrix_transposed(A) : A;
    const double *values = call_view_on_host(call, span_of(A), A.values);
    for (long long line = 0; values && line < stored.columns; line++) {
        for (long long k = 0; k < stored.rows; k++) {
            const double value = values[line * A.leading + k];
            if (!isfinite(value)) {
                char position[48];
                snprintf(position, sizeof position, "%lld, %lld", A.row_major ? line : k,
                         A.row_major ? k : line);
                call_blame_entry(call, "A", position, value);
                return;
            }
        }
    }
}

static Outcome solve(Call *call, const pdflow_l1_problem *given, double *x, double *lambda) {
    Backend *backend = &call->backend;
    pdflow_l1_problem problem;
    Matrix callers = {0};
    if (!call_read_struct(call, "the problem", given, &problem, sizeof problem) ||
        !read_matrix(call, problem.A, &callers) || !check_problem(call, &problem, callers) ||
        !(x || REFUSE(call, "x is NULL"))) {
        return (Outcome){0};
    }
    const Demand demand = {.worth = (double)(callers.rows * callers.columns) / ENTRIES_WORTH_A_GPU,
                           .bytes = (double)span_of(callers) * sizeof(double) + l1_bytes(callers),
                           .libraries = CUDA_DENSE};
    if (!call_open(call, demand)) {
        return (Outcome){0};
    }
    Matrix A = callers;
    A.values = (void *)backend_map_input(backend, span_of(callers), callers.values);
    const double *b = backend_map_input(backend, A.rows, problem.b);
    if (backend->addresses_callers_data) { /* only to check them */
        backend_map_output(backend, A.columns, x);
        backend_map_output(backend, A.rows, lambda);
    }
    if (backend->error || !check_finite(call, A.rows, problem.b)) {
        return (Outcome){0};
    }

    const L1Solution solution = l1_solve(&call->run, A, b, problem.rho);
    if (backend->error == PDFLOW_ERROR_ARGUMENT) {
        blame_matrix(call, callers);
    }
    backend_commit_output(backend, A.columns, solution.x, x);
    backend_commit_output(backend, A.rows, solution.lambda, lambda);
    return solution.outcome;
}

pdflow_error pdflow_l1(const pdflow_l1_problem *problem, const pdflow_options *options, double *x,
                       double *lambda, pdflow_report *report) {
    Call call;
    const bool ready = call_begin(&call, options, DEFAULT_TOLERANCE, report);
    return call_finish(&call, ready ? solve(&call, problem, x, lambda) : (Outcome){0});
}
