#include "paper/denoising.h"
#include "support/vector.h"

/* A look at the iterate costs a few iterations, so looks come 2% apart, up to this many. */
enum { ITERATIONS_PER_STRETCH = 50, LONGEST_STRETCH = 256 };
static const double SQUARE_NORM_OF_D = 8;

static bool step(Method *base) {
    Baseline *self = (Baseline *)base;
    Run *run = self->run;
    const int64_t before = self->done;
    while (self->done < self->next_look && run_may_iterate(run, self->done)) {
        self->iterate(self);
        run->progress.iterations = self->done;
    }
    const int64_t stretch = self->done / ITERATIONS_PER_STRETCH;
    self->next_look +=
        (stretch < LONGEST_STRETCH ? stretch : LONGEST_STRETCH) + run->backend->poll_interval;
    return self->done > before;
}

static Continuation adapt(Method *base, const Verdict *verdict) {
    (void)base;
    return isfinite(verdict->error) ? METHOD_GOES_ON : METHOD_ENDS;
}

static Point start(Baseline *self, Run *run, const Rof *rof, void (*iterate)(Baseline *)) {
    const int64_t size = grid_size(rof->grid);
    *self = (Baseline){.base = {.step = step, .adapt = adapt},
                       .run = run,
                       .grid = rof->grid,
                       .iterate = iterate,
                       .next_look = run->backend->poll_interval};
    self->base.point.x = run->settings.start == PDFLOW_START_RANDOM
                             ? vector_start(run->backend, size, rof->image)
                             : printed_start(run, DRAW_X, size);
    self->base.point.lambda = vector_start(run->backend, 2 * size, NULL);
    return self->base.point;
}

static void iterate_pdhg(Baseline *self) {
    Backend *backend = self->run->backend;
    PdhgStep *at = &self->pdhg;
    at->sigma = 1 / sqrt(1 + 2 * at->rho * at->tau);
    backend->paper.baseline.pdhg(backend, self->grid, *at);
    at->tau *= at->sigma;
    at->theta /= at->sigma;
    self->done++;
}

Method *pdhg_method(Baseline *self, Run *run, const Rof *rof) {
    const Point point = start(self, run, rof, iterate_pdhg);
    const double given = run->settings.step_size;
    const double tau = given > 0 ? given : 1 / sqrt(SQUARE_NORM_OF_D);
    self->pdhg =
        (PdhgStep){.image = rof->image,
                   .u = point.x,
                   .extrapolated = vector_start(run->backend, grid_size(rof->grid), point.x),
                   .lambda = point.lambda,
                   .rho = rof->rho,
                   .theta = 1 / (SQUARE_NORM_OF_D * tau),
                   .tau = tau};
    return &self->base;
}

static void iterate_admm(Baseline *self) {
    Backend *backend = self->run->backend;
    AdmmStep *at = &self->admm;
    at->theta = 2 * self->run->settings.admm_theta / (at->rho * (double)++self->done);
    backend->paper.baseline.admm_prepare(backend, self->grid, *at);
    backend->paper.poisson.solve(backend, self->poisson, at->rho * at->theta, at->u);
    backend->paper.baseline.admm_finish(backend, self->grid, *at);
}

Method *admm_method(Baseline *self, Run *run, const Rof *rof) {
    Backend *backend = run->backend;
    const Point point = start(self, run, rof, iterate_admm);
    self->admm =
        (AdmmStep){.image = rof->image, .u = point.x, .lambda = point.lambda, .rho = rof->rho};
    self->admm.p = vector_new(backend, grid_differences(rof->grid));
    self->admm.flux = vector_new(backend, grid_differences(rof->grid));
    if (!backend->error) {
        const PoissonOps *poisson = &backend->paper.poisson;
        backend->stencil.gradient(backend, rof->grid, point.x, self->admm.p);
        self->poisson = poisson->create ? poisson->create(backend, rof->grid) : NULL;
    }
    return &self->base;
}

void baseline_destroy(Baseline *self) {
    if (self->poisson) {
        self->run->backend->paper.poisson.destroy(self->run->backend, self->poisson);
        self->poisson = NULL;
    }
}
