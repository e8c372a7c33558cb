#include "model/functions/smooth_term.h"
#include "support/vector.h"

/* The estimate is then within a few percent, which the margin covers. */
enum { POWER_STEPS = 30, CONVEXITY_STEPS = 200 };
static const double LIPSCHITZ_MARGIN = 1.05;
/* A negative curvature of this share of the largest is no rounding error. */
static const double CLEARLY_NEGATIVE = 1e-8;
/* Between points that are closer, relatively, the change of the gradient is mostly rounding. */
static const double LEAST_DISTANCE = 1e-9;

void refuse_nonconvex_quadratic(Backend *backend) {
    backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                 "the quadratic term is not convex: its matrix has a negative eigenvalue");
}

void smooth_term_init(SmoothTerm *self, Pool *pool, int64_t size, SmoothSource source) {
    Backend *backend = pool->backend;
    *self = (SmoothTerm){.backend = backend, .size = size, .given = source.given};
    if (source.given.kind != PDFLOW_SMOOTH_CUSTOM) {
        map_init(&self->M, pool, source.M);
        self->image = vector_new(backend, source.M.rows);
        self->terms = vector_new(backend, source.M.rows);
        self->work = vector_new(backend, source.M.rows + size);
    }
    if (source.data) {
        self->data = vector_new(backend, source.M.rows);
        vector_upload(backend, source.M.rows, source.data, self->data);
    }
}

double smooth_evaluate(const SmoothTerm *self, const double *x, double *gradient) {
    Backend *backend = self->backend;
    const Selection all = select_all(self->size);
    const int64_t rows = self->M.rows;
    double value = 0;
    if (self->given.kind == PDFLOW_SMOOTH_CUSTOM) {
        CALL_BACK(backend, "evaluate", self->given.evaluate, x, &value, gradient, backend->stream,
                  self->given.context);
        return value;
    }
    if (self->given.kind == PDFLOW_SMOOTH_QUADRATIC) {
        map_apply(&self->M, all, x, gradient);
        return vector_dot(backend, self->size, x, gradient) / 2;
    }
    map_apply(&self->M, all, x, self->image);
    if (self->given.kind == PDFLOW_SMOOTH_LOGISTIC) {
        value = backend->terms.logistic(backend, rows, self->data, self->image);
    } else {
        vector_combine(backend, rows, 1, self->image, -1, self->data, self->image);
        value = vector_dot(backend, rows, self->image, self->image) / 2;
    }
    map_adjoint(&self->M, all, self->image, gradient);
    return value;
}

void smooth_add_sizes(const SmoothTerm *self, const double *v, bool of_data, double *sum,
                      double *work) {
    Backend *backend = self->backend;
    const pdflow_smooth_kind kind = self->given.kind;
    const Selection all = select_all(self->size);
    const int64_t rows = self->M.rows;
    if (kind == PDFLOW_SMOOTH_CUSTOM || !map_is_explicit(self->M.kind)) {
        vector_add(backend, self->size, self->lipschitz, v, sum);
        return;
    }
    map_sums(&self->M, false, all, (RowSums){v, NULL, self->image, self->terms, NULL}, NULL);
    if (kind != PDFLOW_SMOOTH_QUADRATIC) {
        vector_absolute(backend, rows, self->data, self->image);
        vector_combine(backend, rows, kind == PDFLOW_SMOOTH_LOGISTIC ? 0.25 : 1, self->terms,
                       of_data, self->image, self->terms);
        map_sums(&self->M, true, all, (RowSums){self->terms, NULL, self->work, work, NULL}, NULL);
    }
    vector_add(backend, self->size, 1, kind == PDFLOW_SMOOTH_QUADRATIC ? self->terms : work, sum);
}

/* out = the Hessian at zero times v. For a callback, a secant stands in. */
static void bend(const SmoothTerm *self, const double *first_gradient, const double *v,
                 double *out) {
    const Selection all = select_all(self->size);
    if (self->given.kind == PDFLOW_SMOOTH_CUSTOM) {
        smooth_evaluate(self, v, out);
        vector_combine(self->backend, self->size, 1, out, -1, first_gradient, out);
    } else if (self->given.kind == PDFLOW_SMOOTH_QUADRATIC) {
        map_apply(&self->M, all, v, out);
    } else {
        map_apply(&self->M, all, v, self->image);
        map_adjoint(&self->M, all, self->image, out);
    }
}

typedef struct {
    double *first_gradient, *v, *bent;
} PowerWork;

/* Finds the eigenvalue that lies farthest from `shift`. */
static double iterate_powers(const SmoothTerm *self, PowerWork work, double shift, int steps) {
    Backend *backend = self->backend;
    const int64_t n = self->size;
    double eigenvalue = 0;
    backend->vector.fill_noise(backend, n, 0, -1, work.v);
    for (int step = 0; step < steps && !backend->error; step++) {
        const double length = vector_norm(backend, n, work.v);
        if (!(length > 0 && isfinite(length))) {
            break;
        }
        vector_scale(backend, n, 1 / length, work.v, work.v);
        bend(self, work.first_gradient, work.v, work.bent);
        eigenvalue = vector_dot(backend, n, work.v, work.bent);
        vector_combine(backend, n, 1, work.bent, -shift, work.v, work.v);
    }
    return eigenvalue;
}

double smooth_estimate_lipschitz(const SmoothTerm *self) {
    Backend *backend = self->backend;
    const int mark = backend_mark(backend);
    PowerWork work = {.first_gradient = vector_new(backend, self->size)};
    work.v = vector_start(backend, self->size, NULL);
    work.bent = vector_new(backend, self->size);
    double largest = 0;
    if (!backend->error) {
        smooth_evaluate(self, work.v, work.first_gradient);
        largest = iterate_powers(self, work, 0, POWER_STEPS);
    }
    if (self->given.kind == PDFLOW_SMOOTH_QUADRATIC && !backend->error &&
        (largest < 0 ||
         iterate_powers(self, work, largest, CONVEXITY_STEPS) < -CLEARLY_NEGATIVE * largest)) {
        refuse_nonconvex_quadratic(backend);
    }
    backend_rewind(backend, mark);
    return LIPSCHITZ_MARGIN * largest * (self->given.kind == PDFLOW_SMOOTH_LOGISTIC ? 0.25 : 1);
}

static void exchange(double **a, double **b) {
    double *first = *a;
    *a = *b;
    *b = first;
}

/* Uses the old point and gradient up. */
static void watch_curvature(ScaledSmooth *self) {
    Backend *backend = self->base.backend;
    const int64_t n = self->h->size;
    vector_combine(backend, n, 1, self->new_point, -1, self->point, self->point);
    vector_combine(backend, n, 1, self->new_gradient, -1, self->gradient, self->gradient);
    const double distance = vector_norm(backend, n, self->point);
    const double change = vector_norm(backend, n, self->gradient);
    if (distance > LEAST_DISTANCE * vector_norm(backend, n, self->new_point) &&
        change > LEAST_DISTANCE * vector_norm(backend, n, self->new_gradient)) {
        const double seen = change / distance * self->unit / self->cost * self->unit;
        if (seen > LIPSCHITZ_MARGIN * self->base.lipschitz) {
            self->base.lipschitz = 1.25 * seen;
        }
    }
}

static void descend(Smooth *base, double step, const double *x, double *y) {
    ScaledSmooth *self = (ScaledSmooth *)base;
    Backend *backend = base->backend;
    const int64_t n = self->h->size;
    vector_combine(backend, n, 1, self->origin, self->unit, x, self->new_point);
    smooth_evaluate(self->h, self->new_point, self->new_gradient);
    if (self->has_evaluated) {
        watch_curvature(self);
    }
    exchange(&self->point, &self->new_point);
    exchange(&self->gradient, &self->new_gradient);
    self->has_evaluated = true;
    vector_combine(backend, n, 1, x, -step * self->unit / self->cost, self->gradient, y);
    vector_copy(backend, base->size - n, x + n, y + n);
}

void scaled_smooth_init(ScaledSmooth *self, const SmoothTerm *h, const double *origin,
                        int64_t size) {
    *self = (ScaledSmooth){.base = {.backend = h->backend, .size = size, .descend = descend},
                           .h = h,
                           .origin = origin};
    self->point = vector_new(h->backend, h->size);
    self->gradient = vector_new(h->backend, h->size);
    self->new_point = vector_new(h->backend, h->size);
    self->new_gradient = vector_new(h->backend, h->size);
}

void scaled_smooth_set_units(ScaledSmooth *self, double lipschitz, double unit, double cost) {
    self->unit = unit;
    self->cost = cost;
    self->base.lipschitz = lipschitz * unit / cost * unit;
    self->base.convexity = fmin(self->h->given.convexity, lipschitz) * unit / cost * unit;
}
