#include "paper/pdhg.h"
#include "support/vector.h"

PdhgStep pdhg_start(Backend *backend, const Rof *rof, double first_tau) {
    const int64_t size = grid_size(rof->grid);
    const double square_norm_of_D = 8;
    PdhgStep state = {.image = rof->image,
                      .rho = rof->rho,
                      .theta = 1 / (square_norm_of_D * first_tau),
                      .tau = first_tau};
    state.u = vector_start(backend, size, rof->image);
    state.extrapolated = vector_start(backend, size, rof->image);
    state.lambda = vector_start(backend, 2 * size, NULL);
    return state;
}

void pdhg_step(Backend *backend, Grid grid, PdhgStep *state) {
    state->sigma = 1 / sqrt(1 + 2 * state->rho * state->tau);
    backend->paper.baseline.pdhg(backend, grid, *state);
    state->tau *= state->sigma;
    state->theta /= state->sigma;
}
