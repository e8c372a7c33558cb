// RofOps.taut_string. Each chunk has a thread, and then each signal one that joins them.
#ifndef PDFLOW_CUDA_TAUT_STRING_CUH
#define PDFLOW_CUDA_TAUT_STRING_CUH

#include "cuda/launch.cuh"
#include "math/taut_string.h"

static void cuda_taut_string(Backend *backend, const Rof *problem, Chord *work, double *u,
                             double *lambda) {
    const Rof rof = *problem;
    const int64_t n = rof.grid.columns, chunks = string_chunks(n),
                  count = rof.grid.channels * chunks;
    auto *reached = static_cast<int64_t *>(cuda_scratch(backend, size_t(count) * sizeof(int64_t)));
    for_each(backend, count, [=] __device__(int64_t k) {
        const String string = string_of(&rof, k / chunks, u, lambda);
        reached[k] = guess_chunk(&string, k % chunks);
    });
    for_each(backend, rof.grid.channels, [=] __device__(int64_t channel) {
        const String string = string_of(&rof, channel, u, lambda);
        join_chunks(&string, reached + channel * chunks, work + 2 * channel * n);
    });
}

#endif
