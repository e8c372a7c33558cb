/*
 * The projection x = v / max(1, |v|) bends sharply near the sphere, which keeps plain Newton steps
 * short. Linearising max(1, |v|) x = v instead, with an estimate of x as an unknown of its own,
 * gives longer ones (Hintermueller and Stadler, SIAM J. Sci. Comput. 28, 2006). The estimate tends
 * to x, and the blocks to the true Jacobian.
 */
#include "model/functions/function.h"
#include "support/vector.h"

static ProxNorms prox(Function *base, ProxPoint at, double *x) {
    const BallsFunction *self = (BallsFunction *)base;
    return base->backend->prox.balls(base->backend, self->balls, at, x, base->jacobian.blocks);
}

static LineSums line(const Function *base, ProxPoint at, const double *w, double t) {
    const BallsFunction *self = (const BallsFunction *)base;
    return base->backend->prox.balls_line(base->backend, self->balls, at, w, t);
}

static void anticipate(Function *base, double theta, const double *x, const double *w) {
    const BallsFunction *self = (BallsFunction *)base;
    base->backend->prox.balls_predict(base->backend, self->balls, theta, x, w,
                                      base->jacobian.blocks);
}

Function *balls_function(BallsFunction *self, Backend *backend, Balls balls, const double *start) {
    const int64_t size = balls.count * balls.dimension;
    *self = (BallsFunction){
        .base = {.backend = backend, .prox = prox, .line = line, .anticipate = anticipate},
        .balls = balls};
    BallBlocks *blocks = &self->base.jacobian.blocks;
    blocks->scale = vector_new(backend, balls.count);
    blocks->normal = vector_new(backend, size);
    blocks->estimate = vector_new(backend, size);
    if (!backend->error) {
        vector_copy(backend, size, start, blocks->estimate);
    }
    return &self->base;
}
