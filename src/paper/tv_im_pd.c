/* Algorithm 4. With the unknown v = u - image in place of u, the constraint is p - Dv = D image. */
#include "paper/denoising.h"
#include "support/vector.h"

enum {
    ADMM_WARM_UP = 50,
    /* The paper sets no limit. An equation that needs more steps counts as a breakdown. */
    MAX_NEWTON_STEPS = 50,
    /* What the iterates, the Jacobian and the work vectors take. */
    DOUBLES_PER_PIXEL = 40
};

/* Sets x = (v, p) and lambda. */
static void warm_up(Run *run, const Rof *rof, double *x, double *lambda) {
    Backend *backend = run->backend;
    const int64_t size = grid_size(rof->grid);
    const int mark = backend_mark(backend);
    Baseline admm;
    admm_method(&admm, run, rof);
    const int64_t length = admm.poisson ? run_warm_up_length(run, ADMM_WARM_UP) : 0;
    for (; admm.done < length && run_continues(run); run->progress.warmup_iterations++) {
        admm.iterate(&admm);
    }
    baseline_destroy(&admm);
    if (!backend->error) {
        vector_combine(backend, size, 1, admm.admm.u, -1, rof->image, x);
        vector_copy(backend, 2 * size, admm.admm.p, x + size);
        vector_copy(backend, 2 * size, admm.admm.lambda, lambda);
    }
    backend_rewind(backend, mark);
    run_note_warm_up_time(run);
}

static bool step(Method *base) {
    ImPd *self = (ImPd *)base;
    Flow *flow = &self->flow;
    Run *run = flow->newton.run;
    const double given = run->settings.step_size;
    flow->step_size =
        given > 0 ? given : 1 + printed_random(run, DRAW_STEP_SIZES, run->progress.iterations);
    if (self->is_warm && !flow_step_unguarded(flow)) {
        return false;
    }
    vector_combine(run->backend, grid_size(self->rof->grid), 1, flow->newton.point.x, 1,
                   self->rof->image, base->point.x);
    return true;
}

static Continuation adapt(Method *base, const Verdict *verdict) {
    (void)verdict;
    ImPd *self = (ImPd *)base;
    if (!self->is_warm) {
        self->is_warm = true;
        return METHOD_RESTARTS;
    }
    const NewtonOutcome outcome = self->flow.outcome;
    const bool has_j_max = self->flow.newton.run->settings.max_newton_steps > 0;
    return outcome.converged || (has_j_max && !outcome.broke_down) ? METHOD_GOES_ON : METHOD_ENDS;
}

Method *im_pd_method(ImPd *self, Run *run, const Rof *rof) {
    Backend *backend = run->backend;
    const int64_t size = grid_size(rof->grid);
    backend_require_room(backend, DOUBLES_PER_PIXEL * sizeof(double) * (double)size +
                                      incomplete_cholesky_bytes(rof->grid));
    double *x = vector_new(backend, 3 * size), *b = vector_new(backend, 2 * size);
    warm_up(run, rof, x, b);

    const double beta = run->settings.beta > 0 ? run->settings.beta : 1;
    *self =
        (ImPd){.base = {.step = step, .adapt = adapt, .patience = TV_PATIENCE},
               .rof = rof,
               .flow = {.scheme = scheme_im_pd,
                        .goal = printed_goal(run, MAX_NEWTON_STEPS),
                        .damping = {beta, run->settings.gamma > 0 ? run->settings.gamma : beta}}};
    const Model model = {.f = split_function(&self->f, backend, rof->grid, rof->rho),
                         .A = split_operator(&self->A, backend, rof->grid),
                         .b = b,
                         .primal_unit = 1,
                         .dual_unit = 1};
    pcg_solver(&self->pcg, run, model.A);
    self->pcg.max_iterations = run->settings.max_cg_iterations;
    pcg_precondition(&self->pcg, incomplete_cholesky(&self->factor, backend, rof->grid));
    /* b still holds the starting lambda. */
    newton_init(&self->flow.newton, run, model, &self->pcg.base, x, b);
    if (!backend->error) {
        backend->stencil.gradient(backend, rof->grid, rof->image, b);
    }
    self->base.point = (Point){x, self->flow.newton.point.lambda};
    return &self->base;
}
