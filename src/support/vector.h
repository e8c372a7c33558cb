/* Shorthand for vectors of doubles in back-end memory. */
#ifndef PDFLOW_SUPPORT_VECTOR_H
#define PDFLOW_SUPPORT_VECTOR_H

#include "backend.h"

#include <math.h>

static inline double *vector_new(Backend *backend, int64_t n) {
    return (double *)backend_allocate(backend, n, sizeof(double));
}

static inline void vector_copy(Backend *backend, int64_t n, const double *from, double *to) {
    backend->memory.copy(backend, (size_t)n * sizeof(double), from, to);
}

/* A copy of the values; zeros if they are NULL. */
static inline double *vector_start(Backend *backend, int64_t n, const double *values) {
    double *vector = vector_new(backend, n);
    if (vector && values) {
        vector_copy(backend, n, values, vector);
    } else if (vector) {
        backend->vector.fill(backend, n, 0, vector);
    }
    return vector;
}

static inline void vector_upload(Backend *backend, int64_t n, const double *host, double *to) {
    if (!backend->error && n > 0) {
        backend->memory.upload(backend, (size_t)n * sizeof(double), host, to);
    }
}

static inline void vector_download(Backend *backend, int64_t n, const double *from, double *host) {
    if (!backend->error && n > 0) {
        backend->memory.download(backend, (size_t)n * sizeof(double), from, host);
    }
}

/* out = a x + b y */
static inline void vector_combine(Backend *backend, int64_t n, double a, const double *x, double b,
                                  const double *y, double *out) {
    backend->vector.combine(backend, n, a, x, b, y, out);
}

/* out = a x */
static inline void vector_scale(Backend *backend, int64_t n, double a, const double *x,
                                double *out) {
    backend->vector.combine(backend, n, a, x, 0, x, out);
}

static inline void vector_add(Backend *backend, int64_t n, double a, const double *x, double *sum) {
    backend->vector.combine(backend, n, 1, sum, a, x, sum);
}

static inline void vector_absolute(Backend *backend, int64_t n, const double *x, double *out) {
    backend->vector.absolute(backend, n, x, INFINITY, out);
}

/* Every inner product and norm goes through these three. */
static inline double vector_dot(Backend *backend, int64_t n, const double *x, const double *y) {
    return backend->vector.dot(backend, n, x, y);
}

static inline Magnitudes vector_magnitudes(Backend *backend, int64_t n, const double *x) {
    return backend->vector.magnitudes(backend, n, 1, x);
}

/* From its magnitudes. Right also where the squares overflow or vanish. */
static inline double vector_norm_from(Backend *backend, int64_t n, const double *x,
                                      Magnitudes plain) {
    const double unit = plain.largest > 1e140 ? 1e200 : plain.largest < 1e-140 ? 1e-200 : 1;
    if (unit == 1 || plain.largest == 0) {
        return sqrt(plain.square_sum);
    }
    return unit * sqrt(backend->vector.magnitudes(backend, n, 1 / unit, x).square_sum);
}

static inline double vector_norm(Backend *backend, int64_t n, const double *x) {
    return vector_norm_from(backend, n, x, vector_magnitudes(backend, n, x));
}

/* Infinite if any entry is NaN. */
static inline double vector_largest(Backend *backend, int64_t n, const double *x) {
    const Magnitudes sizes = vector_magnitudes(backend, n, x);
    return isnan(sizes.absolute_sum) ? INFINITY : sizes.largest;
}

/* The larger of two errors. A NaN counts as the worst of all, where fmax would hide it. */
static inline double worse(double a, double b) {
    return isnan(a) || isnan(b) ? INFINITY : fmax(a, b);
}

#endif
