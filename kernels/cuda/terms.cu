// The general solver's functions: prox, Jacobian and value.
#include "cuda/crew.cuh"
#include "math/logistic.h"

namespace {

using Sum = Sums<1>;

void prox(Backend *backend, Terms f, ProxPoint at, const double *w, double t, double *x,
          TermJacobian P) {
    const MovedPoint point = {at, w, t};
    for_each(backend, f.size, [=] __device__(int64_t i) { separable_prox(f, point, i, x, P); });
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

void logistic_prox(Backend *backend, LogisticLoss f, double theta, double *x, double *diagonal) {
    for_each(backend, f.count,
             [=] __device__(int64_t i) { logistic_prox_at(f, theta, i, x, diagonal); });
}

} // namespace

void cuda_bind_terms(Backend *backend) {
    backend->terms = {prox, derive, slopes, probe, logistic, logistic_prox};
}
