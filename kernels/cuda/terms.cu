// The general solver's functions: prox, Jacobian and value.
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

namespace {

using Sum = Sums<1>;

template <typename Body>
__global__ void each_block(Terms f, Body body, Sum *partials) {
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
Partials<Sum> for_each_block(Backend *backend, Terms f, Body body) {
    const int64_t average = f.block_count > 0 ? parts_of(f.member_count, f.block_count) : 1;
    const Shape shape = {at_most(f.block_count, PARTIALS), shape_for(average, 1).threads};
    Sum *partials = reinterpret_cast<Sum *>(cuda_of(backend)->partials);
    launch<each_block<Body>>(backend, shape, f, body, partials);
    return {partials, shape.blocks};
}

void prox(Backend *backend, Terms f, ProxPoint at, const double *w, double t, double *x,
          TermJacobian P) {
    const MovedPoint point = {at, w, t};
    for_each(backend, f.size,
             [=] __device__(int64_t i) { separable_prox(f, f.barrier > 0, point, i, x, P); });
    for_each_block(backend, f, [=] __device__(Block block) {
        block_prox(f, block, at.theta, x, P);
        return 0.0;
    });
}

Partials<Sum> derive_blocks(Backend *backend, Terms f, TermJacobian P, const double *d,
                            double *out) {
    return for_each_block(
        backend, f, [=] __device__(Block block) { return block_derive(f, block, P, d, out); });
}

void derive(Backend *backend, Terms f, TermJacobian P, const double *d, double *out) {
    backend->vector.multiply(backend, f.size, P.diagonal, d, out);
    derive_blocks(backend, f, P, d, out);
}

TermSlopes slopes(Backend *backend, Terms f, TermJacobian P, const double *w, const double *before,
                  const double *after) {
    const auto sums = reduce<Sums<2>>(backend, f.size, [=] __device__(int64_t i) {
        return Sums<2>{{w[i] * (before[i] - after[i]), P.diagonal[i] * w[i] * w[i]}};
    });
    const Sum of_blocks = fetch_total(backend, derive_blocks(backend, f, P, w, nullptr));
    return {sums.at[0], sums.at[1] + of_blocks.at[0]};
}

void linearise(Backend *backend, Terms f, double theta, const double *x, const double *estimate,
               TermJacobian P) {
    for_each(backend, f.size, [=] __device__(int64_t i) {
        barrier_linearise(f, theta, i, x, estimate, P.diagonal);
    });
}

void predict(Backend *backend, Terms f, double theta, TermJacobian P, const double *x,
             const double *w, double *estimate) {
    for_each(backend, f.size, [=] __device__(int64_t i) {
        barrier_predict(f, i, x[i], -theta * P.diagonal[i] * w[i], estimate);
    });
}

double probe(Backend *backend, Terms f, Probe question, const double *z, double *remainder) {
    const Sum of_entries = reduce<Sum>(backend, f.size, [=] __device__(int64_t i) {
        return Sum{{separable_probe(f, question, i, z, remainder)}};
    });
    const auto of_blocks = for_each_block(backend, f, [=] __device__(Block block) {
        return block_probe(f, block, question, z, remainder);
    });
    return of_entries.at[0] + fetch_total(backend, of_blocks).at[0];
}

double logistic(Backend *backend, int64_t n, const double *labels, double *z) {
    const auto term = [=] __device__(int64_t i) { return Sum{{logistic_loss(labels[i], &z[i])}}; };
    return reduce<Sum>(backend, n, term).at[0];
}

} // namespace

void cuda_bind_terms(Backend *backend) {
    backend->terms = {prox, derive, slopes, linearise, predict, probe, logistic};
}
