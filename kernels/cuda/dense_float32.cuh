// Products with a float32 matrix, summed in float32, since most cards do float64 at 1/64 of that
// rate. Each block rounds the other factor into shared memory, a chunk at a time, so the loops over
// the matrix hold no float64 at all.
#ifndef PDFLOW_CUDA_DENSE_FLOAT32_CUH
#define PDFLOW_CUDA_DENSE_FLOAT32_CUH

#include "cuda/line_sums.cuh"

constexpr int CHUNK = 1024;

// Neighbouring entries, which one instruction loads.
template <int WIDTH>
struct alignas(WIDTH * sizeof(float)) Pack {
    float at[WIDTH];
};

// Whether every column starts and ends with a whole wide pack.
static inline bool has_wide_packs(Matrix A) {
    return (A.rows | A.leading) % 4 == 0 && uintptr_t(A.values) % sizeof(Pack<4>) == 0;
}

// All threads must call it. Returns the unit of the rounded values, which keeps them in range.
static __device__ inline double round_chunk(const double *values, int count, float *rounded) {
    Sums<0, 1> own = {{0}};
    for (int i = int(threadIdx.x); i < count; i += BLOCK) {
        own.include({{fabs(values[i])}});
    }
    const double largest = block_total(own).at[0]; // which also waits for the last chunk's readers
    const double unit = largest > 1e-300 && largest < INFINITY ? largest : 1, scale = 1 / unit;
    for (int i = int(threadIdx.x); i < count; i += BLOCK) {
        rounded[i] = float(scale * values[i]);
    }
    __syncthreads();
    return unit;
}

// A warp takes so many columns at once, for as many loads in flight.
constexpr int COLUMNS_PER_WARP = 4, COLUMNS_PER_BLOCK = COLUMNS_PER_WARP * WARPS;

template <int WIDTH>
__global__ void __launch_bounds__(BLOCK, 2)
    float32_dots(Matrix A, Selection columns, Lines lines, const double *d, Selection targets,
                 double *out) {
    __shared__ Pack<WIDTH> rounded[CHUNK / WIDTH];
    if (lines.are_unwanted()) {
        return;
    }
    const int lane = int(threadIdx.x) % WARP;
    for (int64_t job = blockIdx.x; job * COLUMNS_PER_BLOCK < columns.count; job += gridDim.x) {
        const int64_t first = (job * WARPS + threadIdx.x / WARP) * COLUMNS_PER_WARP;
        const float *column[COLUMNS_PER_WARP];
        double totals[COLUMNS_PER_WARP] = {};
#pragma unroll
        for (int k = 0; k < COLUMNS_PER_WARP; k++) {
            column[k] = static_cast<const float *>(A.values) +
                        selected(columns, at_most(first + k, columns.count - 1)) * A.leading;
        }
        for (int64_t top = 0; top < A.rows; top += CHUNK) {
            const auto count = int(at_most(A.rows - top, CHUNK));
            const double unit = round_chunk(d + top, count, reinterpret_cast<float *>(rounded));
            float sums[COLUMNS_PER_WARP] = {};
#pragma unroll 1
            for (int i = lane; i < count / WIDTH; i += WARP) {
                const Pack<WIDTH> factors = rounded[i];
#pragma unroll
                for (int k = 0; k < COLUMNS_PER_WARP; k++) {
                    const auto entries = reinterpret_cast<const Pack<WIDTH> *>(column[k] + top)[i];
#pragma unroll
                    for (int e = 0; e < WIDTH; e++) {
                        sums[k] += entries.at[e] * factors.at[e];
                    }
                }
            }
#pragma unroll
            for (int k = 0; k < COLUMNS_PER_WARP; k++) {
                totals[k] += unit * sums[k];
            }
        }
#pragma unroll
        for (int k = 0; k < COLUMNS_PER_WARP; k++) {
            for (int distance = WARP / 2; distance > 0; distance /= 2) {
                totals[k] += __shfl_down_sync(WHOLE_WARP, totals[k], distance);
            }
            if (lane == 0 && first + k < columns.count) {
                out[selected(targets, first + k)] = totals[k];
            }
        }
    }
}

// Puts the k-th column's product with d at the k-th of the `targets`.
static inline void dot_in_float32(Backend *backend, Matrix A, Selection columns, Lines lines,
                                  const double *d, Selection targets, double *out) {
    const Shape shape = {parts_of(columns.count, COLUMNS_PER_BLOCK), dim3(BLOCK)};
    if (has_wide_packs(A)) {
        launch<float32_dots<4>>(backend, shape, A, columns, lines, d, targets, out);
    } else {
        launch<float32_dots<1>>(backend, shape, A, columns, lines, d, targets, out);
    }
}

// A block takes a pack of rows for each lane, in one slice of the columns. Its warps share those
// out, and it leaves the slice's partial sums.
template <int WIDTH>
__global__ void __launch_bounds__(BLOCK, 2)
    float32_combination(Matrix A, Selection columns, Lines lines, int64_t slices,
                        const double *weights, Sums<1> *partials) {
    __shared__ float rounded[CHUNK];
    __shared__ double of_warp[WARPS][WARP * WIDTH];
    if (lines.are_unwanted()) {
        return;
    }
    const int lane = int(threadIdx.x) % WARP, warp = int(threadIdx.x) / WARP;
    const int64_t jobs = parts_of(A.rows, int64_t(WARP) * WIDTH) * slices;
    for (int64_t job = blockIdx.x; job < jobs; job += gridDim.x) {
        const int64_t slice = job % slices, top = job / slices * WARP * WIDTH;
        const int64_t end = columns.count * (slice + 1) / slices;
        const float *own_rows = static_cast<const float *>(A.values) +
                                at_most(top + int64_t(lane) * WIDTH, A.rows - WIDTH);
        double totals[WIDTH] = {};
        for (int64_t first = columns.count * slice / slices; first < end; first += CHUNK) {
            const auto count = int(at_most(end - first, CHUNK));
            const double unit = round_chunk(weights + first, count, rounded);
            float sums[WIDTH] = {};
#pragma unroll 4
            for (int k = warp; k < count; k += WARPS) {
                const auto entries = *reinterpret_cast<const Pack<WIDTH> *>(
                    own_rows + selected(columns, first + k) * A.leading);
#pragma unroll
                for (int e = 0; e < WIDTH; e++) {
                    sums[e] += entries.at[e] * rounded[k];
                }
            }
#pragma unroll
            for (int e = 0; e < WIDTH; e++) {
                totals[e] += unit * sums[e];
            }
        }
#pragma unroll
        for (int e = 0; e < WIDTH; e++) {
            of_warp[warp][lane * WIDTH + e] = totals[e];
        }
        __syncthreads();
        if (threadIdx.x < WARP * WIDTH && top + threadIdx.x < A.rows) {
            double total = 0;
            for (const auto &sums : of_warp) {
                total += sums[threadIdx.x];
            }
            partials[slice * A.rows + top + threadIdx.x].at[0] = total;
        }
        __syncthreads();
    }
}

// finish(i, sum) receives row i of the selected columns times their weights. There are PARTIALS
// rows at most.
template <typename Finish>
void combine_in_float32(Backend *backend, Matrix A, Selection columns, Lines lines,
                        const double *weights, Finish finish) {
    const int64_t slices = at_most(columns.count / BLOCK + 1, PARTIALS / A.rows);
    const int64_t width = has_wide_packs(A) ? 4 : 1;
    const Shape shape = {parts_of(A.rows, WARP * width) * slices, dim3(BLOCK)};
    auto *partials = reinterpret_cast<Sums<1> *>(cuda_of(backend)->partials);
    if (width == 4) {
        launch<float32_combination<4>>(backend, shape, A, columns, lines, slices, weights,
                                       partials);
    } else {
        launch<float32_combination<1>>(backend, shape, A, columns, lines, slices, weights,
                                       partials);
    }
    launch<join_slices<Sums<1>, Finish>>(backend, shape_for(A.rows, MAX_BLOCKS), lines, slices,
                                         partials, finish);
}

#endif
