/* The shifted Poisson equation, by FFTW. */
#include "cpu/factor.h"
#include "cpu/team.h"
#include "math/cosine.h"

#include <fftw3.h>
#include <stdlib.h>

struct Poisson {
    Grid grid;
    int64_t outputs, pitch; /* complex numbers in a row's spectrum, and from row to row */
    fftw_plan forward, backward;
    Complex *spectrum, *inverses, *rotations;
    double *lines; /* one per thread */
};

static void destroy(Backend *backend, Poisson *self) {
    (void)backend;
    if (self) {
        fftw_destroy_plan(self->forward);
        fftw_destroy_plan(self->backward);
        free(self);
    }
}

static Poisson *create(Backend *backend, Grid grid) {
    const int64_t outputs = grid.columns / 2 + 1, pitch = whole_lines(2 * outputs) / 2;
    Poisson made = {.grid = grid, .outputs = outputs, .pitch = pitch};
    made.spectrum = backend_allocate(backend, grid.channels * grid.rows * pitch, sizeof(Complex));
    made.inverses = backend_allocate(backend, grid.rows * pitch, sizeof(Complex));
    made.rotations = backend_allocate(backend, outputs, sizeof(Complex));
    made.lines = backend_allocate(backend, backend->threads * pitch, sizeof(Complex));
    Poisson *self = backend->error ? NULL : malloc(sizeof *self);
    if (!self) {
        backend_fail_for_memory(backend, sizeof *self);
        return NULL;
    }
    for (int64_t k = 0; k < outputs; k++) {
        made.rotations[k] = cosine_rotation(k, grid.columns);
    }
    /* Measured plans would differ from run to run, and so would the last bits of the result. */
    const fftw_iodim64 row = {grid.columns, 1, 1};
    fftw_complex *spectrum = (fftw_complex *)made.spectrum;
#pragma omp critical(pdflow_fftw)
    fftw_make_planner_thread_safe();
    made.forward = fftw_plan_guru64_dft_r2c(1, &row, 0, NULL, made.lines, spectrum, FFTW_ESTIMATE);
    made.backward = fftw_plan_guru64_dft_c2r(1, &row, 0, NULL, spectrum, made.lines, FFTW_ESTIMATE);
    *self = made;
    return self;
}

/* The frequencies in `mine` of one channel. */
static void solve_columns(const Poisson *self, double shift, Span mine, Complex *spectrum) {
    const int64_t rows = self->grid.rows, pitch = self->pitch;
    const Complex *rotations = self->rotations, zero = {0, 0};
    for (int64_t i = 0; i < rows; i++) {
        Complex *values = spectrum + i * pitch, *inverses = self->inverses + i * pitch;
        const double diagonal = shift + (i > 0) + (i + 1 < rows);
#pragma GCC ivdep
        for (int64_t k = mine.begin; k < mine.end; k++) {
            const Carried above = {i > 0 ? values[k - pitch] : zero,
                                   i > 0 ? inverses[k - pitch] : zero};
            const Carried next = cosine_eliminate(rotations[k], diagonal, values[k], above);
            values[k] = next.value;
            inverses[k] = next.inverse;
        }
    }
    for (int64_t i = rows - 2; i >= 0; i--) {
        Complex *values = spectrum + i * pitch, *inverses = self->inverses + i * pitch;
#pragma GCC ivdep
        for (int64_t k = mine.begin; k < mine.end; k++) {
            values[k] = cosine_substitute(values[k], inverses[k], values[k + pitch]);
        }
    }
}

static void solve(Backend *backend, Poisson *self, double shift, double *u) {
    const Grid grid = self->grid;
    const int64_t n = grid.columns, lines = grid.channels * grid.rows, pitch = self->pitch;
#pragma omp parallel num_threads(team_size(backend, 8 * grid_size(grid)))
    {
        double *line = self->lines + 2 * pitch * omp_get_thread_num();
#pragma omp for schedule(static)
        for (int64_t i = 0; i < lines; i++) {
            for (int64_t j = 0; j < n; j++) {
                line[cosine_position(j, n)] = u[i * n + j];
            }
            fftw_execute_dft_r2c(self->forward, line, (fftw_complex *)(self->spectrum + i * pitch));
        }
        for (int64_t first = 0; first < lines; first += grid.rows) {
            solve_columns(self, shift, team_share(self->outputs), self->spectrum + first * pitch);
        }
#pragma omp barrier
#pragma omp for schedule(static)
        for (int64_t i = 0; i < lines; i++) {
            Complex *values = self->spectrum + i * pitch;
            for (int64_t k = 0; k < self->outputs; k++) {
                values[k] = cosine_rotate_back(self->rotations[k], values[k]);
            }
            fftw_execute_dft_c2r(self->backward, (fftw_complex *)values, line);
            const double scale = 1 / (double)n;
            for (int64_t j = 0; j < n; j++) {
                u[i * n + j] = scale * line[cosine_position(j, n)];
            }
        }
    }
}

void bind_poisson(Backend *backend) {
    backend->paper.poisson = (PoissonOps){create, solve, destroy};
}
