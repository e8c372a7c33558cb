#include "paper/split.h"
#include "math/elastic.h"
#include "support/vector.h"

static ProxPoint second_part(const SplitFunction *self, ProxPoint at) {
    return (ProxPoint){at.theta, at.y + self->size, at.g + self->size};
}

static ProxNorms prox(Function *base, ProxPoint at, double *x) {
    const SplitFunction *self = (SplitFunction *)base;
    Backend *backend = base->backend;
    base->jacobian.gain = elastic_gain(self->ridge, at.theta);
    const ProxNorms first =
        backend->prox.elastic(backend, self->size, self->ridge, at, x, self->mask);
    const ProxNorms second = backend->paper.groups(backend, self->balls, second_part(self, at),
                                                   x + self->size, base->jacobian.blocks);
    return (ProxNorms){first.move_square + second.move_square, first.g_square + second.g_square};
}

static LineSums line(const Function *base, ProxPoint at, const double *w, double t) {
    const SplitFunction *self = (const SplitFunction *)base;
    Backend *backend = base->backend;
    const LineSums first = backend->prox.elastic_line(backend, self->size, self->ridge, at, w, t);
    const LineSums second =
        backend->paper.groups_line(backend, self->balls, second_part(self, at), w + self->size, t);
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

static Grid grid_of(const Operator *base) {
    return ((const SplitOperator *)base)->grid;
}

static void apply(const Operator *base, const Selection *support, const double *x, double *out) {
    (void)support;
    base->backend->stencil.gradient(base->backend, grid_of(base), x, out);
    vector_combine(base->backend, base->rows, 1, x + grid_size(grid_of(base)), -1, out, out);
}

static void adjoint(const Operator *base, const double *d, double *out) {
    const int64_t size = grid_size(grid_of(base));
    base->backend->stencil.gradient_adjoint(base->backend, grid_of(base), d, out);
    vector_scale(base->backend, size, -1, out, out);
    vector_copy(base->backend, base->rows, d, out + size);
}

SplitMatrix split_matrix(NewtonMatrix J) {
    return (SplitMatrix){J.P->blocks, J.beta, J.theta, J.theta * J.P->gain};
}

static void normal(const Operator *base, NewtonMatrix J, const double *d, double *out) {
    base->backend->paper.split.normal(base->backend, grid_of(base), split_matrix(J), d,
                                      ((const SplitOperator *)base)->work, out);
}

Operator *split_operator(SplitOperator *self, Backend *backend, Grid grid) {
    const int64_t size = grid_size(grid);
    *self = (SplitOperator){{backend, 2 * size, 3 * size, apply, adjoint, normal, NULL, false},
                            grid,
                            vector_new(backend, size)};
    return &self->base;
}
