// Element-wise operations, reductions and the compaction of a mask.
#include "cuda/reduce.cuh"

namespace {

void fill(Backend *backend, int64_t n, double value, double *x) {
    for_each(backend, n, [=] __device__(int64_t i) { x[i] = value; });
}

void fill_noise(Backend *backend, int64_t n, int64_t first, double lowest, double *x) {
    for_each(backend, n, [=] __device__(int64_t i) { x[i] = noise_above(lowest, first + i); });
}

void combine(Backend *backend, int64_t n, double a, const double *x, double b, const double *y,
             double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = a * x[i] + b * y[i]; });
}

void multiply(Backend *backend, int64_t n, const double *x, const double *y, double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = x[i] * y[i]; });
}

void divide(Backend *backend, int64_t n, const double *x, const double *y, double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = x[i] / y[i]; });
}

void root(Backend *backend, int64_t n, const double *x, double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = sqrt(x[i]); });
}

void absolute(Backend *backend, int64_t n, const double *x, double limit, double *out) {
    for_each(backend, n, [=] __device__(int64_t i) { out[i] = smaller(limit, fabs(x[i])); });
}

void chop(Backend *backend, int64_t n, const double *limits, double *x) {
    for_each(backend, n, [=] __device__(int64_t i) { x[i] = fabs(x[i]) <= limits[i] ? 0 : x[i]; });
}

int64_t mark(Backend *backend, int64_t n, const double *x, double level, uint8_t *mask) {
    const auto term = [=] __device__(int64_t i) {
        const bool is_above = fabs(x[i]) > level;
        if (mask) {
            mask[i] = is_above;
        }
        return Sums<1>{{is_above ? 1.0 : 0.0}};
    };
    return int64_t(reduce<Sums<1>>(backend, n, term).at[0]);
}

double dot(Backend *backend, int64_t n, const double *x, const double *y) {
    const auto term = [=] __device__(int64_t i) { return Sums<1>{{x[i] * y[i]}}; };
    return reduce<Sums<1>>(backend, n, term).at[0];
}

Magnitudes magnitudes(Backend *backend, int64_t n, double scale, const double *x) {
    const auto sums = reduce<Sums<2, 1>>(backend, n, [=] __device__(int64_t i) {
        const double magnitude = fabs(scale * x[i]);
        return Sums<2, 1>{{magnitude, magnitude * magnitude, magnitude}};
    });
    return {sums.at[0], sums.at[1], larger(sums.at[2], 0)};
}

// Each block has one stretch of the mask, so that the list comes out in order.
struct Marks {
    const uint8_t *mask, *except;
    int64_t size, stretch;

    __device__ bool has(int64_t i) const {
        return i < size && mask[i] && !(except && except[i]);
    }
};

// Doubles count exactly up to 2^53.
using Count = Sums<1>;

__global__ void count_marks(Marks marks, Count *of_block) {
    Count own = Count::none();
    for (int64_t k = threadIdx.x; k < marks.stretch; k += blockDim.x) {
        own.at[0] += marks.has(blockIdx.x * marks.stretch + k);
    }
    own = block_total(own);
    if (threadIdx.x == 0) {
        of_block[blockIdx.x] = own;
    }
}

__global__ void list_marks(Marks marks, const Count *of_block, int64_t *indices, int64_t *total) {
    __shared__ int of_warp[BLOCK / WARP];
    const unsigned lane = threadIdx.x % WARP, warp = threadIdx.x / WARP;
    auto listed = int64_t(total_of_partials(of_block, blockIdx.x).at[0]);
    for (int64_t first = 0; first < marks.stretch; first += blockDim.x) {
        const int64_t i = blockIdx.x * marks.stretch + first + threadIdx.x;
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
        *total = listed;
    }
}

int64_t select_set(Backend *backend, int64_t n, const uint8_t *mask, const uint8_t *except,
                   int64_t *indices) {
    if (n == 0) {
        return 0;
    }
    const Shape shape = shape_for(n, MAX_SUMMING_BLOCKS);
    const int64_t stretch = parts_of(n, shape.blocks * shape.threads.x) * shape.threads.x;
    const Marks marks = {mask, except, n, stretch};
    auto *of_block = reinterpret_cast<Count *>(cuda_of(backend)->partials);
    auto *total = reinterpret_cast<int64_t *>(cuda_of(backend)->totals);
    launch<count_marks>(backend, shape, marks, of_block);
    launch<list_marks>(backend, shape, marks, of_block, indices, total);
    int64_t count = 0;
    backend->memory.download(backend, sizeof count, total, &count);
    return backend->error ? 0 : count;
}

} // namespace

void cuda_bind_vector(Backend *backend) {
    backend->vector = {fill,     fill_noise, combine, multiply, divide,     root,
                       absolute, chop,       mark,    dot,      magnitudes, select_set};
}
