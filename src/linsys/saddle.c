#include "linsys/saddle.h"
#include "support/vector.h"

/* Stands for an infinite Hessian. */
static const double FIXED = 1e60;
/* Up to this P, a slack's own equation loses too few digits to matter. A factor that is trusted
   loses more itself. */
static const double MILD_SLACK = 1e2, ROUGH_SLACK = 1e8;

void saddle_init(Saddle *self, Policy *policy) {
    Backend *backend = policy->run->backend;
    const LinearMap *A = policy->A->A;
    const int64_t size = A->columns + A->rows;
    *self = (Saddle){.policy = policy, .backend = backend, .A = *A, .n = A->columns, .m = A->rows};
    self->A.dense.sums_in_float32 = false;
    self->diagonal = vector_new(backend, size);
    self->P.parts.diagonal = vector_new(backend, size);
    self->P.parts.mask = backend_allocate(backend, size, sizeof(uint8_t));
    self->P.has_slacks = true;
    self->indices = backend_allocate(backend, A->columns, sizeof(int64_t));
    self->undamped = vector_new(backend, size);
    self->residual = vector_new(backend, size);
    self->work = vector_new(backend, size);
    self->weights = vector_new(backend, size);
    self->basis = vector_new(backend, 2 * size * SADDLE_DIRECTIONS);
}

bool saddle_factorise(Saddle *self, const double *H, Damping damping) {
    Backend *backend = self->backend;
    const int64_t n = self->n, m = self->m;
    ProxJacobian *P = &self->P;
    double *ones = self->work, *inverse = P->parts.diagonal;
    self->damping = damping;
    backend->vector.fill(backend, n + m, 1, ones);
    backend->vector.absolute(backend, n + m, H, FIXED, self->diagonal);
    vector_copy(backend, n, self->diagonal, self->undamped);
    vector_add(backend, n + m, damping.gamma, ones, self->diagonal);
    backend->vector.divide(backend, n + m, ones, self->diagonal, inverse);
    vector_combine(backend, m, 1, inverse + n, damping.beta, ones, self->diagonal + n);
    vector_copy(backend, m, inverse + n, self->undamped + n);
    P->active = select_all(n);
    if (self->A.kind == MAP_DENSE) {
        backend->vector.mark(backend, n, inverse, 2 / FIXED, P->parts.mask);
        P->active = (Selection){
            self->indices, backend->vector.select(backend, n, P->parts.mask, NULL, self->indices)};
    }
    return run_continues(self->policy->run) &&
           policy_factorise(self->policy, (NewtonMatrix){damping.beta, 1, P}, self->diagonal);
}

/* The entries that are fixed, and that a dense A leaves out, get zero. */
static void adjoint(const Saddle *self, const double *d, double *out) {
    self->backend->vector.fill(self->backend, self->P.active.indices ? self->n : 0, 0, out);
    map_adjoint(&self->A, self->P.active, d, out);
}

static void multiply(const Saddle *self, bool is_undamped, const double *v, double *out) {
    Backend *backend = self->backend;
    const int64_t n = self->n, m = self->m;
    adjoint(self, v + n, out);
    map_apply(&self->A, self->P.active, v, out + n);
    backend->vector.multiply(backend, n + m, is_undamped ? self->undamped : self->diagonal, v,
                             self->work);
    vector_combine(backend, n, 1, out, 1, self->work, out);
    vector_combine(backend, m, 1, out + n, -1, self->work + n, out + n);
    if (self->policy->Q) {
        map_apply(self->policy->Q, select_all(n), v, self->work);
        vector_combine(backend, n, 1, out, 1, self->work, out);
    }
}

/* Solves in place with the factor. */
static void precondition(const Saddle *self, double *v) {
    Backend *backend = self->backend;
    const Policy *policy = self->policy;
    const int64_t n = self->n, m = self->m;
    const double *P = self->P.parts.diagonal;
    double *work = self->work;
    if (policy->uses_kkt) {
        kkt_factor_solve(&policy->kkt, v);
    } else if (!dense_cholesky_solve_saddle(&policy->factor.dense, v, work)) {
        backend->vector.multiply(backend, n, P, v, work);
        map_apply(&self->A, self->P.active, work, work + n);
        vector_combine(backend, m, 1, work + n, -1, v + n, v + n);
        policy->factor.base.apply(&policy->factor.base, v + n, v + n);
        adjoint(self, v + n, work);
        vector_combine(backend, n, 1, v, -1, work, v);
        backend->vector.multiply(backend, n, P, v, v);
    }
}

/* Generalised conjugate residuals, on the weighted residual. */
static double iterate(Saddle *self, SaddleGoal goal, double *solution) {
    Backend *backend = self->backend;
    const int64_t size = self->n + self->m;
    double *residual = self->residual;
    if (!goal.weights) {
        vector_copy(backend, size, residual, solution);
        precondition(self, solution);
        return 0;
    }
    backend->vector.fill(backend, size, 0, solution);
    backend->vector.multiply(backend, size, self->weights, residual, residual);
    double error = vector_norm(backend, size, residual);
    for (int k = 0; k < SADDLE_DIRECTIONS && (k == 0 || error > goal.tolerance); k++) {
        double *direction = self->basis + 2 * size * k, *image = direction + size;
        backend->vector.divide(backend, size, residual, self->weights, direction);
        precondition(self, direction);
        multiply(self, goal.is_undamped, direction, image);
        backend->vector.multiply(backend, size, self->weights, image, image);
        for (const double *old = self->basis; old < direction; old += 2 * size) {
            const double share = vector_dot(backend, size, image, old + size);
            vector_combine(backend, 2 * size, 1, direction, -share, old, direction);
        }
        const double length = vector_norm(backend, size, image);
        if (!isnormal(length)) {
            break;
        }
        vector_scale(backend, 2 * size, 1 / length, direction, direction);
        const double step = vector_dot(backend, size, image, residual), before = error;
        vector_combine(backend, size, 1, solution, step, direction, solution);
        vector_combine(backend, size, 1, residual, -step, image, residual);
        error = vector_norm(backend, size, residual);
        if (!goal.is_undamped && k > 0 && error > before / 2) {
            break;
        }
    }
    return error;
}

/* A slack follows from its own equation, ds = P (r1 + dlambda), or from its row's. The first
   cancels where P is large and the second where it is small, so they are mixed in the ratio 1 : P.
 */
double saddle_solve(Saddle *self, const double *r1, const double *r2, SaddleGoal goal, double *dz,
                    double *dlambda) {
    Backend *backend = self->backend;
    const int64_t n = self->n, m = self->m;
    const double *P = self->P.parts.diagonal + n;
    double *ds = dz + n, *mix = self->work, *from_row = self->residual;
    vector_copy(backend, n, r1, self->residual);
    backend->vector.multiply(backend, m, P, r1 + n, self->residual + n);
    vector_combine(backend, m, 1, self->residual + n, 1, r2, self->residual + n);
    backend->vector.fill(backend, n + m, 1, self->weights);
    vector_combine(backend, m, 1, self->weights + n, 1, P, self->weights + n);
    if (goal.weights) {
        backend->vector.divide(backend, n + m, goal.weights, self->weights, self->weights);
    }
    const double error = iterate(self, goal, dz);

    vector_copy(backend, m, ds, dlambda);
    vector_combine(backend, m, 1, r1 + n, 1, dlambda, ds);
    if (vector_magnitudes(backend, m, P).largest <= (goal.weights ? MILD_SLACK : ROUGH_SLACK)) {
        backend->vector.multiply(backend, m, P, ds, ds);
        return error;
    }
    map_apply(&self->A, self->P.active, dz, from_row);
    vector_combine(backend, m, 1, from_row, -1, r2, from_row);
    vector_combine(backend, m, 1, from_row, goal.is_undamped ? 0 : -self->damping.beta, dlambda,
                   from_row);
    vector_combine(backend, m, 1, ds, 1, from_row, ds);
    backend->vector.fill(backend, m, 1, mix);
    vector_combine(backend, m, 1, mix, 1, P, mix);
    backend->vector.divide(backend, m, P, mix, mix);
    backend->vector.multiply(backend, m, mix, ds, ds);
    return error;
}
