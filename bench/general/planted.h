/* Seeded systems b = A signal with a sparse signal, made without the library. */
#ifndef PDFLOW_BENCH_PLANTED_H
#define PDFLOW_BENCH_PLANTED_H

#include "paper/problem.h"

typedef struct {
    pdflow_matrix A; /* owns its arrays */
    double *signal, *b, *x;
} Planted;

/* Each fails the benchmark if it cannot make the system, which must be freed either way. The
   signal's non-zeros are normal, and evenly spaced. */

/* Normal entries, in `per_column` random places of each column or, if that is 0, everywhere. */
Planted planted_random(Bench *bench, int64_t rows, int64_t columns, int64_t per_column,
                       int64_t non_zeros);
/* Random rows of the DCT. Needs FFTW. */
Planted planted_dct(Bench *bench, int64_t rows, int64_t columns, int64_t non_zeros);
void planted_free(Planted *self);

/* Sets b for an explicit A. */
void planted_measure(Planted *self);

/* |a - b| / |b| */
double relative_distance(int64_t count, const double *a, const double *b);

#endif
