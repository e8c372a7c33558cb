// Blurring by a stencil, or by cuFFT's transforms of the rows.
#include "cuda/launch.cuh"
#include "cuda/real_fft.cuh"

#include "math/restore.h"

#include <stdlib.h>

struct BlurFft {
    Blur blur;
    int64_t length;
    RealFft fft, tap_fft;
    double *lines;
    Complex *spectra, *mixed, *taps;
};

namespace {

void blur_by_stencil(Backend *backend, Blur blur, bool is_adjoint, const double *in, double *out) {
    const int64_t n = blur.columns.extent;
    for_each(backend, blur_lines(blur) * n, [=] __device__(int64_t k) {
        double sum = 0;
        FOR_SOURCE_LINES(blur, is_adjoint, k / n, {
            FOR_SOURCES(blur.columns, is_adjoint, k % n, tap, column) {
                sum += blur.taps[tap_line * blur.columns.taps + tap] * in[source * n + column];
            }
});
out[k] = sum;
});
}

void destroy(Backend *backend, BlurFft *self) {
    if (self) {
        self->fft.destroy(backend);
        self->tap_fft.destroy(backend);
        free(self);
    }
}

template <typename T>
T *allocate(Backend *backend, int64_t count) {
    return static_cast<T *>(backend_allocate(backend, count, sizeof(T)));
}

BlurFft *create(Backend *backend, Blur blur, int64_t length) {
    auto *self = static_cast<BlurFft *>(calloc(1, sizeof(BlurFft)));
    if (!self) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough host memory for cuFFT");
        return nullptr;
    }
    const int64_t outputs = length / 2 + 1, tap_lines = blur.slices.taps * blur.rows.taps;
    self->blur = blur;
    self->length = length;
    double *lines = self->lines = allocate<double>(backend, blur_lines(blur) * length);
    self->spectra = allocate<Complex>(backend, blur_lines(blur) * outputs);
    self->mixed = allocate<Complex>(backend, blur_lines(blur) * outputs);
    self->taps = allocate<Complex>(backend, tap_lines * outputs);
    self->fft.create(backend, length, blur_lines(blur));
    self->tap_fft.create(backend, length, tap_lines);
    for_each(backend, tap_lines * length, [=] __device__(int64_t k) {
        const int64_t q = k % length, taps = blur.columns.taps;
        lines[k] = q < taps ? blur.taps[k / length * taps + q] / double(length) : 0;
    });
    self->tap_fft.forward(backend, lines, self->taps);
    return self;
}

void mix_spectra(Backend *backend, BlurFft self, bool is_adjoint) {
    const int64_t outputs = self.length / 2 + 1;
    for_each(backend, blur_lines(self.blur) * outputs, [=] __device__(int64_t k) {
        const int64_t frequency = k % outputs;
        Complex sum = {};
        FOR_SOURCE_LINES(self.blur, is_adjoint, k / outputs,
                         sum = add_filtered(sum, is_adjoint,
                                            self.taps[tap_line * outputs + frequency],
                                            self.spectra[source * outputs + frequency]));
        // cuFFT demands that these two are real, and rounding leaves them only nearly so.
        sum.im = frequency == 0 || frequency == outputs - 1 ? 0 : sum.im;
        self.mixed[k] = sum;
    });
}

void apply(Backend *backend, BlurFft *self, bool is_adjoint, const double *in, double *out) {
    const BlurAxis across = self->blur.columns;
    const int64_t n = across.extent, length = self->length, count = blur_lines(self->blur);
    double *lines = self->lines;
    for_each(backend, count * length, [=] __device__(int64_t k) {
        lines[k] = padded_entry(across, is_adjoint, in + k / length * n, k % length);
    });
    self->fft.forward(backend, lines, self->spectra);
    mix_spectra(backend, *self, is_adjoint);
    self->fft.backward(backend, self->mixed, lines);
    for_each(backend, count * n, [=] __device__(int64_t k) {
        const double *line = lines + k / n * length;
        out[k] = is_adjoint ? folded_entry(across, line, k % n) : line[k % n];
    });
}

} // namespace

void cuda_bind_blur(Backend *backend) {
    backend->restore.blur = blur_by_stencil;
    backend->restore.blur_fft = {create, apply, destroy};
}
