/*
 * Semi-PDPG, restarted after each step like scheme_restarted, with Nesterov's momentum on x. The
 * momentum is dropped whenever it works against the step (O'Donoghue and Candes, Found. Comput.
 * Math. 15, 2015), which gives the accelerated rate without a known mu.
 */
#include "solve/flow.h"
#include "support/vector.h"

void scheme_accelerated(Flow *flow) {
    Newton *newton = &flow->newton;
    Backend *backend = newton->run->backend;
    Momentum *momentum = &flow->momentum;
    Smooth *h = newton->model.h;
    const int64_t n = newton->model.A->columns;
    const double *x = newton->point.x;
    double *move = momentum->previous, *correction = momentum->anchor;

    vector_combine(backend, n, 1, x, -1, momentum->previous, move);
    vector_combine(backend, n, 1, x, -1, momentum->anchor, correction);
    momentum->steps = vector_dot(backend, n, move, correction) > 0 ? momentum->steps + 1 : 0;
    const double steps = (double)momentum->steps;
    vector_combine(backend, n, 1, x, steps / (steps + 3), move, momentum->anchor);
    vector_copy(backend, n, x, momentum->previous);

    flow->damping.gamma = fmax(flow->damping.gamma, h->lipschitz);
    scheme_restarted(flow);
    h->descend(h, newton->theta, momentum->anchor, newton->y);
}
