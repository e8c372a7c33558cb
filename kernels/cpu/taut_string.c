#include "cpu/taut_string.h"
#include "cpu/team.h"
#include "math/taut_string.h"

void cpu_taut_string(Backend *backend, const Rof *rof, Chord *work, double *u, double *lambda) {
    const int64_t channels = rof->grid.channels;
    const int team = channels > 1 ? team_size(backend, 8 * grid_size(rof->grid)) : 1;
#pragma omp parallel for schedule(static) num_threads(team)
    for (int64_t channel = 0; channel < channels; channel++) {
        taut_string(*rof, channel, work, u, lambda);
    }
}
