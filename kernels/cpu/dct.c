/* Rows of the DCT, by FFTW. */
#include "cpu/factor.h"
#include "cpu/team.h"
#include "math/harmonics.h"

#include <fftw3.h>
#include <stdlib.h>

struct Dct {
    int64_t n;
    fftw_plan forward, backward;
    double *line;
    Complex *spectrum;
};

static void destroy(Backend *backend, Dct *self) {
    (void)backend;
    if (self) {
        fftw_destroy_plan(self->forward);
        fftw_destroy_plan(self->backward);
        free(self);
    }
}

static Dct *create(Backend *backend, int64_t n) {
    Dct made = {.n = n, .line = backend_allocate(backend, n, sizeof(double))};
    made.spectrum = backend_allocate(backend, n / 2 + 1, sizeof(Complex));
    Dct *self = backend->error ? NULL : malloc(sizeof *self);
    if (!self) {
        backend_fail_for_memory(backend, sizeof *self);
        return NULL;
    }
    const fftw_iodim64 length = {n, 1, 1};
    fftw_complex *spectrum = (fftw_complex *)made.spectrum;
#pragma omp critical(pdflow_fftw)
    fftw_make_planner_thread_safe();
    made.forward =
        fftw_plan_guru64_dft_r2c(1, &length, 0, NULL, made.line, spectrum, FFTW_ESTIMATE);
    made.backward =
        fftw_plan_guru64_dft_c2r(1, &length, 0, NULL, spectrum, made.line, FFTW_ESTIMATE);
    *self = made;
    return self;
}

static void apply(Backend *backend, Dct *self, int64_t count, const Harmonic *rows, const double *x,
                  double *out) {
#pragma omp parallel for schedule(static) num_threads(team_size(backend, self->n))
    for (int64_t j = 0; j < self->n; j++) {
        self->line[cosine_position(j, self->n)] = x[j];
    }
    fftw_execute(self->forward);
#pragma omp parallel for schedule(static) num_threads(team_size(backend, count))
    for (int64_t i = 0; i < count; i++) {
        out[i] = harmonic_read(rows[i], self->spectrum);
    }
}

static void adjoint(Backend *backend, Dct *self, int64_t count, const Harmonic *rows,
                    const double *d, double *out) {
    backend->vector.fill(backend, 2 * (self->n / 2 + 1), 0, &self->spectrum->re);
    for (int64_t i = 0; i < count; i++) {
        harmonic_add(rows[i], self->n, d[i], self->spectrum);
    }
    fftw_execute(self->backward);
#pragma omp parallel for schedule(static) num_threads(team_size(backend, self->n))
    for (int64_t j = 0; j < self->n; j++) {
        out[j] = self->line[cosine_position(j, self->n)];
    }
}

void bind_dct(Backend *backend) {
    backend->dct = (DctOps){create, apply, adjoint, destroy};
}
