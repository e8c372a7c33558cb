/* The size from which the GPU is the faster, from races at growing sizes. */
#ifndef PDFLOW_BENCH_CROSSOVER_H
#define PDFLOW_BENCH_CROSSOVER_H

#include <math.h>

typedef struct {
    double size;
    double cpu_seconds, gpu_seconds; /* infinite if it did not solve the problem */
} Race;

/* The least size from which the GPU wins every race, with the handicap added to its time; NaN if
   it loses the last. A race that neither finished does not count. */
static inline double crossover(const Race *races, int count, double handicap) {
    double size = NAN;
    for (int k = count - 1; k >= 0; k--) {
        if (races[k].gpu_seconds + handicap < races[k].cpu_seconds) {
            size = races[k].size;
        } else if (isfinite(races[k].cpu_seconds) || isfinite(races[k].gpu_seconds)) {
            break;
        }
    }
    return size;
}

#endif
