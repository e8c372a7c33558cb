#include "api/l1_variants.h"
#include "api/arrays.h"
#include "api/engine.h"
#include "problems/general/certify.h"

bool l1_is_variant(const pdflow_l1_problem *problem) {
    return problem->sigma != 0 || problem->lasso != 0 || problem->groups || problem->weights ||
           problem->nonnegative;
}

static bool check_numbers(Call *call, const pdflow_l1_problem *problem) {
    if (!(problem->sigma >= 0 && isfinite(problem->sigma))) {
        return REFUSE(call, "sigma must be finite and not negative, but is %g", problem->sigma);
    }
    if (!(problem->lasso >= 0 && isfinite(problem->lasso))) {
        return REFUSE(call, "lasso must be finite and not negative, but is %g", problem->lasso);
    }
    return problem->sigma == 0 || problem->lasso == 0 ||
           REFUSE(call, "give sigma or lasso, not both");
}

/* Returns the least weight; 1 if there are none. */
static double check_arrays(Call *call, Pool *pool, const pdflow_l1_problem *problem, int64_t n) {
    long long count = problem->groups ? 0 : n;
    const int64_t *groups =
        problem->groups ? array_of_indices(call, pool, "groups", n, n, problem->groups) : NULL;
    for (int64_t j = 0; groups && j < n; j++) {
        count = groups[j] < count ? count : groups[j] + 1;
    }
    if (!problem->weights ||
        !(problem->weights_length == count ||
          REFUSE(call, "there are %lld weights for %lld %s", (long long)problem->weights_length,
                 count, groups ? "groups" : "columns"))) {
        return 1;
    }
    const double *weights = array_of_finite(call, pool, "weights", count, problem->weights);
    double least = INFINITY;
    for (long long k = 0; weights && k < count; k++) {
        least = fmin(least, weights[k]);
        (void)(least >= 0 || REFUSE(call, "weights[%lld] is negative", k));
    }
    return least;
}

static void bound_gap(General *general, const pdflow_l1_problem *problem, double least_weight,
                      Quality *quality) {
    const RecoveryForm form = {problem->rho, problem->sigma, problem->lasso > 0,
                               problem->groups != NULL};
    /* A weight of zero leaves the dual no interior, and the estimate is all there is. */
    if (least_weight > 0 || problem->rho > 0) {
        const double bound = recovery_dual_objective(general, form, least_weight);
        quality->duality_gap = fabs(quality->objective - bound);
        quality->relative_gap = relative_gap(quality->objective, bound, quality->duality_gap);
    }
}

Outcome l1_solve_variant(Call *call, const pdflow_l1_problem *problem, int64_t columns, double *x,
                         double *lambda) {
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
    if (!check_numbers(call, problem) || !problem_open(call, &general, &known)) {
        return (Outcome){0};
    }
    known.weight_factor = problem->lasso > 0 ? problem->lasso : 1;
    Pool pool = {&call->backend, NULL};
    const double least_weight = known.weight_factor * check_arrays(call, &pool, problem, columns);
    pool_free(&pool);

    Engine engine = {0};
    Outcome outcome = {0};
    if (!call->backend.error && engine_init(&engine, call, &known)) {
        outcome = engine_solve(&engine, call, x, lambda);
    }
    if (!call->backend.error && outcome.status != PDFLOW_STATUS_INFEASIBLE) {
        bound_gap(&engine.general, problem, least_weight, &outcome.quality);
    }
    engine_destroy(&engine);
    return outcome;
}
