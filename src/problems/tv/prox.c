#include "problems/tv/prox.h"
#include "problems/tv/iteration.h"

void tv_prox_init(TvProx *self, Backend *backend, Grid grid, double lower, double upper) {
    *self = (TvProx){.backend = backend, .rof = rof_plain(grid, 1)};
    self->rof.lower = lower;
    self->rof.upper = upper;
}

void tv_prox_pose(TvProx *self, const double *image, double rho, double centre, double range,
                  Precision precision) {
    self->rof.image = image;
    self->rof.rho = rho;
    self->rof.centre = centre;
    self->rof.range = self->rof.unit = range;
    self->iterations = 0;
    const RofWarmUp last = self->state;
    precision = precision == FLOAT64 ? FLOAT64 : iteration_precision(&self->rof);
    if (!last.memory || (precision == FLOAT64 && last.precision == FLOAT32)) {
        self->state = iteration_start(self->backend, &self->rof, precision, NULL);
    }
    if (last.memory) {
        iteration_restart(self->backend, &self->rof, last.dual, false, &self->state);
    }
    if (last.memory != self->state.memory) {
        backend_release(self->backend, last.memory);
    }
}

void tv_prox_iterate(TvProx *self, int64_t count) {
    if (!self->backend->error) {
        self->backend->rof.iterate(self->backend, &self->rof, &self->state, self->iterations,
                                   count);
    }
    self->iterations += count;
}

void tv_prox_store(TvProx *self, double *u, double *lambda) {
    if (!self->backend->error) {
        self->backend->rof.store(self->backend, &self->rof, (RofPoint){.dual = self->state.dual},
                                 outputs_packed(self->rof.grid, u, lambda));
    }
}

RofSums tv_prox_sums(TvProx *self, const double *u) {
    Backend *backend = self->backend;
    return backend->error
               ? (RofSums){0}
               : backend->rof.certify(backend, &self->rof, (RofPoint){u, self->state.dual});
}
