#include "math/elastic.h"
#include "paper/recovery.h"

static ProxNorms prox(Function *base, ProxPoint at, double *x) {
    const ElasticFunction *self = (ElasticFunction *)base;
    Backend *backend = base->backend;
    ProxJacobian *P = &base->jacobian;
    const ProxNorms norms =
        backend->prox.elastic(backend, self->size, self->terms, at, x, P->parts.mask);
    P->gain = elastic_gain(self->terms, at.theta);
    P->active =
        (Selection){self->indices, backend->vector.select(backend, self->size, P->parts.mask, NULL,
                                                          self->indices)};
    return norms;
}

static LineSums line(const Function *base, ProxPoint at, const double *w, double t) {
    const ElasticFunction *self = (const ElasticFunction *)base;
    return base->backend->prox.elastic_line(base->backend, self->size, self->terms, at, w, t);
}

Function *elastic_function(ElasticFunction *self, Backend *backend, int64_t size,
                           ElasticNet terms) {
    *self = (ElasticFunction){
        .base = {.backend = backend, .convexity = terms.rho, .prox = prox, .line = line},
        .size = size,
        .terms = terms};
    self->base.jacobian.is_support = true;
    self->base.jacobian.parts.mask = backend_allocate(backend, size, sizeof(uint8_t));
    self->indices = backend_allocate(backend, size, sizeof(int64_t));
    return &self->base;
}
