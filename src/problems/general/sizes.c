/* The sizes against which the errors of a point are small, whatever the caller's units and origin.
 */
#include "problems/general/stated.h"
#include "solve/tuning.h"
#include "support/vector.h"

/* Of the entries that are neither zero nor dust, to a factor of 2; infinite if there are none. */
static double typical(Backend *backend, int64_t n, const double *x) {
    double high = vector_magnitudes(backend, n, x).largest, low = DUST * high;
    if (!(low > 0 && isfinite(high))) {
        return INFINITY;
    }
    const double above =
        (1 - TYPICAL_QUANTILE) * (double)backend->vector.mark(backend, n, x, low, NULL);
    while (high > 2 * low) {
        const double middle = sqrt(low) * sqrt(high);
        *((double)backend->vector.mark(backend, n, x, middle, NULL) > above ? &low : &high) =
            middle;
    }
    return high;
}

static double typical_length(Stated *self, const double *lengths) {
    Backend *backend = self->run->backend;
    backend->vector.divide(backend, self->n + self->m, lengths, self->shape, self->work[4]);
    return typical(backend, self->n + self->m, self->work[4]);
}

/* The distances to bounds and kinks do not depend on the origin. They, z and the data can each be
   too large, through loose limits or an offset, so the least counts. */
double stated_typical_size(Stated *self, const double *z) {
    Backend *backend = self->run->backend;
    backend->residual.distances(backend, self->flat, self->kinks, z, NULL, self->work[4]);
    const double to_bounds = typical_length(self, self->work[4]);
    double to_origin = typical_length(self, z);
    if (self->units.size > 0) {
        to_origin = fmin(to_origin, self->units.size);
    } else if (isinf(to_origin)) {
        backend->vector.divide(backend, self->m, self->b, self->shape + self->n, self->work[4]);
        to_origin = typical(backend, self->m, self->work[4]);
    }
    const double share = isinf(to_bounds) && self->has_inequalities ? UNSUPPORTED_SHARE : 1;
    const double size = fmin(to_bounds, share * to_origin);
    return isinf(size) ? 1 : fmax(size, LEAST_TYPICAL_SHARE * self->units.size);
}

/* A loss on the rows may dwarf the terms on x that pick the solution, so those come first. */
double stated_typical_slope(Stated *self, const double *slopes) {
    Backend *backend = self->run->backend;
    double *even = self->work[4];
    backend->vector.multiply(backend, self->n + self->m, slopes, self->shape, even);
    const double slope = typical(backend, self->n, even);
    return isinf(slope) ? typical(backend, self->m, even + self->n) : slope;
}

void stated_widen(const Stated *self, double *typical_sizes, const double *terms, double *size) {
    Backend *backend = self->run->backend;
    const int64_t count = self->n + self->m;
    const double tolerance = self->run->options.tolerance;
    vector_add(backend, count, ROUNDING / tolerance, terms, size);
    vector_add(backend, count, DUST / tolerance, typical_sizes, size);
    backend->vector.absolute(backend, count, typical_sizes, 1 / FLOOR_SHARE, typical_sizes);
    vector_add(backend, count, FLOOR_SHARE, typical_sizes, size);
}
