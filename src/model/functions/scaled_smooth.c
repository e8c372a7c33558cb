#include "model/functions/scaled_smooth.h"

/* Between points that are closer, relatively, the change of the gradient is mostly rounding. */
static const double LEAST_DISTANCE = 1e-9;
/* A curvature this far above L raises it, by the second factor beyond what was seen. */
static const double CLEARLY_ABOVE = 1.05, RAISE = 1.25;

static void import_gradient(const ScaledSmooth *self, double *gradient) {
    Backend *backend = self->base.backend;
    backend->vector.multiply(backend, self->h->size, self->unit, gradient, gradient);
    vector_scale(backend, self->h->size, 1 / self->cost, gradient, gradient);
}

double scaled_smooth_gradient(ScaledSmooth *self, const double *x, double *gradient) {
    Backend *backend = self->base.backend;
    backend->vector.multiply(backend, self->h->size, self->unit, x, self->at);
    vector_add(backend, self->h->size, 1, self->origin, self->at);
    const double value = smooth_evaluate(self->h, self->at, gradient);
    import_gradient(self, gradient);
    return value / self->cost;
}

void scaled_smooth_hessian(ScaledSmooth *self, const double *d, double *out) {
    Backend *backend = self->base.backend;
    backend->vector.multiply(backend, self->h->size, self->unit, d, self->work[0]);
    smooth_hessian_product(self->h, self->at, self->work[0], out);
    import_gradient(self, out);
}

/* It keeps the proportions that it has at zero, and one probe gives its level. */
void scaled_smooth_diagonal(ScaledSmooth *self, double *out, double *work) {
    Backend *backend = self->base.backend;
    const int64_t n = self->h->size;
    double *probe = self->work[1];
    backend->vector.multiply(backend, n, self->h->column_sizes, self->unit, out);
    vector_scale(backend, n, 1 / vector_largest(backend, n, out), out, out);
    backend->vector.fill_noise(backend, n, 0, -1, probe);
    const double square = vector_dot(backend, n, probe, probe);
    backend->vector.divide(backend, n, probe, out, probe);
    scaled_smooth_hessian(self, probe, work);
    backend->vector.multiply(backend, n, out, out, out);
    vector_scale(backend, n, fmax(vector_dot(backend, n, probe, work) / square, 0), out, out);
}

/* Uses the old point and gradient up. */
static void watch_curvature(ScaledSmooth *self, const double *point, const double *gradient) {
    Backend *backend = self->base.backend;
    const int64_t n = self->h->size;
    vector_add(backend, n, -1, point, self->point);
    vector_add(backend, n, -1, gradient, self->gradient);
    const double distance = vector_norm(backend, n, self->point);
    const double change = vector_norm(backend, n, self->gradient);
    if (distance > LEAST_DISTANCE * vector_norm(backend, n, point) &&
        change > LEAST_DISTANCE * vector_norm(backend, n, gradient) &&
        change / distance > CLEARLY_ABOVE * self->base.lipschitz) {
        self->base.lipschitz = RAISE * change / distance;
    }
}

static void descend(Smooth *base, double step, const double *x, double *y) {
    ScaledSmooth *self = (ScaledSmooth *)base;
    Backend *backend = base->backend;
    const int64_t n = self->h->size;
    double *point = self->work[0], *gradient = self->work[1];
    scaled_smooth_gradient(self, x, gradient);
    backend->vector.divide(backend, n, self->at, self->unit, point);
    if (self->has_stepped) {
        watch_curvature(self, point, gradient);
    }
    self->work[0] = self->point;
    self->work[1] = self->gradient;
    self->point = point;
    self->gradient = gradient;
    self->has_stepped = true;
    vector_combine(backend, n, 1, x, -step, gradient, y);
    vector_copy(backend, base->size - n, x + n, y + n);
}

void scaled_smooth_init(ScaledSmooth *self, const SmoothTerm *h, const double *origin,
                        const double *unit, int64_t size) {
    *self = (ScaledSmooth){.base = {.backend = h->backend, .size = size, .descend = descend},
                           .h = h,
                           .origin = origin,
                           .unit = unit};
    double **vectors[] = {&self->at, &self->point, &self->gradient, &self->work[0], &self->work[1]};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) {
        *vectors[k] = vector_new(h->backend, h->size);
    }
}

void scaled_smooth_set_units(ScaledSmooth *self, double size, double cost) {
    self->cost = cost;
    self->has_stepped = false;
    self->base.lipschitz = self->h->lipschitz * size / cost * size;
    self->base.convexity = self->h->convexity * size / cost * size;
}
