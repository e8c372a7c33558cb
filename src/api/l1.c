#include "api/arrays.h"
#include "api/engine.h"

static bool check_numbers(Call *call, const pdflow_l1_problem *problem) {
    if (!(problem->rho >= 0 && isfinite(problem->rho))) {
        return REFUSE(call, "rho must be finite and not negative, but is %g", problem->rho);
    }
    if (!(problem->sigma >= 0 && isfinite(problem->sigma))) {
        return REFUSE(call, "sigma must be finite and not negative, but is %g", problem->sigma);
    }
    if (!(problem->lasso >= 0 && isfinite(problem->lasso))) {
        return REFUSE(call, "lasso must be finite and not negative, but is %g", problem->lasso);
    }
    return problem->sigma == 0 || problem->lasso == 0 ||
           REFUSE(call, "give sigma or lasso, not both");
}

static bool check_method(Call *call, RecoveryForm form) {
    const pdflow_method method = call->run.options.method;
    if (method >= PDFLOW_METHOD_PDHG) {
        return REFUSE(
            call,
            "the method %s does not apply to sparse recovery; use auto, im-pd, semi-pdpg or alb",
            pdflow_method_name(method));
    }
    return method != PDFLOW_METHOD_ALB ||
           ((form.rho > 0 || REFUSE(call, "the method alb needs a positive rho")) &&
            (form.is_plain ||
             REFUSE(
                 call,
                 "the method alb does not apply to this problem; use auto, im-pd or semi-pdpg")));
}

static bool check_arrays(Call *call, const pdflow_l1_problem *problem, int64_t n) {
    Pool pool = {&call->backend, NULL};
    long long count = problem->groups ? 0 : n;
    const int64_t *groups =
        problem->groups ? array_of_indices(call, &pool, "groups", n, n, problem->groups) : NULL;
    for (int64_t j = 0; groups && j < n; j++) {
        count = groups[j] < count ? count : groups[j] + 1;
    }
    if (problem->weights &&
        (problem->weights_length == count ||
         REFUSE(call, "there are %lld weights for %lld %s", (long long)problem->weights_length,
                count, groups ? "groups" : "columns"))) {
        const double *weights = array_of_finite(call, &pool, "weights", count, problem->weights);
        for (long long k = 0; weights && k < count; k++) {
            (void)(weights[k] >= 0 || REFUSE(call, "weights[%lld] is negative", k));
        }
    }
    pool_free(&pool);
    return !call->backend.error;
}

/* States it as a general problem. */
static Outcome solve_form(Call *call, const pdflow_l1_problem *problem, RecoveryForm form,
                          double *x, double *lambda) {
    const pdflow_term terms[] = {
        {.size = sizeof(pdflow_term),
         .kind = problem->groups ? PDFLOW_TERM_GROUP_L2 : PDFLOW_TERM_L1,
         .weight = 1,
         .weights = problem->weights,
         .rho = problem->rho,
         .groups = problem->groups},
        {.size = sizeof(pdflow_term), .kind = PDFLOW_TERM_BOX, .upper = INFINITY}};
    const pdflow_term misfit = {.size = sizeof misfit,
                                .kind =
                                    problem->lasso > 0 ? PDFLOW_TERM_QUADRATIC : PDFLOW_TERM_BALL,
                                .weight = 1,
                                .radius = problem->sigma};
    const pdflow_problem general = {.size = sizeof general,
                                    .A = problem->A,
                                    .b = problem->b,
                                    .b_length = problem->b_length,
                                    .terms = terms,
                                    .term_count = problem->nonnegative ? 2 : 1,
                                    .row_terms = &misfit,
                                    .row_term_count = problem->lasso > 0 || problem->sigma > 0};
    Problem known;
    if (!problem_open(call, &general, DENSE_MEASUREMENTS, &known) ||
        !check_arrays(call, problem, known.A.columns)) {
        return (Outcome){0};
    }
    known.weight_factor = problem->lasso > 0 ? problem->lasso : 1;
    Engine engine = {0};
    const Outcome outcome = engine_init(&engine, call, &known, &form)
                                ? engine_solve(&engine, call, x, lambda)
                                : (Outcome){0};
    engine_destroy(&engine);
    return outcome;
}

static Outcome solve(Call *call, const pdflow_l1_problem *given, double *x, double *lambda) {
    pdflow_l1_problem problem;
    pdflow_matrix A;
    if (!call_read_struct(call, "the problem", given, &problem, sizeof problem) ||
        !matrix_read(call, "A", problem.A, 1, &A) ||
        !matrix_check_b(call, A.rows, problem.b, problem.b_length)) {
        return (Outcome){0};
    }
    const RecoveryForm form = {.rho = problem.rho,
                               .sigma = problem.sigma,
                               .is_lasso = problem.lasso > 0,
                               .is_plain = matrix_is_dense(&A) && problem.sigma == 0 &&
                                           problem.lasso == 0 && !problem.groups &&
                                           !problem.weights && !problem.nonnegative};
    return check_numbers(call, &problem) && check_method(call, form) &&
                   (x || REFUSE(call, "x is NULL"))
               ? solve_form(call, &problem, form, x, lambda)
               : (Outcome){0};
}

pdflow_error pdflow_l1(const pdflow_l1_problem *problem, const pdflow_options *options, double *x,
                       double *lambda, pdflow_report *report) {
    Call call;
    const bool ready = call_begin(&call, options, GENERAL_TOLERANCE, report);
    return call_finish(&call, ready ? solve(&call, problem, x, lambda) : (Outcome){0});
}
