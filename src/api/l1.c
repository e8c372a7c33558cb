#include "api/l1.h"
#include "api/arrays.h"
#include "problems/regression/pareto.h"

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

static bool check_regression(Call *call, const pdflow_l1_problem *problem, const pdflow_matrix *A,
                             bool is_path) {
    if (is_path && problem->sigma != 0) {
        return REFUSE(call, "a path is of the Lasso, which takes no sigma");
    }
    if (problem->fit_intercept && problem->lasso == 0) {
        return REFUSE(call, "only the Lasso has an intercept; give its weight lasso");
    }
    return matrix_has_entries(A) || !(is_path || problem->fit_intercept) ||
           REFUSE(call, "%s needs the entries of A, dense or sparse",
                  is_path ? "a path" : "an intercept");
}

static bool open_as_general(Call *call, L1Problem *self, int64_t n) {
    const pdflow_l1_problem *problem = &self->known;
    self->terms[0] = (pdflow_term){.size = sizeof(pdflow_term),
                                   .kind = problem->groups ? PDFLOW_TERM_GROUP_L2 : PDFLOW_TERM_L1,
                                   .count = n,
                                   .weight = 1,
                                   .weights = problem->weights,
                                   .rho = problem->rho,
                                   .groups = problem->groups};
    self->terms[1] = (pdflow_term){
        .size = sizeof(pdflow_term), .kind = PDFLOW_TERM_BOX, .count = n, .upper = INFINITY};
    self->misfit =
        (pdflow_term){.size = sizeof(pdflow_term),
                      .kind = problem->lasso > 0 ? PDFLOW_TERM_QUADRATIC : PDFLOW_TERM_BALL,
                      .weight = 1,
                      .radius = problem->sigma};
    const pdflow_problem general = {.size = sizeof general,
                                    .A = problem->A,
                                    .b = problem->b,
                                    .b_length = problem->b_length,
                                    .terms = self->terms,
                                    .term_count = problem->nonnegative ? 2 : 1,
                                    .row_terms = &self->misfit,
                                    .row_term_count = problem->lasso > 0 || problem->sigma > 0};
    const bool is_open = problem_open(call, &general, DENSE_MEASUREMENTS, &self->general);
    self->general.weight_factor = problem->lasso > 0 ? problem->lasso : 1;
    self->general.has_intercept = self->form.has_intercept;
    return is_open;
}

bool l1_open(Call *call, const pdflow_l1_problem *given, bool is_path, L1Problem *problem) {
    pdflow_l1_problem *known = &problem->known;
    pdflow_matrix A;
    if (!call_read_struct(call, "the problem", given, known, sizeof *known) ||
        !matrix_read(call, "A", known->A, 1, &A) ||
        !matrix_check_b(call, A.rows, known->b, known->b_length)) {
        return false;
    }
    known->lasso = is_path ? 1 : known->lasso;
    problem->form =
        (RecoveryForm){.rho = known->rho,
                       .sigma = known->sigma,
                       .is_lasso = known->lasso > 0,
                       .has_intercept = known->fit_intercept != 0,
                       .is_plain = matrix_is_dense(&A) && known->sigma == 0 && known->lasso == 0 &&
                                   !known->groups && !known->weights && !known->nonnegative};
    return check_regression(call, known, &A, is_path) && check_numbers(call, known) &&
           check_method(call, problem->form) && open_as_general(call, problem, A.columns) &&
           check_arrays(call, known, A.columns);
}

bool l1_init_regressor(const L1Problem *problem, Regressor *regressor) {
    Call *call = regressor->call;
    Pool *pool = &regressor->pool, scratch = {&call->backend, NULL};
    const Problem *general = &problem->general;
    const TermList terms = {"terms", problem->terms, general->known.term_count, general->A.columns,
                            1};
    RegressionData data = {.has_intercept = general->has_intercept};
    data.b = array_of_finite(call, pool, "b", general->A.rows, problem->known.b);
    TermTable table;
    const bool has_penalty = data.b &&
                             terms_tabulate(call, &scratch, terms, (TermList){0}, &table) &&
                             penalty_from_table(&data.penalty, pool, &table);
    pool_free(&scratch);
    return has_penalty && matrix_import_design(call, pool, "A", &general->A, &data.A) &&
           regressor_init(regressor, &data);
}

Outcome l1_solve_lasso(L1Problem *problem, Regressor *regressor, double lasso) {
    problem->general.weight_factor = regressor->task.fit.data.penalty.factor = lasso;
    return regressor_solve(regressor, &problem->general, &problem->form);
}

static Outcome solve_as_lasso(Call *call, L1Problem *problem, double *x, double *lambda) {
    Regressor regressor;
    regressor_begin(&regressor, call);
    Outcome outcome = {0};
    if (l1_init_regressor(problem, &regressor)) {
        regressor_check_outputs(&regressor, x, lambda);
        outcome = l1_solve_lasso(problem, &regressor, problem->known.lasso);
        regressor_commit(&regressor, x, lambda);
    }
    regressor_destroy(&regressor);
    return outcome;
}

/* Working sets read few of a sparse matrix's columns. A dense one gains nothing by them here. */
static void guess_by_lasso(Call *call, const L1Problem *problem, Recovery *task) {
    const pdflow_matrix *A = &problem->general.A;
    if (problem->form.sigma == 0 || problem->form.rho > 0 || !working_sets_are_allowed(call) ||
        !matrix_has_entries(A) || matrix_is_dense(A)) {
        return;
    }
    const int mark = backend_mark(&call->backend);
    Regressor regressor;
    regressor_begin(&regressor, call);
    const Fit *fit = &regressor.task.fit;
    if (l1_init_regressor(problem, &regressor) &&
        pareto_search(&regressor.task, problem->form.sigma) && !call->backend.error) {
        recovery_guess(task, fit->x, fit->derivatives, fit->data.penalty.factor);
    }
    regressor_destroy(&regressor);
    backend_rewind(&call->backend, mark);
}

static Outcome solve(Call *call, const pdflow_l1_problem *given, double *x, double *lambda) {
    L1Problem problem;
    if (!l1_open(call, given, false, &problem) || !(x || REFUSE(call, "x is NULL"))) {
        return (Outcome){0};
    }
    if (problem.form.has_intercept || (problem.form.is_lasso && working_sets_are_allowed(call) &&
                                       matrix_has_entries(&problem.general.A))) {
        return solve_as_lasso(call, &problem, x, lambda);
    }
    Engine engine = {0};
    Outcome outcome = {0};
    if (engine_init(&engine, call, &problem.general, &problem.form)) {
        guess_by_lasso(call, &problem, &engine.task);
        outcome = engine_solve(&engine, call, x, lambda);
    }
    engine_destroy(&engine);
    return outcome;
}

pdflow_error pdflow_l1(const pdflow_l1_problem *problem, const pdflow_options *options, double *x,
                       double *lambda, pdflow_report *report) {
    Call call;
    Outcome outcome = {0};
    if (call_begin(&call, options, GENERAL_TOLERANCE, report)) {
        do {
            outcome = solve(&call, problem, x, lambda);
        } while (call_falls_back(&call));
    }
    return call_finish(&call, outcome);
}
