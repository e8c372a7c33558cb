/*
 * A quick attempt works on a dense A's scaled rows in float32. Where that fails, a careful one
 * works in float64, and on orthonormal rows if they are equations.
 */
#include "problems/recovery/recovery.h"
#include "problems/recovery/row_basis.h"
#include "support/vector.h"

/* Below this much work in a QR factorisation, the careful attempt costs next to nothing. */
static const double NEGLIGIBLE_QR = 1e5;
/* Orthonormalising costs a few products with A for each row. With many rows, the probe for its need
   waits until the flow has spent a part of that, by when most problems are solved. */
enum { FEW_ROWS = 128 };
static const double PRODUCTS_PER_ROW = 0.5;
/* Orthonormal rows are dense. So a sparse A gets them only up to this size, and waits for about as
   long as a whole dense solve would take, in nanoseconds per row, row and column. */
static const double MOST_FILLED_ENTRIES = 2.5e7, FILLED_NANOSECONDS = 1;
/* Entries below this share of the tolerance, relative to the largest, hardly move the residuals. */
static const double DUST_SHARE = 0.1;
/* How far rounding A to float32 moves the residuals, with a margin. */
static const double FLOAT32_ERROR = 1e-7;

static Measurement measure(Task *task, Point point) {
    Recovery *self = (Recovery *)task;
    Stated *stated = &self->base.stated;
    Measurement found = stated_measure(stated, point, false);
    Quality *quality = &found.quality;
    if (self->base.has_proof) {
        const double bound = dual_bound(self, point.lambda), gap = fabs(quality->objective - bound);
        quality->duality_gap = gap;
        quality->relative_gap = relative_gap(quality->objective, bound, gap);
        quality->gap_is_proven = true;
        found.objective_unit = 0;
        found.objective_error = above_rounding(
            quality->relative_gap, relative_gap(quality->objective, bound, stated->gap_rounding),
            stated->run->options.tolerance);
    }
    return found;
}

/* Where many multipliers lie on the edge of the dual ball, the flow leaves dust on entries that
   should vanish, and a row that holds nothing else never passes. Without a polish that gives true
   zeros, the dust is dropped. */
static Point polish(Task *task, Point point, PolishReason reason) {
    Recovery *self = (Recovery *)task;
    Stated *stated = &self->base.stated;
    Backend *backend = stated->run->backend;
    const Point polished = self->general_polish(task, point, reason);
    if (polished.x || reason == POLISH_SOLVED) {
        return polished;
    }
    const int64_t n = stated->n;
    double *limits = stated->work[0], *z = stated->rays[1];
    backend->vector.divide(backend, n, point.x, stated->shape, limits);
    vector_scale(backend, n,
                 DUST_SHARE * stated->run->options.tolerance * vector_largest(backend, n, limits),
                 stated->shape, limits);
    vector_copy(backend, n + stated->m, point.x, z);
    backend->vector.chop(backend, n, limits, z);
    return backend->vector.mark(backend, n, z, 0, NULL) <
                   backend->vector.mark(backend, n, point.x, 0, NULL)
               ? (Point){z, point.lambda}
               : (Point){0};
}

static Precision least_precision(const Recovery *self) {
    const Stated *stated = &self->base.stated;
    const bool is_enough =
        FLOAT32_ERROR * fmax(2, self->form.rho) <= stated->run->options.tolerance;
    return stated->A.kind == MAP_DENSE && is_enough ? FLOAT32 : FLOAT64;
}

static bool can_orthonormalise(const Recovery *self) {
    const Stated *stated = &self->base.stated;
    const double entries = (double)stated->m * (double)stated->n;
    return (stated->A.kind == MAP_DENSE ||
            (stated->A.kind == MAP_SPARSE && entries <= MOST_FILLED_ENTRIES)) &&
           !self->form.is_lasso && self->form.sigma == 0 &&
           backend_has_room(stated->run->backend, row_basis_bytes(&stated->A));
}

static double nanoseconds_before_probe(const Scaled *scaled) {
    const double m = (double)scaled->m, n = (double)scaled->A.columns;
    return scaled->A.kind == MAP_SPARSE
               ? FILLED_NANOSECONDS * m * m * n
               : PRODUCTS_PER_ROW * m * policy_iteration_nanoseconds(&scaled->policy);
}

/* Orthonormalises also where the rows turn out to need it. */
static Method *attempt(Recovery *self, const Verdict *best, Precision precision, bool orthonormal) {
    General *general = &self->base;
    Scaled *scaled = &general->scaled;
    Run *run = general->stated.run;
    general_scale(general, (ScaledForm){precision, false, self->form.is_plain});
    general->flow.needs_row_basis = false;
    self->has_float32 = precision == FLOAT32;
    const bool applies = run_continues(run) && can_orthonormalise(self);
    const bool probes_later =
        applies && !orthonormal && (scaled->m > FEW_ROWS || scaled->A.kind == MAP_SPARSE);
    self->has_orthonormal_rows =
        applies && !probes_later && (orthonormal || !rows_are_well_conditioned(scaled));
    if (self->has_orthonormal_rows && orthonormalise_rows(scaled, general->point)) {
        self->conflict = (Method){.point = general->point, .certified = PDFLOW_STATUS_INFEASIBLE};
        return &self->conflict;
    }
    if (!run_continues(run)) {
        return NULL;
    }
    general_assemble(general);
    Method *method = run->backend->error ? NULL : general_next_method(&general->base, best);
    general->flow.probe_after = probes_later ? nanoseconds_before_probe(scaled) : INFINITY;
    return method;
}

static Method *quick_attempt(Recovery *self, const Verdict *best) {
    const Stated *stated = &self->base.stated;
    const double m = (double)stated->m, n = (double)stated->n;
    const bool is_small = m * m * n < NEGLIGIBLE_QR;
    return attempt(self, best, is_small ? FLOAT64 : least_precision(self),
                   stated->A.kind == MAP_DENSE && (is_small || m >= n));
}

static Method *careful_attempt(Recovery *self, const Verdict *best) {
    const Stated *stated = &self->base.stated;
    const bool differs =
        self->has_float32 || (!self->has_orthonormal_rows && can_orthonormalise(self));
    const double bytes = 1.1 * sizeof(double) * (double)(stated->m * stated->n);
    return differs && backend_has_room(stated->run->backend, bytes)
               ? attempt(self, best, FLOAT64, true)
               : NULL;
}

/* Semi-PDPG's step would take beta to 0 at once without a rho. */
static Method *printed_method(Recovery *self) {
    const Stated *stated = &self->base.stated;
    const pdflow_method method = stated->run->options.method;
    const ElasticProblem problem = {&stated->A, stated->b, self->form.rho, least_precision(self)};
    if (method == PDFLOW_METHOD_ALB) {
        return alb_method(&self->alb, stated->run, problem);
    }
    return method == PDFLOW_METHOD_SEMI_PDPG && self->form.is_plain && problem.rho > 0
               ? semi_pdpg_method(&self->semi_pdpg, stated->run, problem)
               : NULL;
}

static Method *next_method(Task *task, const Verdict *best) {
    Recovery *self = (Recovery *)task;
    const Stated *stated = &self->base.stated;
    Run *run = stated->run;
    Method *method = NULL;
    if (self->guess.point.x && best->grade == GRADE_NONE) {
        return &self->guess;
    }
    if (self->stage == RECOVERY_NEW) {
        const bool is_zero = vector_magnitudes(run->backend, stated->m, stated->b).largest == 0;
        self->stage = is_zero || run->options.method == PDFLOW_METHOD_ALB ? RECOVERY_CAREFUL
                                                                          : RECOVERY_PRINTED;
        self->mark = backend_mark(run->backend);
        method = is_zero ? NULL : printed_method(self);
    }
    if (!method && self->stage == RECOVERY_PRINTED) {
        backend_rewind(run->backend, self->mark);
        run->safeguarded = run->options.method == PDFLOW_METHOD_SEMI_PDPG && self->form.is_plain;
        self->stage = RECOVERY_QUICK;
        return quick_attempt(self, best);
    }
    if (self->stage == RECOVERY_QUICK && self->base.flow.needs_row_basis) {
        return attempt(self, best, least_precision(self), true);
    }
    if (self->stage == RECOVERY_QUICK) {
        self->stage = RECOVERY_CAREFUL;
        method = careful_attempt(self, best);
    }
    return method || !self->base.method ? method : general_next_method(task, best);
}

void recovery_guess(Recovery *self, const double *x, const double *residual, double weight) {
    const Stated *stated = &self->base.stated;
    Backend *backend = stated->run->backend;
    const Point point = self->guess.point = self->base.point;
    double *slack = point.x + stated->n;
    vector_upload(backend, stated->n, x, point.x);
    vector_upload(backend, stated->m, residual, slack);
    vector_scale(backend, stated->m, 1 / weight, slack, point.lambda);
    const double share = self->form.sigma / vector_norm(backend, stated->m, slack);
    vector_scale(backend, stated->m, fmin(share, 1), slack, slack);
}

void recovery_init(Recovery *self, RecoveryForm form) {
    self->form = form;
    self->base.base.next_method = next_method;
    self->base.base.measure = measure;
    self->general_polish = self->base.base.polish;
    self->base.base.polish = polish;
    dual_bound_init(self);
    /* A weight of zero leaves the dual no interior, and the estimate is all there is. */
    self->base.has_proof = self->least_weight > 0 || (form.rho > 0 && !form.has_intercept);
}
