#include "problems/recovery/l1_printed.h"
#include "linsys/dense_cholesky.h"
#include "paper/alb.h"
#include "paper/printed.h"
#include "support/record.h"
#include "support/vector.h"

enum {
    J_MAX = 10,
    /* Outer iterations without a clear improvement; enough to reach a restart and go on from it. */
    PATIENCE = 40,
    /* Judging an iterate costs several ALB steps. */
    ALB_JUDGING_INTERVAL = 256
};

/* Measures iterates as the default method does, so that "solved" means the same for all. */
typedef struct {
    L1Result *result;
    Matrix A;
    L1Units units;
    double *b;          /* normalised */
    Iterate normalised; /* work space */
} Judge;

static Judge judge_start(L1Result *result, Precision precision) {
    Backend *backend = result->run->backend;
    const Constraint given = result->given;
    const int64_t m = given.A.rows, n = given.A.columns;
    void *values = backend_allocate(backend, m * n, precision_bytes(precision));
    Judge judge = {.result = result, .A = matrix_packed(values, m, n, precision)};
    judge.b = vector_new(backend, m);
    judge.normalised.x = vector_new(backend, n);
    judge.normalised.g = vector_new(backend, n);
    judge.normalised.lambda = vector_new(backend, m);
    judge.normalised.Ax = vector_new(backend, m);
    backend->dense.reserve(backend, n);
    if (!backend->error) {
        backend->dense.convert(backend, given.A, select_all(n), NULL, judge.A);
        backend->vector.multiply(backend, m, given.row_scale, given.b, judge.b);
        judge.units = l1_normalise(backend, m, n, judge.b, result->rho);
    }
    return judge;
}

static Quality normalised_quality(const Judge *judge, Iterate point) {
    Backend *backend = judge->result->run->backend;
    const double *row_scale = judge->result->given.row_scale;
    const int64_t m = judge->A.rows, n = judge->A.columns;
    const Iterate to = judge->normalised;
    vector_scale(backend, n, 1 / judge->units.x, point.x, to.x);
    vector_scale(backend, n, 1 / judge->units.lambda, point.g, to.g);
    backend->vector.multiply(backend, m, row_scale, point.Ax, to.Ax);
    vector_scale(backend, m, 1 / judge->units.x, to.Ax, to.Ax);
    backend->vector.divide(backend, m, point.lambda, row_scale, to.lambda);
    vector_scale(backend, m, 1 / judge->units.lambda, to.lambda, to.lambda);
    return l1_quality(&judge->result->gauge, judge->units.f, m, judge->b, to);
}

/* Sets the run's residual to the paper's, offers the point and returns its error. */
static double judge_point(const Judge *judge, Iterate point) {
    L1Result *result = judge->result;
    Run *run = result->run;
    const int64_t m = judge->A.rows;
    const ElasticNet f = {1, result->rho};
    run->progress.kkt_residual =
        l1_quality(&result->gauge, f, m, result->given.b, point).kkt_residual;
    L1Candidate *trial = &result->trial;
    l1_candidate_assess(trial, normalised_quality(judge, point));
    trial->error = worse(trial->error, run->progress.kkt_residual);
    vector_copy(run->backend, judge->A.columns, point.x, trial->x);
    vector_copy(run->backend, m, point.lambda, trial->lambda);
    if (trial->error <= run->options.tolerance) {
        l1_result_certify(result, trial);
        trial->error = worse(trial->error, trial->quality.kkt_residual);
    }
    const double error = trial->error;
    l1_result_offer_trial(result);
    return error;
}

/* Counts its steps in `done`. */
static void iterate_alb(const Judge *judge, Alb *alb, int64_t *done, int64_t limit) {
    Run *run = judge->result->run;
    Backend *backend = run->backend;
    const double unit = 1 + vector_norm(backend, alb->A.rows, alb->b);
    double error = INFINITY;
    while (error > run->options.tolerance && *done < limit && run_may_iterate(run, *done)) {
        alb_step(alb);
        if (++*done % backend->poll_interval != 0) {
            continue;
        }
        run->progress.kkt_residual = vector_norm(backend, alb->A.rows, alb->residual) / unit;
        if (!isfinite(run->progress.kkt_residual)) {
            return;
        }
        if (run->progress.kkt_residual <= run->options.tolerance ||
            *done % ALB_JUDGING_INTERVAL == 0) {
            error = judge_point(judge, alb->point);
        }
    }
    if (error > run->options.tolerance && !backend->error) {
        judge_point(judge, alb->point);
    }
}

void l1_alb(L1Result *result, Precision precision) {
    Run *run = result->run;
    const Judge judge = judge_start(result, precision);
    Alb alb = alb_start(run, judge.A, result->given.b, result->rho);
    if (!run->backend->error) {
        iterate_alb(&judge, &alb, &run->progress.iterations, INT64_MAX);
    }
}

/* Only x and lambda are set; NULL stands for zeros. */
static Iterate starting_point(const Judge *judge) {
    const L1Result *result = judge->result;
    Run *run = result->run;
    const int64_t warm_up = run_warm_up_length(run, 0);
    if (warm_up > 0) {
        Alb alb = alb_start(run, judge->A, result->given.b, result->rho);
        if (!run->backend->error) {
            iterate_alb(judge, &alb, &run->progress.warmup_iterations, warm_up);
        }
        run_note_warm_up_time(run);
        return alb.point;
    }
    Iterate start = {0};
    if (run->settings.start == PDFLOW_START_RANDOM) {
        start.x = vector_new(run->backend, judge->A.columns);
        start.lambda = vector_new(run->backend, judge->A.rows);
        printed_fill_random(run, DRAW_X, judge->A.columns, start.x);
        printed_fill_random(run, DRAW_LAMBDA, judge->A.rows, start.lambda);
    }
    return start;
}

static void iterate_semi_pdpg(const Judge *judge, Flow *flow) {
    Run *run = judge->result->run;
    Record record = record_empty();
    const Damping first = flow->damping;
    double last_residual = INFINITY;
    while (judge->result->best.error > run->options.tolerance && record.idle < PATIENCE &&
           flow_step_unguarded(flow) && !flow->outcome.broke_down) {
        record_note(&record, judge_point(judge, flow->newton.point));
        const double residual = run->progress.kkt_residual;
        if (flow->damping.beta <= run->settings.restart_beta && residual > last_residual) {
            flow->damping = first;
            run->progress.restarts++;
        }
        last_residual = residual;
    }
}

void l1_semi_pdpg(L1Result *result, Precision precision) {
    Run *run = result->run;
    Backend *backend = run->backend;
    const Judge judge = judge_start(result, precision);
    const Iterate start = starting_point(&judge);
    Smooth ridge = ridge_term(backend, judge.A.columns, result->rho);
    ElasticFunction f;
    DenseOperator A;
    const Model model = {.f = elastic_function(&f, backend, judge.A.columns, (ElasticNet){1, 0}),
                         .h = &ridge,
                         .A = dense_operator(&A, backend, judge.A),
                         .b = result->given.b,
                         .primal_unit = 1,
                         .dual_unit = 1};
    DenseCholesky cholesky;
    Pcg pcg;
    LinearSolver *linear_solver = dense_cholesky_is_wanted(run, judge.A.rows)
                                      ? dense_cholesky_solver(&cholesky, run, judge.A)
                                      : printed_pcg(&pcg, run, model.A);
    Newton newton;
    newton_init(&newton, run, model, linear_solver, start.x, start.lambda);

    const pdflow_settings *given = &run->settings;
    Flow flow = {.newton = newton,
                 .scheme = scheme_semi_pdpg,
                 .damping = {given->beta > 0 ? given->beta : printed_random(run, DRAW_DAMPING, 0),
                             given->gamma > 0 ? given->gamma
                                              : result->rho + printed_random(run, DRAW_DAMPING, 1)},
                 .step_size = INFINITY,
                 .goal = printed_goal(run, J_MAX)};
    iterate_semi_pdpg(&judge, &flow);
}
