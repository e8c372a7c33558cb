#include "problems/general/polish.h"
#include "solve/tuning.h"
#include "support/vector.h"

/* An entry is what rounding has left of a zero if the solve cut it to this share, and it is dust.
 */
static const double CANCELLED_SHARE = 1e-3;

void polish_init(Polish *self, Scaled *scaled, Saddle *saddle) {
    Backend *backend = scaled->backend;
    const Stated *stated = scaled->stated;
    const int64_t size = scaled->K.base.columns;
    *self = (Polish){.scaled = scaled, .saddle = saddle, .point = stated_new_point(stated)};
    self->slope = vector_new(backend, stated->n + stated->m);
    self->hessian = vector_new(backend, stated->n + stated->m);
    self->fixed = vector_new(backend, stated->n + stated->m);
    self->weights = vector_new(backend, size);
    self->rhs = vector_new(backend, size);
    self->step.x = vector_new(backend, size);
    self->row_rhs = vector_new(backend, scaled->A.rows);
    self->step.lambda = vector_new(backend, scaled->A.rows);
}

/* A gradient in the caller's units to the scaled ones. */
static void import_gradient(const Scaled *scaled, int64_t count, const double *gradient,
                            double *out) {
    scaled->backend->vector.multiply(scaled->backend, count, gradient, scaled->unit, out);
    vector_scale(scaled->backend, count, 1 / scaled->units.cost, out, out);
}

/* Each residual counts against its entry's own size. Lifted and orthonormal rows have none. */
static void weigh(Polish *self) {
    const Scaled *scaled = self->scaled;
    const Stated *stated = scaled->stated;
    Backend *backend = scaled->backend;
    const int64_t n = stated->n, size = scaled->K.base.columns,
                  m = scaled->T.values ? 0 : scaled->m;
    double *ones = scaled->work[0];
    backend->vector.fill(backend, size, 1, ones);
    vector_copy(backend, size, ones, self->weights);
    import_gradient(scaled, n, stated->g_size, self->weights);
    backend->vector.divide(backend, m, stated->z_size + n, scaled->unit + n, self->weights + n);
    backend->vector.divide(backend, size, ones, self->weights, self->weights);
}

/* From the Jacobian 1 / (1 + theta H) of the flow's last prox. */
static void set_loss_hessian(const Scaled *scaled, double *H) {
    Backend *backend = scaled->backend;
    const TermsFunction *g = &scaled->g;
    const int64_t count = g->loss.count, first = g->terms.size - count;
    const double *P = g->base.jacobian.parts.diagonal + first;
    backend->vector.fill(backend, count, 1, H + first);
    vector_combine(backend, count, 1 / g->last.theta, H + first, -1 / g->last.theta, P, H + first);
    backend->vector.divide(backend, count, H + first, P, H + first);
}

static bool factorise(Polish *self, Point point) {
    const Scaled *scaled = self->scaled;
    Stated *stated = scaled->stated;
    Backend *backend = scaled->backend;
    const int64_t own = stated->n + scaled->m, size = scaled->K.base.columns;
    const SizedPoint at = {stated->z, stated->gradient, stated->z_size, stated->g_size};
    backend->residual.freeze(backend, stated->flat, at, stated->natural,
                             stated->g.base.jacobian.parts,
                             (Pieces){self->point.x, self->slope, self->hessian, self->fixed});
    vector_copy(backend, stated->m, point.lambda, self->point.lambda);
    double *H = self->rhs;
    backend->vector.fill(backend, size, 0, H);
    import_gradient(scaled, own, self->hessian, H);
    backend->vector.multiply(backend, own, H, scaled->unit, H);
    vector_add(backend, size, 1, scaled->g.terms.curvature, H);
    vector_add(backend, own, 1, self->fixed, H);
    if (scaled->is_logistic) {
        set_loss_hessian(scaled, H);
    }
    return saddle_factorise(self->saddle, H, (Damping){POLISH_DAMPING, POLISH_DAMPING});
}

/* Sets the right-hand sides, and returns their weighted norm. */
static double find_residuals(Polish *self, Selection columns) {
    const Scaled *scaled = self->scaled;
    Stated *stated = scaled->stated;
    Backend *backend = scaled->backend;
    const int64_t n = stated->n, count = n + stated->m, size = scaled->K.base.columns;
    double *residual = stated->work[0];
    stated_differentiate(stated, self->point, columns);
    backend->vector.multiply(backend, count, self->hessian, self->point.x, residual);
    vector_add(backend, count, 1, self->slope, residual);
    vector_combine(backend, count, -1, residual, -1, stated->gradient, residual);
    backend->vector.chop(backend, count, self->fixed, residual);
    backend->vector.fill(backend, size, 0, self->rhs);
    import_gradient(scaled, n + scaled->m, residual, self->rhs);

    vector_combine(backend, stated->m, 1, self->point.x + n, -1, stated->z + n, residual);
    backend->vector.fill(backend, scaled->A.rows, 0, self->row_rhs);
    scaled_import_rows(scaled, residual, self->row_rhs);
    double *weighted = scaled->work[0];
    backend->vector.multiply(backend, n, self->weights, self->rhs, weighted);
    backend->vector.multiply(backend, scaled->A.rows, self->weights + n, self->row_rhs,
                             weighted + n);
    return vector_norm(backend, size, weighted);
}

/* An undamped solve that does not converge has met a singular system, and is left out. */
static bool correct(Polish *self, double tolerance, bool is_undamped) {
    const Scaled *scaled = self->scaled;
    Stated *stated = scaled->stated;
    Backend *backend = scaled->backend;
    const int64_t own = stated->n + scaled->m;
    const SaddleGoal goal = {self->weights, tolerance, is_undamped};
    const double left =
        saddle_solve(self->saddle, self->rhs, self->row_rhs, goal, self->step.x, self->step.lambda);
    if (is_undamped && !(left <= tolerance)) {
        return false;
    }
    backend->vector.multiply(backend, own, scaled->unit, self->step.x, self->step.x);
    backend->vector.chop(backend, own, self->fixed, self->step.x);
    vector_add(backend, own, 1, self->step.x, self->point.x);
    scaled_restore_multiplier(scaled, self->step.lambda, stated->work[0]);
    vector_add(backend, stated->m, 1, stated->work[0], self->point.lambda);
    return true;
}

/* Makes true zeros of the entries that the solve has cancelled, and keeps all within their bounds.
 */
static void clean(Polish *self, Point before) {
    Stated *stated = self->scaled->stated;
    Backend *backend = self->scaled->backend;
    const int64_t count = stated->n + stated->m;
    double *z = stated->work[0], *limits = stated->work[1];
    vector_copy(backend, count, self->point.x, z);
    backend->vector.divide(backend, stated->n, z, stated->shape, limits);
    const double dust = DUST * vector_magnitudes(backend, stated->n, limits).largest;
    backend->vector.divide(backend, count, before.x, stated->shape, limits);
    backend->vector.absolute(backend, count, limits, dust / CANCELLED_SHARE, limits);
    backend->vector.multiply(backend, count, limits, stated->shape, limits);
    vector_scale(backend, count, CANCELLED_SHARE, limits, limits);
    backend->vector.chop(backend, count, limits, z);
    backend->terms.prox(backend, stated->flat, (ProxPoint){0, z, z}, z, 0, self->point.x,
                        stated->g.trial_P);
}

Point polish_point(Polish *self, Point point, PolishBudget budget) {
    const double nanoseconds = budget.nanoseconds;
    Scaled *scaled = self->scaled;
    Stated *stated = scaled->stated;
    Backend *backend = scaled->backend;
    const int64_t non_zeros = backend->vector.mark(backend, stated->n, point.x, 0, NULL);
    if (!policy_plan(&scaled->policy, stated->A.kind == MAP_DENSE ? non_zeros : stated->n,
                     nanoseconds, fmax(ANALYSIS_SHARE * nanoseconds, NEGLIGIBLE_ANALYSIS))) {
        return (Point){0};
    }
    stated_measure(stated, point, stated->is_sparse);
    weigh(self);
    if (!factorise(self, point)) {
        return (Point){0};
    }
    stated->run->progress.newton_steps++;
    const Selection columns =
        stated->is_sparse ? stated_support(stated, point.x) : select_all(stated->n);
    const double rounding = POLISH_GOAL * sqrt((double)scaled->K.base.columns);
    double error = find_residuals(self, columns);
    bool is_undamped = false;
    for (int pass = 0; pass < budget.passes && (pass == 0 || error > rounding); pass++) {
        const double before = error;
        if (!correct(self,
                     fmax((is_undamped ? UNDAMPED_PASS_GAIN : POLISH_PASS_GAIN) * error, rounding),
                     is_undamped)) {
            break;
        }
        error = find_residuals(self, columns);
        const bool is_slow = !(error < SLOW_PASS * before);
        if (is_slow && error < POLISH_FLOOR_RATIO * rounding) {
            break;
        }
        is_undamped |= is_slow;
    }
    clean(self, point);
    return self->point;
}
