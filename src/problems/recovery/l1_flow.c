#include "problems/recovery/l1_flow.h"
#include "linsys/dense_cholesky.h"
#include "linsys/pcg_first.h"
#include "solve/flow.h"
#include "support/record.h"
#include "support/vector.h"

#include <float.h>

/* What the caller's residual still has at this normalised error comes from rounding A. */
static const double FLOAT32_EXHAUSTED = 1e-9;
/* Outer iterations without a clear improvement; enough to take the damping to its floor. */
enum { PATIENCE = 20 };

typedef struct {
    const RowBasis *basis;
    L1Units units;
} Normalised;

/* Newton takes the fewest steps when beta / gamma is about the share of columns that will be
   active, and the damping starts near 1 and falls fourfold per step. */
static Flow flow_settings(Matrix A, double tolerance) {
    /* The prox subtracts numbers of size 1 / gamma, which leaves errors of epsilon / gamma in x. */
    const double least_gamma = fmin(fmax(1e3 * DBL_EPSILON / tolerance, 1e-5), 1e-2);
    const double share = (double)A.rows / (double)A.columns;
    return (Flow){.damping = {.beta = share, .gamma = 1},
                  .floor = {.beta = 1e-8 * share, .gamma = least_gamma},
                  .step_size = 3,
                  .goal = {.looseness = 0.8, .linear_tolerance = 0.1, .floor = 0.3 * tolerance}};
}

/* Makes the iterate the result's trial point, judged on the normalised problem alone. */
static void restore(L1Result *result, const Normalised *problem, Iterate point) {
    Backend *backend = result->run->backend;
    const RowBasis *basis = problem->basis;
    const Quality quality =
        l1_quality(&result->gauge, problem->units.f, basis->A.rows, basis->b, point);
    L1Candidate *trial = &result->trial;
    l1_candidate_assess(trial, quality);
    vector_scale(backend, basis->A.columns, problem->units.x, point.x, trial->x);
    row_basis_restore(backend, basis, result->given, point.lambda, trial->lambda);
    vector_scale(backend, result->given.A.rows, problem->units.lambda, trial->lambda,
                 trial->lambda);
}

/* Brings `last` up to date. With a ridge and enough active columns x and lambda determine each
   other, and a plain fall does better. */
static void balance(Flow *flow, double *last) {
    const Newton *newton = &flow->newton;
    Backend *backend = newton->run->backend;
    const int64_t m = newton->model.A->rows;
    const Function *f = newton->model.f;
    const bool is_sparse =
        newton->run->progress.iterations > 2 && f->jacobian.active.count < m - m / 10;
    if (flow->scheme == scheme_restarted && (f->convexity == 0 || is_sparse)) {
        vector_combine(backend, m, 1, newton->point.lambda, -1, last, last);
        flow_balance(flow, vector_norm(backend, m, last) / sqrt(newton->norms.move_square));
    }
    vector_copy(backend, m, newton->point.lambda, last);
}

static void iterate(L1Result *result, const Normalised *problem, Flow *flow) {
    Run *run = result->run;
    const double tolerance = run->options.tolerance;
    L1Candidate *trial = &result->trial;
    double *last_lambda = vector_start(run->backend, problem->basis->A.rows, NULL);
    Record record = record_empty();
    bool certifying = false, rounding_shows = false;
    while (!rounding_shows && record.best > tolerance && record.idle < PATIENCE &&
           flow_step(flow)) {
        restore(result, problem, flow->newton.point);
        run->progress.kkt_residual = trial->normalised_residual;
        /* The caller's data is read only near the end. Errors from before then do not compare. */
        if (!certifying && trial->error <= tolerance) {
            certifying = true;
            record = record_empty();
            result->best.error = result->best.certified ? result->best.error : INFINITY;
        }
        if (certifying) {
            l1_result_certify(result, trial);
            const double callers = trial->quality.kkt_residual;
            rounding_shows =
                problem->basis->A.precision == FLOAT32 && trial->error < FLOAT32_EXHAUSTED;
            trial->error = worse(trial->error, callers);
        }
        record_note(&record, trial->error);
        l1_result_offer_trial(result);
        balance(flow, last_lambda);
    }
}

typedef struct {
    DenseCholesky cholesky;
    Pcg pcg;
    PcgFirst both;
} LinearSolvers;

static LinearSolver *choose_linear_solver(LinearSolvers *room, Run *run, const DenseOperator *A,
                                          Matrix exact) {
    const int64_t m = A->matrix.rows;
    if (!dense_cholesky_is_wanted(run, m)) {
        return pcg_solver(&room->pcg, run, &A->base);
    }
    LinearSolver *direct = dense_cholesky_solver(&room->cholesky, run, exact);
    if (run->options.linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT) {
        return direct;
    }
    return pcg_first_solver(&room->both, run, &A->base, direct, dense_cholesky_cost(m));
}

void l1_flow(L1Result *result, const RowBasis *basis) {
    Run *run = result->run;
    Backend *backend = run->backend;
    const int64_t m = basis->A.rows, n = basis->A.columns;
    const Normalised problem = {basis, l1_normalise(backend, m, n, basis->b, result->rho)};

    /* Semi-PDPG takes the quadratic term out of the prox. */
    const bool split = run->options.method == PDFLOW_METHOD_SEMI_PDPG;
    Smooth ridge = ridge_term(backend, n, problem.units.f.rho);
    const ElasticNet in_prox = {problem.units.f.weight, split ? 0 : problem.units.f.rho};
    Scheme *scheme = split                                        ? scheme_semi_pdpg
                     : run->options.method == PDFLOW_METHOD_IM_PD ? scheme_im_pd
                                                                  : scheme_restarted;
    ElasticFunction f;
    DenseOperator A;
    const Model model = {.f = elastic_function(&f, backend, n, in_prox),
                         .h = split ? &ridge : NULL,
                         .A = dense_operator(&A, backend, matrix_with_float32_sums(basis->A)),
                         .b = basis->b,
                         .primal_unit = vector_norm(backend, m, basis->b),
                         .dual_unit = 1};
    LinearSolvers solvers;
    Newton newton;
    newton_init(&newton, run, model, choose_linear_solver(&solvers, run, &A, basis->A), NULL, NULL);
    Flow flow = flow_settings(basis->A, run->options.tolerance);
    flow.newton = newton;
    flow.scheme = scheme;
    iterate(result, &problem, &flow);
}
