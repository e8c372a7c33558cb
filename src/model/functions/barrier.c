#include "model/functions/barrier.h"
#include "support/vector.h"

static ProxNorms prox(Function *base, ProxPoint at, double *x) {
    BarrierFunction *self = (BarrierFunction *)base;
    TermsFunction *g = self->g;
    const ProxNorms norms = g->base.prox(&g->base, at, x);
    if (g->terms.barrier > 0 && self->has_estimate) {
        base->backend->terms.linearise(base->backend, g->terms, at.theta, x, self->estimate, g->P);
    } else if (g->terms.barrier > 0) {
        vector_copy(base->backend, g->terms.size, x, self->estimate);
    }
    self->has_estimate = g->terms.barrier > 0;
    return norms;
}

static LineSums line(const Function *base, ProxPoint at, const double *w, double t) {
    const Function *g = &((const BarrierFunction *)base)->g->base;
    return g->line(g, at, w, t);
}

static void anticipate(Function *base, double theta, const double *x, const double *w) {
    const BarrierFunction *self = (BarrierFunction *)base;
    if (self->has_estimate) {
        base->backend->terms.predict(base->backend, self->g->terms, theta, self->g->P, x, w,
                                     self->estimate);
    }
}

Function *barrier_function(BarrierFunction *self, TermsFunction *g) {
    Backend *backend = g->base.backend;
    *self = (BarrierFunction){
        .base = {.backend = backend, .prox = prox, .line = line, .anticipate = anticipate},
        .g = g,
        .estimate = vector_new(backend, g->terms.size)};
    return &self->base;
}
