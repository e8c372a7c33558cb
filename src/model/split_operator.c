#include "model/operator.h"
#include "support/vector.h"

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
    base->backend->split.normal(base->backend, grid_of(base), split_matrix(J), d,
                                ((const SplitOperator *)base)->work, out);
}

Operator *split_operator(SplitOperator *self, Backend *backend, Grid grid) {
    const int64_t size = grid_size(grid);
    *self = (SplitOperator){{backend, 2 * size, 3 * size, apply, adjoint, normal, NULL},
                            grid,
                            vector_new(backend, size)};
    return &self->base;
}
