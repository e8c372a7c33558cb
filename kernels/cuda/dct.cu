// Rows of the DCT, by cuFFT.
#include "cuda/launch.cuh"
#include "cuda/real_fft.cuh"
#include "math/harmonics.h"

#include <stdlib.h>

struct Dct {
    int64_t n;
    RealFft fft;
    double *line;
    Complex *spectrum;
};

namespace {

void destroy(Backend *backend, Dct *self) {
    if (self) {
        self->fft.destroy(backend);
        free(self);
    }
}

Dct *create(Backend *backend, int64_t n) {
    auto *self = static_cast<Dct *>(calloc(1, sizeof(Dct)));
    if (!self) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough host memory for cuFFT");
        return nullptr;
    }
    self->n = n;
    self->line = static_cast<double *>(backend_allocate(backend, n, sizeof(double)));
    self->spectrum = static_cast<Complex *>(backend_allocate(backend, n / 2 + 1, sizeof(Complex)));
    self->fft.create(backend, n, 1);
    return self;
}

void apply(Backend *backend, Dct *self, int64_t count, const Harmonic *rows, const double *x,
           double *out) {
    const Dct dct = *self;
    for_each(backend, dct.n,
             [=] __device__(int64_t j) { dct.line[cosine_position(j, dct.n)] = x[j]; });
    dct.fft.forward(backend, dct.line, dct.spectrum);
    for_each(backend, count,
             [=] __device__(int64_t i) { out[i] = harmonic_read(rows[i], dct.spectrum); });
}

void adjoint(Backend *backend, Dct *self, int64_t count, const Harmonic *rows, const double *d,
             double *out) {
    const Dct dct = *self;
    backend->vector.fill(backend, 2 * (dct.n / 2 + 1), 0, reinterpret_cast<double *>(dct.spectrum));
    for (int turn = 0; turn < 2; turn++) { // so that no two threads share a slot
        for_each(backend, count, [=] __device__(int64_t i) {
            if (rows[i].is_mirrored == (turn == 1)) {
                harmonic_add(rows[i], dct.n, d[i], dct.spectrum);
            }
        });
    }
    dct.fft.backward(backend, dct.spectrum, dct.line);
    for_each(backend, dct.n,
             [=] __device__(int64_t j) { out[j] = dct.line[cosine_position(j, dct.n)]; });
}

} // namespace

void cuda_bind_dct(Backend *backend) {
    backend->dct = {create, apply, adjoint, destroy};
}
