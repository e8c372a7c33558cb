// The steps of PDHG and A-ADMM.
#include "cuda/pixels.cuh"
#include "math/rof_baselines.h"

namespace {

void pdhg(Backend *backend, Grid grid, PdhgStep step) {
    const Extents of = extents_of(grid);
    for_each(backend, of.balls,
             [=] __device__(int64_t k) { pdhg_dual(of, k, place_of(grid, k).has, step); });
    for_each(backend, of.size,
             [=] __device__(int64_t k) { pdhg_primal(of, k, place_of(grid, k).has, step); });
}

void admm_prepare(Backend *backend, Grid grid, AdmmStep step) {
    const Extents of = extents_of(grid);
    for_each(backend, of.balls,
             [=] __device__(int64_t k) { admm_split(of, k, place_of(grid, k).has, step); });
    for_each(backend, of.size,
             [=] __device__(int64_t k) { admm_gather(of, k, place_of(grid, k).has, step); });
}

void admm_finish(Backend *backend, Grid grid, AdmmStep step) {
    const Extents of = extents_of(grid);
    for_each(backend, of.size,
             [=] __device__(int64_t k) { admm_ascend(of, k, place_of(grid, k).has, step); });
}

} // namespace

void cuda_bind_rof_baselines(Backend *backend) {
    backend->paper.baseline = {pdhg, admm_prepare, admm_finish};
}
