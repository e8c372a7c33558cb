#include "solve/flow.h"
#include "support/vector.h"

/* z = beta_{k+1} (lambda - (Ax - b) / beta_k) - b, as in (32). */
static void pose_multiplier(Flow *flow, double next_beta) {
    Newton *newton = &flow->newton;
    Backend *backend = newton->run->backend;
    const int64_t m = newton->model.A->rows;
    const double ratio = next_beta / flow->damping.beta;
    vector_combine(backend, m, next_beta + ratio * newton->model.softness, newton->point.lambda,
                   -ratio, newton->point.Ax, newton->z);
    vector_combine(backend, m, 1, newton->z, ratio - 1, newton->model.b, newton->z);
    newton->beta = flow->damping.beta = next_beta;
}

/* The implicit scheme (27), with the dampings of (28). Its Lyapunov function shrinks by
   1 / (1 + alpha) in each step (35). */
void scheme_im_pd(Flow *flow) {
    Newton *newton = &flow->newton;
    const double alpha = flow->alpha = flow->step_size;
    const double mu = newton->model.f->convexity, gamma = flow->damping.gamma;

    newton->theta = alpha / gamma;
    vector_copy(newton->run->backend, newton->model.A->columns, newton->point.x, newton->y);
    pose_multiplier(flow, flow->damping.beta / (1 + alpha));
    flow->damping.gamma = (mu * alpha + gamma) / (1 + alpha);
}

/* The semi-implicit scheme (47), with the dampings of (48): a gradient step on h, then a prox step
   on f. Its Lyapunov function shrinks by 1 - alpha in each step (60). */
void scheme_semi_pdpg(Flow *flow) {
    Newton *newton = &flow->newton;
    Smooth *h = newton->model.h;
    const double mu = h->convexity, gamma = flow->damping.gamma;

    /* The paper's step tends to 1 as L does to 0, and would take beta to 0 at once. A shorter one
       keeps the theorem, so beta falls no faster than in Im-PD with the flow's step size. */
    const double sigma = h->lipschitz + 2 * gamma - mu;
    const double root = sqrt(pow(h->lipschitz - mu, 2) + 4 * gamma * h->lipschitz);
    const double longest = 1 / (1 + 1 / flow->step_size);
    const double alpha = flow->alpha = fmin(2 * gamma / (sigma + root), longest);

    flow->damping.gamma = mu * alpha + (1 - alpha) * gamma;
    newton->theta = alpha / flow->damping.gamma;
    h->descend(h, newton->theta, newton->point.x, newton->y);
    pose_multiplier(flow, flow->damping.beta * (1 - alpha));
}

/* Im-PD in the limit of a long step, restarted after each one: a proximal step on x and lambda,
   with theta = 1 / gamma. The printed schemes keep lambda - (Ax - b) / beta constant (30), so only
   beta -> 0 makes them accurate. This one converges for any fixed damping; lowering it merely
   speeds that up. */
void scheme_restarted(Flow *flow) {
    Newton *newton = &flow->newton;
    Backend *backend = newton->run->backend;
    const Operator *A = newton->model.A;
    flow->alpha = flow->step_size;

    newton->theta = 1 / flow->damping.gamma;
    newton->beta = flow->damping.beta;
    vector_copy(backend, A->columns, newton->point.x, newton->y);
    vector_combine(backend, A->rows, newton->beta, newton->point.lambda, -1, newton->model.b,
                   newton->z);
    flow->damping.beta /= 1 + flow->alpha;
    flow->damping.gamma /= 1 + flow->alpha;
}

/* Semi-PDPG, restarted likewise, with Nesterov's momentum on x. The momentum is dropped whenever it
   works against the step (O'Donoghue and Candes, Found. Comput. Math. 15, 2015), which gives the
   accelerated rate without a known mu. */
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
