// Starting kernels. Each one loops over its share of the work, so any size fits a bounded grid.
#ifndef PDFLOW_CUDA_LAUNCH_CUH
#define PDFLOW_CUDA_LAUNCH_CUH

#include "cuda/context.h"
#include "math/formula.h"

#include <cuda_runtime.h>

constexpr int WARP = 32;
constexpr unsigned WHOLE_WARP = 0xffffffffU;
constexpr int BLOCK = 256;
constexpr int64_t MAX_BLOCKS = 1 << 20;

// The simulated device can lower it, so that small inputs run past it.
#ifndef PDFLOW_GRID_LIMIT
#define PDFLOW_GRID_LIMIT MAX_BLOCKS
#endif

FORMULA int64_t parts_of(int64_t count, int64_t part) {
    return (count + part - 1) / part;
}

FORMULA int64_t at_most(int64_t value, int64_t limit) {
    return value < limit ? value : limit;
}

struct Shape {
    int64_t blocks;
    dim3 threads;
};

// A thread per element, in whole warps.
static inline Shape shape_for(int64_t n, int64_t max_blocks) {
    return {at_most(parts_of(n, BLOCK), at_most(max_blocks, PDFLOW_GRID_LIMIT)),
            dim3(unsigned(at_most(parts_of(n, WARP) * WARP, BLOCK)))};
}

template <auto kernel, typename... Arguments>
void launch(Backend *backend, Shape shape, Arguments... arguments) {
    if (backend->error || shape.blocks == 0) {
        return;
    }
    cudaLaunchConfig_t config = {};
    config.gridDim = dim3(unsigned(at_most(shape.blocks, PDFLOW_GRID_LIMIT)));
    config.blockDim = shape.threads;
    config.stream = cuda_of(backend)->stream;
    cuda_check(backend, "a kernel launch", cudaLaunchKernelEx(&config, kernel, arguments...));
}

static __device__ inline int64_t first_element() {
    return int64_t(blockIdx.x) * blockDim.x + threadIdx.x;
}

static __device__ inline int64_t element_stride() {
    return int64_t(gridDim.x) * blockDim.x;
}

template <typename Body>
__global__ void each_element(int64_t n, const __grid_constant__ Body body) {
    for (int64_t i = first_element(); i < n; i += element_stride()) {
        body(i);
    }
}

// Neighbouring threads get neighbouring i.
template <typename Body>
void for_each(Backend *backend, int64_t n, Body body) {
    launch<each_element<Body>>(backend, shape_for(n, MAX_BLOCKS), n, body);
}

#endif
