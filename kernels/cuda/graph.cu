// The operations of multigrid.
#include "cuda/pixels.cuh"
#include "cuda/reduce.cuh"

#define FOR_NODES(backend, count, ...)                                                             \
    for_each(backend, count, [=] __device__(int64_t i) { __VA_ARGS__; })

namespace {

// Doubles count exactly up to 2^53.
using Count = Sums<1>;

// Each thread has a few counts in a row, and each block one stretch of them.
struct Counts {
    int64_t *values;
    int64_t size, run;

    __device__ int64_t begin() const {
        return at_most(first_element() * run, size);
    }

    __device__ int64_t end() const {
        return at_most(begin() + run, size);
    }

    __device__ int64_t own_sum() const {
        int64_t sum = 0;
        for (int64_t i = begin(); i < end(); i++) {
            sum += values[i];
        }
        return sum;
    }
};

__global__ void sum_stretches(Counts counts, Count *of_block) {
    const Count total = block_total(Count{{double(counts.own_sum())}});
    if (threadIdx.x == 0) {
        of_block[blockIdx.x] = total;
    }
}

__global__ void write_offsets(Counts counts, const Count *of_block) {
    __shared__ int64_t of_thread[BLOCK];
    of_thread[threadIdx.x] = counts.own_sum();
    auto offset = int64_t(total_of_partials(of_block, blockIdx.x).at[0]); // also the barrier
    for (unsigned other = 0; other < threadIdx.x; other++) {
        offset += of_thread[other];
    }
    for (int64_t i = counts.begin(); i < counts.end(); i++) {
        const int64_t count = counts.values[i];
        counts.values[i] = offset;
        offset += count;
    }
    if (first_element() == element_stride() - 1) {
        counts.values[counts.size] = offset;
    }
}

int64_t accumulate(Backend *backend, int64_t n, int64_t *values) {
    constexpr int64_t SHORTEST_RUN = 4;
    const Shape shape = shape_for(n / SHORTEST_RUN + 1, MAX_SUMMING_BLOCKS);
    const Counts counts = {values, n, parts_of(n, shape.blocks * shape.threads.x)};
    auto *of_block = reinterpret_cast<Count *>(cuda_of(backend)->partials);
    launch<sum_stretches>(backend, shape, counts, of_block);
    launch<write_offsets>(backend, shape, counts, of_block);
    int64_t total = 0;
    backend->memory.download(backend, sizeof total, values + n, &total);
    return backend->error ? 0 : total;
}

} // namespace

#include "math/graph_passes.h"

static void from_grid(Backend *backend, Grid grid, BallBlocks P, double weight, Graph G) {
    const Spacing s = spacing_of(grid);
    const int64_t sites = sites_of(grid);
    const int degree = grid_degree(grid);
    for_each(backend, grid_size(grid), [=] __device__(int64_t k) {
        const Place at = place_of(grid, k);
        grid_graph_node(s, degree, at.channel, k % sites, k, at.has, P, weight, G);
    });
}

void cuda_bind_graph(Backend *backend) {
    backend->graph = {from_grid, aggregate, contract, smooth, restrict_residual, prolong};
}
