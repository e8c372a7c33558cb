/* What the passes over an image of the ROF model share. Lines count the rows of all slices. */
#ifndef PDFLOW_CPU_ROF_LINES_H
#define PDFLOW_CPU_ROF_LINES_H

#include "cpu/loops.h"
#include "math/rof_certificate.h"

/* Ranges and sums are kept lane by lane, which vectorises without reordering any arithmetic. */
enum { LANES = 64 };

static inline int team_for_lines(const Backend *backend, Grid grid) {
    const int team = team_size(backend, 4 * grid_size(grid));
    return team < grid_lines(grid) ? team : (int)grid_lines(grid);
}

void AT_THIS_LEVEL(bind_rof_image)(Backend *backend);
void AT_THIS_LEVEL(bind_rof_signal)(Backend *backend);

#endif
