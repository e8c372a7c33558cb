#include "problems/restore/psf.h"
#include "math/restore.h"
#include "problems/restore/tuning.h"
#include "support/vector.h"

static int64_t stride_of(Psf psf, int axis) {
    return (axis < 1 ? psf.extents[1] : 1) * (axis < 2 ? psf.extents[2] : 1);
}

static int64_t index_along(Psf psf, int axis, int64_t k) {
    return k / stride_of(psf, axis) % psf.extents[axis];
}

static int64_t peak_of(Psf psf) {
    int64_t peak = 0;
    for (int64_t k = 1; k < psf_size(psf); k++) {
        peak = fabs(psf.values[k]) > fabs(psf.values[peak]) ? k : peak;
    }
    return peak;
}

/* Entry i of the line through the peak along an axis, over the peak's value. */
static double profile(Psf psf, int64_t peak, int axis, int64_t i) {
    const int64_t offset = (i - index_along(psf, axis, peak)) * stride_of(psf, axis);
    return psf.values[peak + offset] / psf.values[peak];
}

static bool is_separable(Psf psf, int64_t peak) {
    for (int64_t k = 0; k < psf_size(psf); k++) {
        double product = 1;
        for (int axis = 0; axis < PSF_AXES; axis++) {
            product *= profile(psf, peak, axis, index_along(psf, axis, k));
        }
        if (fabs(psf.values[k] / psf.values[peak] - product) > SEPARABLE_ERROR) {
            return false;
        }
    }
    return true;
}

/* The least even length from n on that has no prime factor above 5. */
static int64_t fft_length(int64_t n) {
    for (int64_t length = n + n % 2;; length += 2) {
        int64_t rest = length;
        for (int64_t factor = 2; factor <= 5; factor++) {
            while (rest % factor == 0) {
                rest /= factor;
            }
        }
        if (rest == 1) {
            return length;
        }
    }
}

/* The costs are per pixel, in taps of a stencil, which skips those that are zero. */
static bool fft_is_quicker(Blur blur, const double *taps, int64_t length) {
    const int64_t lines = blur.slices.taps * blur.rows.taps;
    int64_t nonzeros = 0;
    for (int64_t k = 0; k < lines * blur.columns.taps; k++) {
        nonzeros += taps[k] != 0;
    }
    const double padding = (double)length / (double)blur.columns.extent;
    return padding * (FFT_COST + FFT_LINE_COST * (double)lines) <
           (double)nonzeros + STENCIL_LINE_COST * (double)lines;
}

/* A convolution is a correlation with the taps in reverse. */
static void add_pass(Convolution *self, Pool *pool, Grid grid, Psf psf, bool is_last) {
    Backend *backend = self->backend;
    const int64_t size = psf_size(psf);
    double *taps = psf.values ? POOL_ZEROS(pool, size, double) : NULL;
    for (int64_t k = 0; taps && k < size; k++) {
        taps[k] = psf.values[size - 1 - k];
    }
    const Blur blur = {.channels = grid.channels,
                       .slices = {grid.slices ? grid.slices : 1, psf.extents[0]},
                       .rows = {grid.rows, psf.extents[1]},
                       .columns = {grid.columns, psf.extents[2]},
                       .taps = pool_to_device(pool, size, sizeof *taps, taps)};
    self->passes[self->pass_count++] = blur;
    const int64_t length = fft_length(padded_extent(blur.columns));
    if (is_last && taps && !backend->error && backend->restore.blur_fft.create &&
        fft_is_quicker(blur, taps, length)) {
        self->fft = backend->restore.blur_fft.create(backend, blur, length);
    }
}

static Psf factor_of(Pool *pool, Psf psf, int64_t peak, int axis, double scale) {
    double *values = POOL_ZEROS(pool, psf.extents[axis], double);
    for (int64_t i = 0; values && i < psf.extents[axis]; i++) {
        values[i] = scale * profile(psf, peak, axis, i);
    }
    Psf factor = {values, {1, 1, 1}};
    factor.extents[axis] = psf.extents[axis];
    return factor;
}

void convolution_init(Convolution *self, Pool *pool, Grid grid, Psf psf) {
    *self = (Convolution){.backend = pool->backend};
    const int64_t peak = peak_of(psf);
    const int long_axes = (psf.extents[0] > 1) + (psf.extents[1] > 1) + (psf.extents[2] > 1);
    if (long_axes < 2 || !is_separable(psf, peak)) {
        add_pass(self, pool, grid, psf, true);
        return;
    }
    self->between = vector_new(self->backend, grid_size(grid));
    for (int axis = 0; axis < PSF_AXES; axis++) {
        const bool is_last = self->pass_count == long_axes - 1;
        if (psf.extents[axis] > 1) {
            const Psf factor = factor_of(pool, psf, peak, axis, is_last ? psf.values[peak] : 1);
            add_pass(self, pool, grid, factor, is_last);
        }
    }
}

void convolution_destroy(Convolution *self) {
    if (self->fft) {
        self->backend->restore.blur_fft.destroy(self->backend, self->fft);
    }
}

/* Passes along different axes commute, so the adjoint keeps their order. */
void convolution_apply(const Convolution *self, bool is_adjoint, const double *in, double *out) {
    Backend *backend = self->backend;
    for (int k = 0; k < self->pass_count; k++) {
        const int remaining = self->pass_count - 1 - k;
        double *to = remaining % 2 ? self->between : out;
        if (remaining == 0 && self->fft) {
            backend->restore.blur_fft.apply(backend, self->fft, is_adjoint, in, to);
        } else {
            backend->restore.blur(backend, self->passes[k], is_adjoint, in, to);
        }
        in = to;
    }
}
