/* Seeded problems, made on the host so that every device sees the same ones, and their residuals
   recomputed without the library. */
#ifndef PDFLOW_BENCH_PROBLEM_H
#define PDFLOW_BENCH_PROBLEM_H

#include "bench.h"

typedef struct Problem Problem;
struct Problem {
    int64_t rows, columns;
    double rho;
    double *data;     /* A by rows, or the noisy picture */
    double *b;        /* sparse recovery only */
    double *solution; /* x or u */
    double *lambda;
    pdflow_error (*solve)(Problem *, const pdflow_options *, pdflow_report *);
    double (*kkt_residual)(const Problem *);
};

/* Each fails the benchmark if it cannot make the problem, which must be freed either way. */

/* A = randn(rows, columns) and b = A randn(columns). */
Problem problem_recovery(Bench *bench, int64_t rows, int64_t columns, double rho);

/* A picture in [0, 1] plus noise. Without a name or the directory, a generated one of that side. */
Problem problem_denoising(Bench *bench, const char *name, int64_t side, double noise, double rho);

void problem_free(Problem *problem);

/* For the two above. NULL, with the benchmark failed, if memory is short. */
double *problem_allocate(Bench *bench, int64_t count);
/* x += deviation * the standard normal sequence of this seed and stream. */
void problem_add_noise(const Bench *bench, int stream, double deviation, int64_t count, double *x);

#endif
