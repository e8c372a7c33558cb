/* The factorisation of a step runs on one thread and takes far longer, so these do too. */
#include "math/barrier.h"
#include "cpu/loops.h"

static BarrierSums start(Backend *backend, Barrier at, const double *g, BarrierStart shifts) {
    (void)backend;
    BarrierSums sums = {0};
    for (int64_t i = 0; i < at.size; i++) {
        const BarrierSums own = barrier_start(at, g, shifts, i);
        sums = (BarrierSums){sums.products + own.products, sums.gaps + own.gaps,
                             sums.multipliers + own.multipliers,
                             larger(own.violation, sums.violation)};
    }
    return sums;
}

static BarrierResiduals linearise(Backend *backend, Barrier at, const double *g, double *residual,
                                  double *hessian) {
    (void)backend;
    double products = 0, square = 0;
#pragma GCC ivdep
    for (int64_t i = 0; i < at.size; i++) {
        const BarrierResiduals own = barrier_linearise(at, g, i, residual, hessian);
        products += own.products;
        square += own.gap_square;
    }
    return (BarrierResiduals){products, square};
}

static void aim(Backend *backend, Barrier at, const double *residual, double weight, double memory,
                double *rhs) {
    (void)backend;
#pragma GCC ivdep
    for (int64_t i = 0; i < at.size; i++) {
        barrier_aim(at, residual, weight, memory, i, rhs);
    }
}

static BarrierStep follow(Backend *backend, Barrier at, const double *z_step) {
    (void)backend;
    enum { LANES = 64 };
    double sums[3][LANES] = {0}, rates[2][LANES] = {0};
    for (int64_t first = 0; first < at.size; first += LANES) {
        const int64_t count = at.size - first < LANES ? at.size - first : LANES;
#pragma GCC ivdep
        for (int64_t k = 0; k < count; k++) {
            const BarrierStep own = barrier_follow(at, z_step, first + k);
            sums[0][k] += own.of_gaps;
            sums[1][k] += own.of_multipliers;
            sums[2][k] += own.of_both;
            rates[0][k] = larger(own.gap_rate, rates[0][k]);
            rates[1][k] = larger(own.multiplier_rate, rates[1][k]);
        }
    }
    BarrierStep all = {0};
    for (int k = 0; k < LANES; k++) {
        all = (BarrierStep){all.of_gaps + sums[0][k], all.of_multipliers + sums[1][k],
                            all.of_both + sums[2][k], larger(rates[0][k], all.gap_rate),
                            larger(rates[1][k], all.multiplier_rate)};
    }
    return all;
}

static void settle(Backend *backend, Barrier at, double gap_length, double multiplier_length,
                   const double *g, double *out, double *release) {
    (void)backend;
#pragma GCC ivdep
    for (int64_t i = 0; i < at.size; i++) {
        barrier_settle(at, gap_length, multiplier_length, g, i, out, release);
    }
}

void AT_THIS_LEVEL(bind_barrier)(Backend *backend) {
    backend->barrier = (BarrierOps){start, linearise, aim, follow, settle};
}
