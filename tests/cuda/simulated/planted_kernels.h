// Kernels with deliberate faults, for the simulator's own tests.
#ifndef PDFLOW_TESTS_CUDA_PLANTED_KERNELS_H
#define PDFLOW_TESTS_CUDA_PLANTED_KERNELS_H

#include "backend.h"

constexpr int PLANTED_THREADS = 64;

// x[i] = x[i + 1], cyclically, through shared memory.
void planted_rotation(Backend *backend, double *x, bool with_barrier);
void planted_divergent_barrier(Backend *backend, unsigned threads_that_wait);
void planted_launch(Backend *backend, unsigned threads);

#endif
