/*
 * Im-PD in the limit of a long step, restarted after each one: a proximal step on x and lambda,
 * with theta = 1 / gamma.
 *
 * The printed schemes keep lambda - (Ax - b) / beta constant, so only beta -> 0 makes them
 * accurate. This one converges for any fixed damping; lowering it merely speeds that up.
 */
#include "solve/flow.h"
#include "support/vector.h"

void scheme_restarted(Flow *flow) {
    Newton *newton = &flow->newton;
    Backend *backend = newton->run->backend;
    const Operator *A = newton->model.A;
    flow->alpha = flow->settings.alpha;

    newton->theta = 1 / flow->damping.gamma;
    newton->beta = flow->damping.beta;
    vector_copy(backend, A->columns, newton->point.x, newton->y);
    vector_combine(backend, A->rows, newton->beta, newton->point.lambda, -1, newton->model.b,
                   newton->z);
    flow->damping.beta /= 1 + flow->alpha;
    flow->damping.gamma /= 1 + flow->alpha;
}
