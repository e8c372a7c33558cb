#include "model/operators/operator.h"
#include "support/vector.h"

static Grid grid_of(const Operator *base) {
    return ((const DivergenceOperator *)base)->grid;
}

static void apply(const Operator *base, const Selection *support, const double *x, double *out) {
    (void)support;
    base->backend->stencil.gradient_adjoint(base->backend, grid_of(base), x, out);
}

static void adjoint(const Operator *base, const double *d, double *out) {
    base->backend->stencil.gradient(base->backend, grid_of(base), d, out);
}

static void normal(const Operator *base, NewtonMatrix J, const double *d, double *out) {
    base->backend->stencil.normal(base->backend, grid_of(base), J.P->blocks, J.beta, J.theta, d,
                                  ((const DivergenceOperator *)base)->flux, out);
}

static void normal_diagonal(const Operator *base, NewtonMatrix J, double *out) {
    base->backend->stencil.normal_diagonal(base->backend, grid_of(base), J.P->blocks, J.beta,
                                           J.theta, out);
}

Operator *divergence_operator(DivergenceOperator *self, Backend *backend, Grid grid) {
    const int64_t size = grid_size(grid), differences = grid_differences(grid);
    *self = (DivergenceOperator){
        {backend, size, differences, apply, adjoint, normal, normal_diagonal, true},
        grid,
        vector_new(backend, differences)};
    return &self->base;
}
