#include "cuda/launch.cuh"
#include "cuda/simulated/planted_kernels.h"

namespace {

__global__ void planted_rotate(double *x, bool with_barrier) {
    __shared__ double all[PLANTED_THREADS];
    all[threadIdx.x] = x[threadIdx.x];
    if (with_barrier) {
        __syncthreads();
    }
    x[threadIdx.x] = all[(threadIdx.x + 1) % PLANTED_THREADS];
}

__global__ void planted_wait(unsigned threads_that_wait) {
    if (threadIdx.x < threads_that_wait) {
        __syncthreads();
    }
}

} // namespace

void planted_rotation(Backend *backend, double *x, bool with_barrier) {
    launch<planted_rotate>(backend, {1, dim3(PLANTED_THREADS)}, x, with_barrier);
}

void planted_divergent_barrier(Backend *backend, unsigned threads_that_wait) {
    launch<planted_wait>(backend, {1, dim3(PLANTED_THREADS)}, threads_that_wait);
}

void planted_launch(Backend *backend, unsigned threads) {
    launch<planted_wait>(backend, {1, dim3(threads)}, 0U);
}
