#include "cpu/taut_string.h"
#include "cpu/team.h"
#include "math/taut_string.h"

static int team_for(const Backend *backend, Grid grid) {
    const int team = team_size(backend, 8 * grid_size(grid));
    return team < grid.channels ? team : (int)grid.channels;
}

void cpu_taut_string(Backend *backend, const Rof *rof, Chord *work, double *u, double *lambda) {
#pragma omp parallel for schedule(static) num_threads(team_for(backend, rof->grid))
    for (int64_t channel = 0; channel < rof->grid.channels; channel++) {
        taut_string(*rof, channel, work, u, lambda);
    }
}
