#include "problem.h"

#include <math.h>
#include <stdlib.h>

double *problem_allocate(Bench *bench, int64_t count) {
    const bool fits = (double)count * sizeof(double) < (double)pdflow_available_memory();
    double *values = fits && !bench->has_failed ? calloc((size_t)count, sizeof *values) : NULL;
    if (!values && !bench->has_failed) {
        bench->has_failed = !OUT_OF_MEMORY(&bench->fault);
    }
    return values;
}

/* Box and Muller's transform of the generator that POSIX defines bit for bit. */
void problem_add_noise(const Bench *bench, int stream, double deviation, int64_t count, double *x) {
    unsigned short state[3] = {(unsigned short)(0x330e + stream), (unsigned short)bench->seed,
                               (unsigned short)(bench->seed >> 16)};
    for (int skipped = 0; skipped < 8; skipped++) { /* neighbouring seeds start alike */
        erand48(state);
    }
    for (int64_t k = 0; k < count; k += 2) {
        const double radius = deviation * sqrt(-2 * log(1 - erand48(state)));
        const double angle = 2 * M_PI * erand48(state);
        x[k] += radius * cos(angle);
        if (k + 1 < count) {
            x[k + 1] += radius * sin(angle);
        }
    }
}

void problem_free(Problem *problem) {
    free(problem->data);
    free(problem->b);
    free(problem->solution);
    free(problem->lambda);
}
