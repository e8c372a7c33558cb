#include "cpu/loops/crew.h"

#include "math/residual.h"

static void distances(Backend *backend, Terms f, const double *kinks, const double *z,
                      const double *limits, double *out) {
    FOR_EACH(f.size, team_size(backend, f.size), out[i] = entry_distance(f, kinks, z, limits, i));
}

static void step_entries(Span part, Terms f, SizedPoint at, double *p, TermJacobian P) {
#pragma GCC ivdep
    for (int64_t i = part.begin; i < part.end; i++) {
        entry_natural_step(f, at, i, p, P);
    }
}

static void natural_step(Backend *backend, Terms f, SizedPoint at, double *p, TermJacobian P) {
    FOR_PARTS(f.size, team_size(backend, f.size), step_entries(mine, f, at, p, P));
    for (int64_t k = 0; k < f.block_count; k++) {
        block_natural_step(f, f.blocks[k], at, p, P);
    }
}

static void freeze(Backend *backend, Terms f, SizedPoint at, const double *p, TermJacobian P,
                   Pieces out) {
    FOR_EACH(f.size, team_size(backend, f.size), entry_freeze(f, at, p, P, i, out));
}

void AT_THIS_LEVEL(bind_residual)(Backend *backend) {
    backend->residual = (ResidualOps){distances, natural_step, freeze};
}
