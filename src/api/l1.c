#include "problems/recovery/l1.h"
#include "api/constraint.h"
#include "api/l1_variants.h"
#include "cuda/cuda.h"

static const double DEFAULT_TOLERANCE = 1e-6;
/* With this many entries the CPU needs a second or so, as does the start of CUDA and cuBLAS. */
static const double ENTRIES_WORTH_A_GPU = 2e7;

static bool check_problem(Call *call, double rho) {
    const pdflow_method method = call->run.options.method;
    if (!(rho >= 0 && isfinite(rho))) {
        return REFUSE(call, "rho must be finite and not negative, but is %g", rho);
    }
    if (method >= PDFLOW_METHOD_PDHG) {
        return REFUSE(
            call,
            "the method %s does not apply to sparse recovery; use auto, im-pd, semi-pdpg or alb",
            pdflow_method_name(method));
    }
    return method != PDFLOW_METHOD_ALB || rho > 0 ||
           REFUSE(call, "the method alb needs a positive rho");
}

static Outcome solve(Call *call, const pdflow_l1_problem *given, double *x, double *lambda) {
    Backend *backend = &call->backend;
    pdflow_l1_problem problem;
    pdflow_matrix known;
    if (!call_read_struct(call, "the problem", given, &problem, sizeof problem) ||
        !matrix_read(call, "A", problem.A, 1, &known) ||
        !constraint_check_b(call, known.rows, problem.b, problem.b_length) ||
        !check_problem(call, problem.rho) || !(x || REFUSE(call, "x is NULL"))) {
        return (Outcome){0};
    }
    if (!matrix_is_dense(&known) || l1_is_variant(&problem)) {
        return l1_solve_variant(call, &problem, known.columns, x, lambda);
    }
    const Matrix callers = matrix_as_dense(&known);
    const Demand demand = {.worth = (double)(callers.rows * callers.columns) / ENTRIES_WORTH_A_GPU,
                           .bytes =
                               (double)matrix_span(callers) * sizeof(double) + l1_bytes(callers),
                           .libraries = CUDA_DENSE};
    if (!call_open(call, demand)) {
        return (Outcome){0};
    }
    Matrix A = callers;
    A.values = (void *)backend_map_input(backend, matrix_span(callers), callers.values);
    const double *b = backend_map_input(backend, A.rows, problem.b);
    if (backend->addresses_callers_data) { /* only to check them */
        backend_map_output(backend, A.columns, x);
        backend_map_output(backend, A.rows, lambda);
    }
    if (backend->error || !constraint_check_finite(call, "b", A.rows, problem.b)) {
        return (Outcome){0};
    }

    const L1Solution solution = l1_solve(&call->run, A, b, problem.rho);
    if (backend->error == PDFLOW_ERROR_ARGUMENT) {
        matrix_blame_dense(call, "A", callers); /* the solver sees that there is one, not where */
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
