#include "problems/general/rays.h"
#include "problems/general/certify.h"
#include "support/vector.h"

/* A proof that is a smaller share of the terms that make it up may be rounding error. */
static const double LEAST_PROOF = 1e-11;

static double *step_of_multiplier(General *self) {
    vector_combine(self->run->backend, self->scaled.A.rows, 1, self->flow.newton.point.lambda, -1,
                   self->previous.lambda, self->work[0]);
    return self->work[0];
}

static double *step_of_x(General *self) {
    vector_combine(self->run->backend, self->scaled.g.terms.size, 1, self->flow.newton.point.x, -1,
                   self->previous.z, self->work[0]);
    return self->work[0];
}

static double flaw_of(double first, double second, double remainder, double iterate_norm) {
    const double proof = -(first + second);
    return proof > LEAST_PROOF * (fabs(first) + fabs(second))
               ? remainder * fmax(1, iterate_norm) / proof
               : INFINITY;
}

/* The least <step, Ax - s - b> over the domain is positive. */
double infeasibility_flaw(General *self) {
    Backend *backend = self->run->backend;
    const Scaled *scaled = &self->scaled;
    const Operator *A = &scaled->slack.base;
    double *step = step_of_multiplier(self), *pull = self->work[1], *remainder = self->work[2];
    backend->vector.fill(backend, A->rows - self->m, 0, step + self->m);
    A->adjoint(A, step, pull);
    vector_scale(backend, A->columns, -1, pull, pull);
    const double support =
        backend->terms.probe(backend, scaled->g.terms, PROBE_SUPPORT, pull, remainder);
    return flaw_of(support, vector_dot(backend, A->rows, scaled->b, step),
                   vector_norm(backend, A->columns, remainder),
                   vector_norm(backend, A->columns, self->flow.newton.point.x));
}

/* How much a step disturbs an h that is not lifted. Of a callback nothing can be proven. */
static double disturbance(General *self, const double *step) {
    const SmoothTerm *h = &self->stated.h;
    if (!self->steps_on_h) {
        return 0;
    }
    if (h->given.kind == PDFLOW_SMOOTH_CUSTOM) {
        return INFINITY;
    }
    map_apply(&h->M, select_all(self->n), step, h->image);
    const double change = vector_norm(self->run->backend, h->M.rows, h->image);
    const bool is_root = h->given.kind != PDFLOW_SMOOTH_QUADRATIC;
    return change > 0 ? change / (is_root ? sqrt(self->lipschitz) : self->lipschitz) : 0;
}

/* The step keeps the constraint and the domain, and the objective falls along it. */
double unboundedness_flaw(General *self) {
    Backend *backend = self->run->backend;
    const Scaled *scaled = &self->scaled;
    const Operator *A = &scaled->slack.base;
    double *step = step_of_x(self), *image = self->work[1], *remainder = self->work[2];
    const double slope =
        backend->terms.probe(backend, scaled->g.terms, PROBE_RECESSION, step, remainder);
    for (int64_t k = 0; k < scaled->g.custom_count; k++) {
        const CustomTerm *term = &scaled->g.customs[k];
        vector_copy(backend, term->count, step + term->first, remainder + term->first);
    }
    A->apply(A, NULL, step, image);
    const double offence = vector_norm(backend, A->columns, remainder) +
                           vector_norm(backend, A->rows, image) + disturbance(self, step);
    return flaw_of(slope, vector_dot(backend, A->columns, scaled->linear, step), offence,
                   vector_norm(backend, A->rows, self->flow.newton.point.lambda));
}

void rays_keep_step(General *self, pdflow_status status) {
    Backend *backend = self->run->backend;
    if (status == PDFLOW_STATUS_INFEASIBLE) {
        general_restore_multiplier(self, step_of_multiplier(self), self->ray);
    } else {
        backend->vector.multiply(backend, self->n, self->scaled.unit, step_of_x(self), self->ray);
    }
}

void rays_state_certificate(General *self, pdflow_status status) {
    Backend *backend = self->run->backend;
    const bool is_multiplier = status == PDFLOW_STATUS_INFEASIBLE;
    const int64_t size = is_multiplier ? self->m : self->n;
    vector_scale(backend, size, 1 / vector_norm(backend, size, self->ray), self->ray,
                 is_multiplier ? self->stated.lambda : self->stated.z);
}
