#include "problems/tv/printed.h"
#include "paper/admm.h"
#include "paper/incomplete_cholesky.h"
#include "paper/pdhg.h"
#include "paper/printed.h"
#include "support/record.h"
#include "support/vector.h"

enum {
    ADMM_WARM_UP = 50,
    /* The paper sets no limit. An equation that needs more steps counts as a breakdown. */
    MAX_NEWTON_STEPS = 50,
    /* Outer iterations without a clear improvement. */
    PATIENCE = 8,
    /* A check costs a few iterations, so checks come 2% apart, up to this many iterations. */
    LONGEST_STRETCH = 256
};

/* Counts an iteration. False if the method should end. */
static bool baseline_goes_on(RofBest *best, int64_t *next_check, const double *u, double *lambda) {
    Run *run = best->run;
    const int64_t done = ++run->progress.iterations;
    if (done < *next_check && run_may_iterate(run, done)) {
        return true;
    }
    const int64_t stretch = done / 50 < LONGEST_STRETCH ? done / 50 : LONGEST_STRETCH;
    *next_check = done + stretch + run->backend->poll_interval;
    const double error = rof_best_offer(best, u, lambda);
    return error > run->options.tolerance && isfinite(error) && run_may_iterate(run, done);
}

void rof_pdhg(RofBest *best) {
    Run *run = best->run;
    Backend *backend = run->backend;
    const double given = run->settings.step_size;
    PdhgStep state = pdhg_start(backend, best->rof, given > 0 ? given : 1 / sqrt(8));
    int64_t next_check = backend->poll_interval;
    for (bool goes_on = run_continues(run); goes_on;) {
        pdhg_step(backend, best->rof->grid, &state);
        goes_on = baseline_goes_on(best, &next_check, state.u, state.lambda);
    }
}

void rof_admm(RofBest *best) {
    Run *run = best->run;
    Admm admm = admm_start(run->backend, best->rof, run->settings.admm_theta);
    int64_t next_check = run->backend->poll_interval;
    for (bool goes_on = run_continues(run); goes_on;) {
        admm_step(&admm);
        goes_on = baseline_goes_on(best, &next_check, admm.at.u, admm.at.lambda);
    }
    admm_stop(&admm);
}

/* Sets x = (u - image, p) and lambda. */
static void warm_up(RofBest *best, double *x, double *lambda) {
    Run *run = best->run;
    Backend *backend = run->backend;
    const int64_t size = grid_size(best->rof->grid);
    const int mark = backend_mark(backend);
    Admm admm = admm_start(backend, best->rof, run->settings.admm_theta);
    const int64_t length = admm.poisson ? run_warm_up_length(run, ADMM_WARM_UP) : 0;
    for (; admm.k < length && run_continues(run); run->progress.warmup_iterations++) {
        admm_step(&admm);
    }
    admm_stop(&admm);
    if (!backend->error) {
        rof_best_offer(best, admm.at.u, admm.at.lambda);
        vector_combine(backend, size, 1, admm.at.u, -1, best->rof->image, x);
        vector_copy(backend, 2 * size, admm.at.p, x + size);
        vector_copy(backend, 2 * size, admm.at.lambda, lambda);
    }
    backend_rewind(backend, mark);
    run_note_warm_up_time(run);
}

static void iterate(RofBest *best, Flow *flow, double *u) {
    Run *run = best->run;
    const Iterate point = flow->newton.point;
    const double step_size = run->settings.step_size;
    Record record = record_empty();
    do {
        flow->settings.alpha =
            step_size > 0 ? step_size
                          : 1 + printed_random(run, DRAW_STEP_SIZES, run->progress.iterations);
        if (!flow_step_unguarded(flow)) {
            return;
        }
        vector_combine(run->backend, grid_size(best->rof->grid), 1, point.x, 1, best->rof->image,
                       u);
        record_note(&record, rof_best_offer(best, u, point.lambda));
    } while (
        best->candidate.error > run->options.tolerance && record.idle < PATIENCE &&
        (flow->outcome.converged || (run->settings.max_newton_steps && !flow->outcome.broke_down)));
}

/* With the unknown u - image in place of u, the constraint is p - D(u - image) = D image. */
void rof_im_pd(RofBest *best) {
    Run *run = best->run;
    Backend *backend = run->backend;
    const Rof *rof = best->rof;
    const int64_t size = grid_size(rof->grid);
    const double vector_bytes = 40 * sizeof(double) * (double)size;
    backend_require_room(backend, vector_bytes + incomplete_cholesky_bytes(rof->grid));
    double *x = vector_new(backend, 3 * size), *b = vector_new(backend, 2 * size);
    warm_up(best, x, b);

    SplitFunction f;
    SplitOperator A;
    const Model model = {.f = split_function(&f, backend, rof->grid, rof->rho),
                         .A = split_operator(&A, backend, rof->grid),
                         .b = b,
                         .primal_unit = 1,
                         .dual_unit = 1};
    Pcg pcg;
    IncompleteCholesky factor;
    printed_pcg(&pcg, run, model.A);
    pcg_precondition(&pcg, incomplete_cholesky(&factor, backend, rof->grid));
    Newton newton;
    newton_init(&newton, run, model, &pcg.base, x, b); /* b still holds the starting lambda */
    if (backend->error) {
        return;
    }
    backend->stencil.gradient(backend, rof->grid, rof->image, b);

    const double beta = run->settings.beta > 0 ? run->settings.beta : 1;
    const FlowSettings settings = {
        .start = {beta, run->settings.gamma > 0 ? run->settings.gamma : beta},
        .goal = printed_goal(run, MAX_NEWTON_STEPS)};
    Flow flow = flow_start(newton, scheme_im_pd, settings);
    iterate(best, &flow, x);
}
