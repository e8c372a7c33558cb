/* The semi-implicit scheme: a gradient step on h, then a prox step on f. Its Lyapunov function
   shrinks by 1 - alpha in each step. */
#include "solve/flow.h"

#include <math.h>

void scheme_semi_pdpg(Flow *flow) {
    Newton *newton = &flow->newton;
    Smooth *h = newton->model.h;
    const double mu = h->convexity, gamma = flow->damping.gamma;

    /* The paper's step tends to 1 as L does to 0, and would take beta to 0 at once. A shorter one
       keeps the theorem, so beta falls no faster than in Im-PD with the settings' alpha. */
    const double sigma = h->lipschitz + 2 * gamma - mu;
    const double root = sqrt(pow(h->lipschitz - mu, 2) + 4 * gamma * h->lipschitz);
    const double longest = 1 / (1 + 1 / flow->settings.alpha);
    const double alpha = flow->alpha = fmin(2 * gamma / (sigma + root), longest);

    flow->damping.gamma = mu * alpha + (1 - alpha) * gamma;
    newton->theta = alpha / flow->damping.gamma;
    h->descend(h, newton->theta, newton->point.x, newton->y);
    flow_pose_multiplier(flow, flow->damping.beta * (1 - alpha));
}
