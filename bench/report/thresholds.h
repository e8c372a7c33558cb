/* Where `auto` should take the GPU on this machine, beside where it does. */
#ifndef PDFLOW_BENCH_THRESHOLDS_H
#define PDFLOW_BENCH_THRESHOLDS_H

#include "specimen.h"

/* What the first solve on the GPU costs a process beyond the later ones; NaN if it failed. */
typedef struct {
    double seconds[KIND_COUNT];
} StartUp;

/* Forks for each kind, so call it before CUDA or OpenMP has started. */
StartUp thresholds_time_start_up(const Bench *bench);

/* Prints the races and their outcome. The kinds share the time until the benchmark's deadline. */
void thresholds_find(Bench *bench, const StartUp *start_up);

#endif
