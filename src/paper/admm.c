#include "paper/admm.h"
#include "support/vector.h"

Admm admm_start(Backend *backend, const Rof *rof, double theta) {
    const int64_t size = grid_size(rof->grid);
    Admm self = {backend, rof->grid, {.image = rof->image, .rho = rof->rho}, theta, 0, NULL};
    self.at.u = vector_start(backend, size, rof->image);
    self.at.lambda = vector_start(backend, 2 * size, NULL);
    self.at.p = vector_new(backend, 2 * size);
    self.at.flux = vector_new(backend, 2 * size);
    if (!backend->error) {
        backend->stencil.gradient(backend, rof->grid, self.at.u, self.at.p);
        self.poisson = backend->paper.poisson.create
                           ? backend->paper.poisson.create(backend, rof->grid)
                           : NULL;
    }
    return self;
}

void admm_step(Admm *self) {
    Backend *backend = self->backend;
    AdmmStep *at = &self->at;
    at->theta = 2 * self->theta / (at->rho * (double)++self->k);
    backend->paper.baseline.admm_prepare(backend, self->grid, *at);
    backend->paper.poisson.solve(backend, self->poisson, at->rho * at->theta, at->u);
    backend->paper.baseline.admm_finish(backend, self->grid, *at);
}

void admm_stop(Admm *self) {
    if (self->poisson) {
        self->backend->paper.poisson.destroy(self->backend, self->poisson);
    }
}
