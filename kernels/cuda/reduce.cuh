// Reductions without atomics. Their order depends on the size alone, so results repeat bit for bit.
#ifndef PDFLOW_CUDA_REDUCE_CUH
#define PDFLOW_CUDA_REDUCE_CUH

#include "cuda/launch.cuh"

// ADDED sums, then MAXIMA maxima.
template <int ADDED, int MAXIMA = 0>
struct Sums {
    static constexpr int COUNT = ADDED + MAXIMA;
    static_assert(COUNT <= MAX_SUMS);
    double at[COUNT];

    FORMULA Sums none() {
        Sums sums;
        for (int k = 0; k < COUNT; k++) {
            sums.at[k] = k < ADDED ? 0 : -INFINITY;
        }
        return sums;
    }

    __device__ void include(const Sums &other) {
        for (int k = 0; k < COUNT; k++) {
            at[k] = k < ADDED ? at[k] + other.at[k] : larger(other.at[k], at[k]);
        }
    }
};

// All threads of a one-dimensional block of whole warps must call it, and all get the total.
template <typename S>
__device__ S block_total(S own) {
    __shared__ S of_warp[BLOCK / WARP];
    for (int distance = WARP / 2; distance > 0; distance /= 2) {
        S other;
        for (int k = 0; k < S::COUNT; k++) {
            other.at[k] = __shfl_down_sync(WHOLE_WARP, own.at[k], distance);
        }
        own.include(other);
    }
    if (threadIdx.x % WARP == 0) {
        of_warp[threadIdx.x / WARP] = own;
    }
    __syncthreads();
    S total = of_warp[0];
    for (unsigned warp = 1; warp < blockDim.x / WARP; warp++) {
        total.include(of_warp[warp]);
    }
    __syncthreads(); // the next call writes the same slots
    return total;
}

// The same, of what `count` blocks of an earlier kernel have left.
template <typename S>
__device__ S total_of_partials(const S *partials, int64_t count) {
    S own = S::none();
    for (int64_t k = threadIdx.x; k < count; k += blockDim.x) {
        own.include(partials[k]);
    }
    return block_total(own);
}

template <typename S, typename Term>
__global__ void sum_by_block(int64_t n, const __grid_constant__ Term term, S *partials) {
    S own = S::none();
    for (int64_t i = first_element(); i < n; i += element_stride()) {
        own.include(term(i));
    }
    own = block_total(own);
    if (threadIdx.x == 0) {
        partials[blockIdx.x] = own;
    }
}

template <typename S>
struct Partials {
    S *values;
    int64_t count;
};

// The first half of a reduction, which stays on the device.
template <typename S, typename Term>
Partials<S> sum_partly(Backend *backend, int64_t n, Term term) {
    const Shape shape = shape_for(n, MAX_SUMMING_BLOCKS);
    S *partials = reinterpret_cast<S *>(cuda_of(backend)->partials);
    launch<sum_by_block<S, Term>>(backend, shape, n, term, partials);
    return {partials, shape.blocks};
}

template <typename S>
__global__ void sum_partials(Partials<S> partials, S *total) {
    const S sums = total_of_partials(partials.values, partials.count);
    if (threadIdx.x == 0) {
        *total = sums;
    }
}

// The second half. Waits for the device.
template <typename S>
S fetch_total(Backend *backend, Partials<S> partials) {
    S *on_device = partials.values;
    if (partials.count > 1) {
        on_device = reinterpret_cast<S *>(cuda_of(backend)->totals);
        launch<sum_partials<S>>(backend, shape_for(partials.count, 1), partials, on_device);
    }
    S total = S::none();
    if (partials.count > 0) {
        backend->memory.download(backend, sizeof total, on_device, &total);
    }
    return backend->error ? S::none() : total;
}

// Of term(0), ..., term(n - 1), each called once.
template <typename S, typename Term>
S reduce(Backend *backend, int64_t n, Term term) {
    return fetch_total(backend, sum_partly<S>(backend, n, term));
}

#endif
