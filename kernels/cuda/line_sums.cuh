// Sums along the lines of a matrix, in either direction, with coalesced reads. term(i, k) belongs
// to entry i of stored line k, and finish(index, sums) receives each total.
#ifndef PDFLOW_CUDA_LINE_SUMS_CUH
#define PDFLOW_CUDA_LINE_SUMS_CUH

#include "cuda/reduce.cuh"

struct Lines {
    int64_t length;
    int64_t count;
    const CgScalars *cg; // if given and finished, nobody needs the sums

    __device__ bool are_unwanted() const {
        return cg && cg->finished;
    }
};

template <typename S, typename Term, typename Finish>
__global__ void sum_each_line(Lines lines, Term term, Finish finish) {
    if (lines.are_unwanted()) {
        return;
    }
    for (int64_t k = blockIdx.x; k < lines.count; k += gridDim.x) {
        S own = S::none();
#pragma unroll 4
        for (int64_t i = threadIdx.x; i < lines.length; i += blockDim.x) {
            own.include(term(i, k));
        }
        own = block_total(own);
        if (threadIdx.x == 0) {
            finish(k, own);
        }
    }
}

// One total per line, by a block.
template <typename S, typename Term, typename Finish>
void sum_along(Backend *backend, Lines lines, Term term, Finish finish) {
    constexpr int ENTRIES_PER_THREAD = 16; // fewer, and the reduction outweighs the reading
    const dim3 threads = shape_for(lines.length / ENTRIES_PER_THREAD + 1, 1).threads;
    launch<sum_each_line<S, Term, Finish>>(backend, {lines.count, threads}, lines, term, finish);
}

constexpr int WARPS = BLOCK / WARP;

// A block takes WARP entries of every slices-th group of lines, and each of its warps one line of
// the group. With several slices it leaves partial sums.
template <typename S, typename Term, typename Finish>
__global__ void sum_slices(Lines lines, int64_t slices, Term term, Finish finish, S *partials) {
    __shared__ S of_warp[WARPS][WARP];
    if (lines.are_unwanted()) {
        return;
    }
    for (int64_t job = blockIdx.x; job < parts_of(lines.length, WARP) * slices; job += gridDim.x) {
        const int64_t slice = job % slices, i = job / slices * WARP + threadIdx.x;
        const int64_t end = i < lines.length ? lines.count : 0;
        S own = S::none();
#pragma unroll 4
        for (int64_t k = slice * WARPS + threadIdx.y; k < end; k += slices * WARPS) {
            own.include(term(i, k));
        }
        of_warp[threadIdx.y][threadIdx.x] = own;
        __syncthreads();
        if (threadIdx.y == 0 && i < lines.length) {
            for (int warp = 1; warp < WARPS; warp++) {
                own.include(of_warp[warp][threadIdx.x]);
            }
            if (slices == 1) {
                finish(i, own);
            } else {
                partials[slice * lines.length + i] = own;
            }
        }
        __syncthreads();
    }
}

template <typename S, typename Finish>
__global__ void join_slices(Lines lines, int64_t slices, const S *partials, Finish finish) {
    for (int64_t i = first_element(); i < lines.length && !lines.are_unwanted();
         i += element_stride()) {
        S total = S::none();
        for (int64_t slice = 0; slice < slices; slice++) {
            total.include(partials[slice * lines.length + i]);
        }
        finish(i, total);
    }
}

// One total per entry, over all lines. Short lines are split into slices to keep the device busy.
template <typename S, typename Term, typename Finish>
void sum_across(Backend *backend, Lines lines, Term term, Finish finish) {
    constexpr int LINES_PER_SLICE = 8 * WARPS;
    const int64_t strips = parts_of(lines.length, WARP);
    if (strips == 0) {
        return;
    }
    const int64_t wanted =
        at_most(parts_of(lines.count, LINES_PER_SLICE), PARTIALS / S::COUNT / (strips * WARP));
    const int64_t slices = wanted > 1 ? wanted : 1;
    S *partials = reinterpret_cast<S *>(cuda_of(backend)->partials);
    launch<sum_slices<S, Term, Finish>>(backend, {strips * slices, dim3(WARP, WARPS)}, lines,
                                        slices, term, finish, partials);
    if (slices > 1) {
        launch<join_slices<S, Finish>>(backend, shape_for(lines.length, MAX_BLOCKS), lines, slices,
                                       partials, finish);
    }
}

#endif
