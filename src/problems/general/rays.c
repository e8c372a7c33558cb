#include "problems/general/rays.h"
#include "support/vector.h"

/* The certificate residual of a ray that ends the solve, and of one where the flow is stuck. */
static const double CLEAN_RAY = 1e-8, FAIR_RAY = 1e-6;
/* That of a step along which x is about to run off. */
static const double SUSPECT_RAY = 1e-3;
/* A proof that is a smaller share of the terms that make it up may be rounding error. */
static const double LEAST_PROOF = 1e-11;

static double *step_of_multiplier(const Rays *self) {
    vector_combine(self->scaled->backend, self->scaled->A.rows, 1, self->last.iterate.lambda, -1,
                   self->last.previous.lambda, self->scaled->work[0]);
    return self->scaled->work[0];
}

static double *step_of_x(const Rays *self) {
    vector_combine(self->scaled->backend, self->scaled->g.terms.size, 1, self->last.iterate.x, -1,
                   self->last.previous.x, self->scaled->work[0]);
    return self->scaled->work[0];
}

static double certificate_residual(double first, double second, double remainder, double iterate_norm) {
    const double proof = -(first + second);
    return proof > LEAST_PROOF * (fabs(first) + fabs(second))
               ? remainder * fmax(1, iterate_norm) / proof
               : INFINITY;
}

/* The least <step, Ax - s - b> over the domain is positive. */
static double infeasibility_residual(const Rays *self) {
    Backend *backend = self->scaled->backend;
    const Scaled *scaled = self->scaled;
    const Operator *A = &scaled->K.base;
    double *step = step_of_multiplier(self), *At_step = self->scaled->work[1], *remainder = self->scaled->work[2];
    backend->vector.fill(backend, A->rows - scaled->m, 0, step + scaled->m);
    A->adjoint(A, step, At_step);
    vector_scale(backend, A->columns, -1, At_step, At_step);
    const double support =
        backend->terms.probe(backend, scaled->g.terms, PROBE_SUPPORT, At_step, remainder);
    return certificate_residual(support, vector_dot(backend, A->rows, scaled->b, step),
                   vector_norm(backend, A->columns, remainder),
                   vector_norm(backend, A->columns, self->last.iterate.x));
}

/* How much a step disturbs an h that is not lifted. Of a callback nothing can be proven. */
static double disturbance(const Rays *self, const double *step) {
    const SmoothTerm *h = &self->scaled->stated->h;
    if (!self->scaled->steps_on_h) {
        return 0;
    }
    if (h->given.kind == PDFLOW_SMOOTH_CUSTOM) {
        return INFINITY;
    }
    map_apply(&h->M, select_all(h->size), step, h->image);
    const double change = vector_norm(self->scaled->backend, h->M.rows, h->image);
    const bool is_root = h->given.kind != PDFLOW_SMOOTH_QUADRATIC;
    return change > 0 ? change / (is_root ? sqrt(self->scaled->lipschitz) : self->scaled->lipschitz) : 0;
}

/* The step keeps the constraint and the domain, and the objective falls along it. */
static double unboundedness_residual(const Rays *self) {
    Backend *backend = self->scaled->backend;
    const Scaled *scaled = self->scaled;
    const Operator *A = &scaled->K.base;
    double *step = step_of_x(self), *image = self->scaled->work[1], *remainder = self->scaled->work[2];
    const double slope =
        backend->terms.probe(backend, scaled->g.terms, PROBE_RECESSION, step, remainder);
    for (int64_t k = 0; k < scaled->g.custom_count; k++) {
        const CustomTerm *term = &scaled->g.customs[k];
        vector_copy(backend, term->count, step + term->first, remainder + term->first);
    }
    A->apply(A, NULL, step, image);
    const double offence = vector_norm(backend, A->columns, remainder) +
                           vector_norm(backend, A->rows, image) + disturbance(self, step);
    return certificate_residual(slope, vector_dot(backend, A->columns, scaled->linear, step), offence,
                   vector_norm(backend, A->rows, self->last.iterate.lambda));
}

Rays rays_start(Scaled *scaled) {
    return (Rays){.scaled = scaled};
}

/* A falling ray shows a problem to be unbounded only once there has been a feasible point. */
pdflow_status rays_look(Rays *self, RayHints now) {
    const Scaled *scaled = self->scaled;
    Stated *stated = scaled->stated;
    const double tolerance = stated->run->options.tolerance;
    const double limit = now.is_stuck ? FAIR_RAY : CLEAN_RAY;
    const RayHints last = self->last;
    self->last = now;
    self->was_feasible |= now.primal <= tolerance;
    if (!self->was_feasible && (now.primal > last.primal / 2 || now.is_eager) &&
        infeasibility_residual(self) <= limit) {
        scaled_restore_multiplier(scaled, step_of_multiplier(self), stated->ray);
        return PDFLOW_STATUS_INFEASIBLE;
    }
    const bool is_stuck = now.dual > fmax(tolerance, last.dual / 2);
    const double residual = is_stuck ? unboundedness_residual(self) : INFINITY;
    self->awaits_feasibility = !self->was_feasible && residual <= SUSPECT_RAY;
    if (self->was_feasible && residual <= limit) {
        scaled->backend->vector.multiply(scaled->backend, stated->n, scaled->unit, step_of_x(self), stated->ray);
        return PDFLOW_STATUS_UNBOUNDED;
    }
    return PDFLOW_STATUS_NONE;
}
