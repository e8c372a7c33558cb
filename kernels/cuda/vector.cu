// Element-wise operations, reductions and the compaction of a mask.
#include "cuda/compact.cuh"

namespace {

void fill(Backend *backend, int64_t n, double value, double *x) {
    for_each(backend, n, [=] __device__(int64_t i) { x[i] = value; });
}

void fill_noise(Backend *backend, int64_t n, int64_t first, double lowest, double *x) {
    for_each(backend, n, [=] __device__(int64_t i) { x[i] = noise_above(lowest, first + i); });
}

void combine(Backend *backend, int64_t n, double a, const double *x, double b, const double *y,
             double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = a * x[i] + b * y[i]; });
}

void multiply(Backend *backend, int64_t n, const double *x, const double *y, double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = x[i] * y[i]; });
}

void divide(Backend *backend, int64_t n, const double *x, const double *y, double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = x[i] / y[i]; });
}

void root(Backend *backend, int64_t n, const double *x, double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = sqrt(x[i]); });
}

void absolute(Backend *backend, int64_t n, const double *x, double limit, double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = smaller(limit, fabs(x[i])); });
}

void chop(Backend *backend, int64_t n, const double *limits, double *x) {
    for_each(backend, n, [=] __device__(int64_t i) { x[i] = fabs(x[i]) <= limits[i] ? 0 : x[i]; });
}

int64_t mark(Backend *backend, int64_t n, const double *x, double level, uint8_t *mask) {
    const auto term = [=] __device__(int64_t i) {
        const bool is_above = fabs(x[i]) > level;
        if (mask) {
            mask[i] = is_above;
        }
        return Sums<1>{{is_above ? 1.0 : 0.0}};
    };
    return int64_t(reduce<Sums<1>>(backend, n, term).at[0]);
}

double dot(Backend *backend, int64_t n, const double *x, const double *y) {
    const auto term = [=] __device__(int64_t i) { return Sums<1>{{x[i] * y[i]}}; };
    return reduce<Sums<1>>(backend, n, term).at[0];
}

Magnitudes magnitudes(Backend *backend, int64_t n, double scale, const double *x) {
    const auto sums = reduce<Sums<2, 1>>(backend, n, [=] __device__(int64_t i) {
        const double magnitude = fabs(scale * x[i]);
        return Sums<2, 1>{{magnitude, magnitude * magnitude, magnitude}};
    });
    return {sums.at[0], sums.at[1], larger(sums.at[2], 0)};
}

int64_t select_set(Backend *backend, int64_t n, const uint8_t *mask, const uint8_t *except,
                   int64_t *indices) {
    const auto nothing = [] __device__(int64_t) { return Sums<1>::none(); };
    return int64_t(compact<Sums<1>>(backend, n, {mask, except, n}, indices, nothing).at[0]);
}

} // namespace

void cuda_bind_vector(Backend *backend) {
    backend->vector = {fill,     fill_noise, combine, multiply, divide,     root,
                       absolute, chop,       mark,    dot,      magnitudes, select_set};
}
