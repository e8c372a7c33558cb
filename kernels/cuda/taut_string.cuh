// RofOps.taut_string. The string is serial, so each signal has one thread.
#ifndef PDFLOW_CUDA_TAUT_STRING_CUH
#define PDFLOW_CUDA_TAUT_STRING_CUH

#include "cuda/launch.cuh"
#include "math/taut_string.h"

static void cuda_taut_string(Backend *backend, const Rof *problem, Chord *work, double *u,
                             double *lambda) {
    const Rof rof = *problem;
    for_each(backend, rof.grid.channels,
             [=] __device__(int64_t channel) { taut_string(rof, channel, work, u, lambda); });
}

#endif
