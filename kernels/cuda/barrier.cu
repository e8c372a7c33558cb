// Following a logarithmic barrier on bounds.
#include "cuda/reduce.cuh"
#include "math/barrier.h"

namespace {

BarrierSums start(Backend *backend, Barrier at, const double *g, BarrierStart shifts) {
    const auto sums = reduce<Sums<3, 1>>(backend, at.size, [=] __device__(int64_t i) {
        const BarrierSums own = barrier_start(at, g, shifts, i);
        return Sums<3, 1>{{own.products, own.gaps, own.multipliers, own.violation}};
    });
    return {sums.at[0], sums.at[1], sums.at[2], larger(sums.at[3], 0)};
}

BarrierResiduals linearise(Backend *backend, Barrier at, const double *g, double *residual,
                           double *hessian) {
    const auto sums = reduce<Sums<2>>(backend, at.size, [=] __device__(int64_t i) {
        const BarrierResiduals own = barrier_linearise(at, g, i, residual, hessian);
        return Sums<2>{{own.products, own.gap_square}};
    });
    return {sums.at[0], sums.at[1]};
}

void aim(Backend *backend, Barrier at, const double *residual, double weight, double memory,
         double *rhs) {
    for_each(backend, at.size,
             [=] __device__(int64_t i) { barrier_aim(at, residual, weight, memory, i, rhs); });
}

BarrierStep follow(Backend *backend, Barrier at, const double *z_step) {
    const auto sums = reduce<Sums<3, 2>>(backend, at.size, [=] __device__(int64_t i) {
        const BarrierStep own = barrier_follow(at, z_step, i);
        return Sums<3, 2>{
            {own.of_gaps, own.of_multipliers, own.of_both, own.gap_rate, own.multiplier_rate}};
    });
    return {sums.at[0], sums.at[1], sums.at[2], larger(sums.at[3], 0), larger(sums.at[4], 0)};
}

void settle(Backend *backend, Barrier at, double gap_length, double multiplier_length,
            const double *g, double *out, double *release) {
    for_each(backend, at.size, [=] __device__(int64_t i) {
        barrier_settle(at, gap_length, multiplier_length, g, i, out, release);
    });
}

} // namespace

void cuda_bind_barrier(Backend *backend) {
    backend->barrier = {start, linearise, aim, follow, settle};
}
