#include "planted.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#ifdef PDFLOW_FFTW
#include <fftw3.h>
#endif

enum { STREAM_VALUES, STREAM_SIGNAL, STREAM_PLACES };

/* One of `count` places, from a normal value. */
static int64_t place_of(double normal, int64_t count) {
    return (int64_t)(erfc(normal / sqrt(2)) / 2 * (double)count) % count;
}

/* One random place in each of `count` equal stretches, `repeats` times over. */
static int64_t *spread(Bench *bench, int stream, int64_t count, int64_t range, int64_t repeats) {
    double *normals = problem_allocate(bench, count * repeats);
    int64_t *places = (int64_t *)problem_allocate(bench, count * repeats);
    if (normals && places) {
        problem_add_noise(bench, stream, 1, count * repeats, normals);
        for (int64_t k = 0; k < count * repeats; k++) {
            const int64_t first = k % count * range / count, end = (k % count + 1) * range / count;
            places[k] = first + place_of(normals[k], end - first);
        }
    }
    free(normals);
    return places;
}

static Planted plant(Bench *bench, int64_t rows, int64_t columns, int64_t non_zeros) {
    Planted self = {.A = {.size = sizeof self.A, .rows = rows, .columns = columns}};
    self.signal = problem_allocate(bench, columns);
    self.b = problem_allocate(bench, rows);
    self.x = problem_allocate(bench, columns);
    int64_t *places = spread(bench, STREAM_PLACES + 1, non_zeros, columns, 1);
    if (!bench->has_failed) {
        problem_add_noise(bench, STREAM_SIGNAL, 1, non_zeros, self.x);
        for (int64_t k = 0; k < non_zeros; k++) {
            self.signal[places[k]] = self.x[k];
        }
    }
    free(places);
    return self;
}

void planted_measure(Planted *self) {
    const pdflow_matrix *A = &self->A;
    const int64_t length = A->starts ? A->starts[1] : A->rows;
    memset(self->b, 0, (size_t)A->rows * sizeof(double));
    for (int64_t k = 0; k < length * A->columns; k++) {
        self->b[A->starts ? A->row_indices[k] : k % length] +=
            A->values[k] * self->signal[k / length];
    }
}

Planted planted_random(Bench *bench, int64_t rows, int64_t columns, int64_t per_column,
                       int64_t non_zeros) {
    Planted self = plant(bench, rows, columns, non_zeros);
    const int64_t length = per_column > 0 ? per_column : rows;
    double *values = problem_allocate(bench, length * columns);
    self.A.values = values;
    self.A.layout = per_column > 0 ? PDFLOW_CSC : PDFLOW_COLUMN_MAJOR;
    if (per_column > 0) {
        int64_t *starts = (int64_t *)problem_allocate(bench, columns + 1);
        for (int64_t j = 0; starts && j <= columns; j++) {
            starts[j] = j * per_column;
        }
        self.A.starts = starts;
        self.A.row_indices = spread(bench, STREAM_PLACES, per_column, rows, columns);
    }
    if (!bench->has_failed) {
        problem_add_noise(bench, STREAM_VALUES, 1 / sqrt((double)length), length * columns, values);
        planted_measure(&self);
    }
    return self;
}

Planted planted_dct(Bench *bench, int64_t rows, int64_t columns, int64_t non_zeros) {
    Planted self = plant(bench, rows, columns, non_zeros);
    const int64_t *frequencies = spread(bench, STREAM_PLACES, rows, columns, 1);
    self.A.layout = PDFLOW_PARTIAL_DCT;
    self.A.row_indices = frequencies;
#ifdef PDFLOW_FFTW
    if (!bench->has_failed) {
        fftw_plan plan =
            fftw_plan_r2r_1d((int)columns, self.signal, self.x, FFTW_REDFT10, FFTW_ESTIMATE);
        fftw_execute(plan);
        fftw_destroy_plan(plan);
        for (int64_t i = 0; i < rows; i++) {
            self.b[i] =
                self.x[frequencies[i]] / sqrt((frequencies[i] == 0 ? 4 : 2) * (double)columns);
        }
    }
#endif
    return self;
}

void planted_free(Planted *self) {
    free((void *)self->A.values);
    free((void *)self->A.starts);
    free((void *)self->A.row_indices);
    free(self->signal);
    free(self->b);
    free(self->x);
}

double relative_distance(int64_t count, const double *a, const double *b) {
    double difference = 0, size = 0;
    for (int64_t i = 0; i < count; i++) {
        difference += (a[i] - b[i]) * (a[i] - b[i]);
        size += b[i] * b[i];
    }
    return sqrt(difference / size);
}
