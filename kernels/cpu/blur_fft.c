/* Blurring by FFTW's transforms of the rows. */
#include "cpu/factor.h"
#include "cpu/team.h"
#include "math/restore.h"

#include <fftw3.h>
#include <stdlib.h>

struct BlurFft {
    Blur blur; /* with the spectra of its lines of taps */
    int64_t length, pitch;
    fftw_plan forward, backward;
    double *spectra;
    double *work; /* a line and a spectrum per thread */
};

static void destroy(Backend *backend, BlurFft *self) {
    (void)backend;
    if (self) {
        fftw_destroy_plan(self->forward);
        fftw_destroy_plan(self->backward);
        free(self);
    }
}

static void transform_taps(BlurFft *self, double *spectra) {
    const Blur blur = self->blur;
    for (int64_t line = 0; line < blur.slices.taps * blur.rows.taps; line++) {
        const double *taps = blur.taps + line * blur.columns.taps;
        for (int64_t q = 0; q < self->length; q++) {
            self->work[q] = q < blur.columns.taps ? taps[q] / (double)self->length : 0;
        }
        fftw_execute_dft_r2c(self->forward, self->work,
                             (fftw_complex *)(spectra + line * self->pitch));
    }
    self->blur.taps = spectra;
}

/* The mixing runs over the padding of the spectra too. */
static double *zeros(Backend *backend, int64_t count) {
    double *values = backend_allocate(backend, count, sizeof *values);
    if (values) {
        backend->vector.fill(backend, count, 0, values);
    }
    return values;
}

static BlurFft *create(Backend *backend, Blur blur, int64_t length) {
    const int64_t pitch = whole_lines(length + 2);
    BlurFft made = {.blur = blur, .length = length, .pitch = pitch};
    made.spectra = zeros(backend, blur_lines(blur) * pitch);
    made.work = zeros(backend, 2 * pitch * backend->threads);
    double *taps = zeros(backend, blur.slices.taps * blur.rows.taps * pitch);
    BlurFft *self = backend->error ? NULL : malloc(sizeof *self);
    if (!self) {
        backend_fail_for_memory(backend, sizeof *self);
        return NULL;
    }
    const fftw_iodim64 row = {length, 1, 1};
    fftw_complex *spectrum = (fftw_complex *)made.spectra;
#pragma omp critical(pdflow_fftw)
    fftw_make_planner_thread_safe();
    made.forward = fftw_plan_guru64_dft_r2c(1, &row, 0, NULL, made.work, spectrum, FFTW_ESTIMATE);
    made.backward = fftw_plan_guru64_dft_c2r(1, &row, 0, NULL, spectrum, made.work, FFTW_ESTIMATE);
    *self = made;
    transform_taps(self, taps);
    return self;
}

static void apply(Backend *backend, BlurFft *self, bool is_adjoint, const double *in, double *out) {
    const BlurAxis across = self->blur.columns;
    const int64_t n = across.extent, lines = blur_lines(self->blur), pitch = self->pitch;
#pragma omp parallel num_threads(team_size(backend, 8 * lines * n))
    {
        double *line = self->work + 2 * pitch * omp_get_thread_num(), *mixed = line + pitch;
#pragma omp for schedule(static)
        for (int64_t i = 0; i < lines; i++) {
            for (int64_t q = 0; q < self->length; q++) {
                line[q] = padded_entry(across, is_adjoint, in + i * n, q);
            }
            fftw_execute_dft_r2c(self->forward, line, (fftw_complex *)(self->spectra + i * pitch));
        }
#pragma omp for schedule(static)
        for (int64_t i = 0; i < lines; i++) {
            backend->restore.mix_spectra(self->blur, is_adjoint, i, pitch, self->spectra, mixed);
            fftw_execute_dft_c2r(self->backward, (fftw_complex *)mixed, line);
            for (int64_t j = 0; j < n; j++) {
                out[i * n + j] = is_adjoint ? folded_entry(across, line, j) : line[j];
            }
        }
    }
}

void bind_blur_fft(Backend *backend) {
    backend->restore.blur_fft = (BlurFftOps){create, apply, destroy};
}
