// Judging a point entry by entry.
#include "cuda/crew.cuh"

#include "math/residual.h"

namespace {

void distances(Backend *backend, Terms f, const double *kinks, const double *z,
               const double *limits, double *out) {
    for_each(backend, f.size,
             [=] __device__(int64_t i) { out[i] = entry_distance(f, kinks, z, limits, i); });
}

void natural_step(Backend *backend, Terms f, SizedPoint at, double *p, TermJacobian P) {
    for_each(backend, f.size, [=] __device__(int64_t i) { entry_natural_step(f, at, i, p, P); });
    for_each_block(backend, f, [=] __device__(Block block) {
        block_natural_step(f, block, at, p, P);
        return 0.0;
    });
}

void freeze(Backend *backend, Terms f, SizedPoint at, const double *p, TermJacobian P, Pieces out) {
    for_each(backend, f.size, [=] __device__(int64_t i) { entry_freeze(f, at, p, P, i, out); });
}

} // namespace

void cuda_bind_residual(Backend *backend) {
    backend->residual = {distances, natural_step, freeze};
}
