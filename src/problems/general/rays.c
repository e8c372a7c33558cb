#include "problems/general/rays.h"
#include "solve/tuning.h"
#include "support/vector.h"

/* With a residual beside its proof, a ray only shows that any solution lies far off. */
static bool is_far(double proof, double residual, double iterate_norm) {
    return proof > 0 && proof >= RAY_DISTANCE * residual * fmax(1, iterate_norm);
}

static bool certify(const Rays *self, pdflow_status status, const double *x) {
    return stated_certify(self->scaled->stated, status, x) &&
           (!self->presolve->reduced || postsolve_certify(self->presolve, status, x));
}

static bool is_infeasible(const Rays *self, const double *step, RayHints now) {
    const Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    const Operator *K = &scaled->K.base;
    double *ray = scaled->work[0], *force = scaled->work[1], *remainder = scaled->work[2];
    vector_copy(backend, scaled->m, step, ray);
    backend->vector.fill(backend, K->rows - scaled->m, 0, ray + scaled->m);
    K->adjoint(K, ray, force);
    vector_scale(backend, K->columns, -1, force, force);
    const double support =
        backend->terms.probe(backend, scaled->g.terms, PROBE_SUPPORT, force, remainder);
    if (!is_far(-support - vector_dot(backend, K->rows, scaled->b, ray),
                vector_norm(backend, K->columns, remainder),
                vector_norm(backend, K->columns, now.iterate.x))) {
        return false;
    }
    scaled_restore_multiplier(scaled, ray, scaled->stated->rays[0]);
    return certify(self, PDFLOW_STATUS_INFEASIBLE, now.restored.x);
}

static bool is_descent(const Rays *self, RayHints now) {
    const Scaled *scaled = self->scaled;
    Backend *backend = scaled->backend;
    const Operator *K = &scaled->K.base;
    double *image = scaled->work[1], *remainder = scaled->work[2];
    const double fall =
        -vector_dot(backend, K->columns, scaled->linear, now.step.x) -
        backend->terms.probe(backend, scaled->g.terms, PROBE_RECESSION, now.step.x, remainder);
    const double lambda_norm = vector_norm(backend, K->rows, now.iterate.lambda);
    const double outside = vector_norm(backend, K->columns, remainder);
    if (!is_far(fall, outside, lambda_norm)) {
        return false;
    }
    K->apply(K, NULL, now.step.x, image);
    if (!is_far(fall, outside + vector_norm(backend, K->rows, image), lambda_norm)) {
        return false;
    }
    backend->vector.multiply(backend, scaled->A.columns, scaled->unit, now.step.x,
                             scaled->stated->rays[1]);
    return certify(self, PDFLOW_STATUS_UNBOUNDED, now.restored.x);
}

pdflow_status rays_look(Rays *self, RayHints now) {
    Stated *stated = self->scaled->stated;
    const double tolerance = stated->run->options.tolerance;
    const bool rows_are_stuck = now.primal > STUCK_SHARE * self->last_primal;
    const bool x_is_stuck = now.dual > STUCK_SHARE * self->last_dual;
    self->last_primal = now.primal;
    self->last_dual = now.dual;
    if (rows_are_stuck &&
        (is_infeasible(self, now.step.lambda, now) ||
         (now.primal > tolerance && is_infeasible(self, now.iterate.lambda, now)))) {
        return PDFLOW_STATUS_INFEASIBLE;
    }
    if (!self->has_descent) {
        self->has_descent = x_is_stuck && is_descent(self, now);
        return PDFLOW_STATUS_NONE;
    }
    const bool is_feasible =
        now.primal <= tolerance &&
        stated_measure(stated, now.restored, false).quality.row_violation <= tolerance;
    return is_feasible ? PDFLOW_STATUS_UNBOUNDED : PDFLOW_STATUS_NONE;
}
