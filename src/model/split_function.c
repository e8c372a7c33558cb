#include "math/elastic.h"
#include "model/function.h"
#include "support/vector.h"

static ProxPoint second_part(const SplitFunction *self, ProxPoint at) {
    return (ProxPoint){at.theta, at.y + self->size, at.g + self->size};
}

static ProxNorms prox(Function *base, ProxPoint at, double *x) {
    const SplitFunction *self = (SplitFunction *)base;
    const ProxOps *ops = &base->backend->prox;
    base->jacobian.gain = elastic_gain(self->ridge, at.theta);
    const ProxNorms first = ops->elastic(base->backend, self->size, self->ridge, at, x, self->mask);
    const ProxNorms second = ops->groups(base->backend, self->balls, second_part(self, at),
                                         x + self->size, base->jacobian.blocks);
    return (ProxNorms){first.move_square + second.move_square, first.g_square + second.g_square};
}

static LineSums line(const Function *base, ProxPoint at, const double *w, double t) {
    const SplitFunction *self = (const SplitFunction *)base;
    const ProxOps *ops = &base->backend->prox;
    const LineSums first = ops->elastic_line(base->backend, self->size, self->ridge, at, w, t);
    const LineSums second =
        ops->groups_line(base->backend, self->balls, second_part(self, at), w + self->size, t);
    return (LineSums){first.excess + second.excess, first.slope + second.slope,
                      first.curvature + second.curvature};
}

Function *split_function(SplitFunction *self, Backend *backend, Grid grid, double rho) {
    *self = (SplitFunction){.base = {.backend = backend, .prox = prox, .line = line},
                            .size = grid_size(grid),
                            .ridge = {0, rho},
                            .balls = grid_balls(grid)};
    self->mask = backend_allocate(backend, self->size, sizeof(uint8_t));
    self->base.jacobian.blocks.scale = vector_new(backend, self->balls.count);
    self->base.jacobian.blocks.normal = vector_new(backend, 2 * self->size);
    return &self->base;
}
