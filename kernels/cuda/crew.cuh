// On the GPU, the crew of a block of Terms is a block of threads.
#ifndef PDFLOW_CUDA_CREW_CUH
#define PDFLOW_CUDA_CREW_CUH

#include "cuda/reduce.cuh"

#define CREW_FORMULA static __device__ inline
#define CREW_RANK int64_t(threadIdx.x)
#define CREW_SIZE int64_t(blockDim.x)

CREW_FORMULA double crew_sum(double own) {
    return block_total(Sums<1>{{own}}).at[0];
}

CREW_FORMULA double crew_max(double own) {
    return block_total(Sums<0, 1>{{own}}).at[0];
}

#include "math/blocks.h"

template <typename Body>
__global__ void each_block(Terms f, Body body, Sums<1> *partials) {
    double sum = 0;
    for (int64_t k = blockIdx.x; k < f.block_count; k += gridDim.x) {
        sum += body(f.blocks[k]);
    }
    if (threadIdx.x == 0) {
        partials[blockIdx.x].at[0] = sum;
    }
}

// The crews are as large as the blocks are on average. Their results stay on the device.
template <typename Body>
Partials<Sums<1>> for_each_block(Backend *backend, Terms f, Body body) {
    const int64_t average = f.block_count > 0 ? parts_of(f.member_count, f.block_count) : 1;
    const Shape shape = {at_most(f.block_count, at_most(PARTIALS, PDFLOW_GRID_LIMIT)),
                         shape_for(average, 1).threads};
    Sums<1> *partials = reinterpret_cast<Sums<1> *>(cuda_of(backend)->partials);
    launch<each_block<Body>>(backend, shape, f, body, partials);
    return {partials, shape.blocks};
}

#endif
