// The compaction of a mask into a list, by ballots. Each block has one stretch of the mask, so that
// the list comes out in order.
#ifndef PDFLOW_CUDA_COMPACT_CUH
#define PDFLOW_CUDA_COMPACT_CUH

#include "cuda/reduce.cuh"

struct Marks {
    const uint8_t *mask, *except;
    int64_t size;

    __device__ bool has(int64_t i) const {
        return i < size && mask[i] && !(except && except[i]);
    }
};

// The first sum is the count. Doubles count exactly up to 2^53.
template <typename S, typename Term>
__global__ void count_marks(int64_t n, int64_t stretch, Marks marks, Term term, S *of_block) {
    const int64_t end = at_most((blockIdx.x + 1) * stretch, n);
    S own = S::none();
    for (int64_t i = blockIdx.x * stretch + threadIdx.x; i < end; i += blockDim.x) {
        own.include(term(i));
        own.at[0] += marks.has(i);
    }
    own = block_total(own);
    if (threadIdx.x == 0) {
        of_block[blockIdx.x] = own;
    }
}

template <typename S>
__global__ void list_marks(int64_t stretch, Marks marks, const S *of_block, int64_t *indices,
                           S *total) {
    __shared__ int of_warp[BLOCK / WARP];
    const unsigned lane = threadIdx.x % WARP, warp = threadIdx.x / WARP;
    S before = total_of_partials(of_block, blockIdx.x);
    auto listed = int64_t(before.at[0]);
    for (int64_t first = 0; first < stretch; first += blockDim.x) {
        const int64_t i = blockIdx.x * stretch + first + threadIdx.x;
        const bool marked = marks.has(i);
        const unsigned lanes = __ballot_sync(WHOLE_WARP, marked);
        if (lane == 0) {
            of_warp[warp] = __popc(lanes);
        }
        __syncthreads();
        for (unsigned other = 0; other < blockDim.x / WARP; other++) {
            if (marked && other == warp) {
                indices[listed + __popc(lanes & ((1U << lane) - 1))] = i;
            }
            listed += of_warp[other];
        }
        __syncthreads();
    }
    if (threadIdx.x == 0 && blockIdx.x == gridDim.x - 1) {
        before.include(of_block[blockIdx.x]);
        *total = before;
    }
}

// Lists the marks, and on the way sums n terms, which are no fewer. Waits for the device.
template <typename S, typename Term>
S compact(Backend *backend, int64_t n, Marks marks, int64_t *indices, Term term) {
    if (n == 0) {
        return S::none();
    }
    const Shape shape = shape_for(n, MAX_SUMMING_BLOCKS);
    const int64_t stretch = parts_of(n, shape.blocks * shape.threads.x) * shape.threads.x;
    auto *of_block = reinterpret_cast<S *>(cuda_of(backend)->partials);
    auto *total = reinterpret_cast<S *>(cuda_of(backend)->totals);
    launch<count_marks<S, Term>>(backend, shape, n, stretch, marks, term, of_block);
    launch<list_marks<S>>(backend, shape, stretch, marks, of_block, indices, total);
    S sums = S::none();
    backend->memory.download(backend, sizeof sums, total, &sums);
    return backend->error ? S::none() : sums;
}

#endif
