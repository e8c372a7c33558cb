/* The implicit scheme. Its Lyapunov function shrinks by 1 / (1 + alpha) in each step. */
#include "solve/flow.h"
#include "support/vector.h"

void scheme_im_pd(Flow *flow) {
    Newton *newton = &flow->newton;
    const double alpha = flow->alpha = flow->settings.alpha;
    const double mu = newton->model.f->convexity, gamma = flow->damping.gamma;

    newton->theta = alpha / gamma;
    vector_copy(newton->run->backend, newton->model.A->columns, newton->point.x, newton->y);
    flow_pose_multiplier(flow, flow->damping.beta / (1 + alpha));
    flow->damping.gamma = (mu * alpha + gamma) / (1 + alpha);
}
