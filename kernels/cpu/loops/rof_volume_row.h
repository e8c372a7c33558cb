/* The work of rof_volume.c on single rows. It includes this once per precision. */
#include "cpu/loops/rof_projection.h"

#define Constants TYPED(RofConstants)

/* Before the first line come zeros. Before a first row or slice within the volume lies a last one,
   where y is zero in that direction. */
SPECIALISED REAL *TYPED(row_at)(const Layout *layout, REAL *state, int64_t line) {
    return state + (line < 0 ? 0 : line + 1) * layout->row_size;
}

/* u = clamp(image + D'y). The image is normalised on the way, which saves the memory for a copy. */
SPECIALISED void TYPED(update_primal)(const Layout *layout, int directions,
                                      const Constants *constants, REAL *state, int64_t line) {
    const int64_t pitch = layout->pitch, columns = layout->rof->grid.columns;
    const REAL lower = constants->lower, upper = constants->upper;
    for (int64_t channel = 0; channel < layout->rof->grid.channels; channel++) {
        REAL *lines = state + channel * layout->channel_size;
        REAL *u = TYPED(row_at)(layout, lines, line);
        const REAL *before[MAX_AXES];
        REAL gains[MAX_AXES];
        UNROLLED
        for (int d = 0; d < directions; d++) {
            before[d] = TYPED(row_at)(layout, lines, line - layout->line_steps[d]) +
                        (Y + d) * pitch - (d == DIRECTION_RIGHT);
            gains[d] = constants->gains[d];
        }
        TYPED(read_image)(layout->rof, channel, line, u);
#pragma GCC ivdep
        for (int64_t j = 0; j < columns; j++) {
            REAL pixel = u[j];
            UNROLLED
            for (int d = 0; d < directions; d++) {
                pixel = TYPED(rof_inflow)(pixel, gains[d], before[d][j], u[(Y + d) * pitch + j]);
            }
            u[j] = TYPED(rof_clamp)(pixel, lower, upper);
        }
        u[columns] = u[columns - 1];
    }
}

/* The whole team must call these three. */
static void TYPED(update_all_primal)(const Layout *layout, const RofWarmUp *state) {
    const Constants constants = TYPED(rof_constants)(layout->rof, state->radius);
#pragma omp for schedule(static)
    for (int64_t line = 0; line < grid_lines(layout->rof->grid); line++) {
        WITH_DIRECTIONS(layout,
                        TYPED(update_primal)(layout, directions, &constants, state->memory, line));
    }
}

static void TYPED(start_rows)(const Layout *layout, const float *carried, const RofWarmUp *state) {
    REAL *values = state->memory;
#pragma omp for schedule(static)
    for (int64_t line = 0; line <= grid_lines(layout->rof->grid); line++) {
        const int64_t first = line * layout->row_size;
        memset(values + first, 0, (size_t)layout->row_size * sizeof(REAL));
        for (int64_t k = first; carried && k < first + layout->row_size; k++) {
            values[k] = (REAL)carried[k];
        }
    }
    TYPED(update_all_primal)(layout, state);
}

static void TYPED(restart_rows)(const Layout *layout, const Restart *job, const RofWarmUp *state) {
    const int directions = layout->rof->axes.count;
#pragma omp for schedule(static)
    for (int64_t line = 0; line < grid_lines(layout->rof->grid); line++) {
        for (int64_t channel = 0; channel < layout->rof->grid.channels; channel++) {
            REAL *y = TYPED(row_at)(layout, state->memory, line) + channel * layout->channel_size +
                      Y * layout->pitch;
            for (int d = 0; d < directions; d++, y += layout->pitch) {
                TYPED(restart_line)(job, channel, line, d, y, y + directions * layout->pitch);
            }
        }
    }
    TYPED(update_all_primal)(layout, state);
}

/* The gradient step on one channel. Where a neighbour is missing, u itself stands in. */
SPECIALISED void TYPED(descend)(const Layout *layout, int directions, const Constants *constants,
                                unsigned open, REAL *u) {
    const int64_t columns = layout->rof->grid.columns, pitch = layout->pitch;
    const REAL *ahead[MAX_AXES];
    REAL steps[MAX_AXES];
    UNROLLED
    for (int d = 0; d < directions; d++) {
        ahead[d] =
            u + (open >> d & 1) * layout->line_steps[d] * layout->row_size + (d == DIRECTION_RIGHT);
        steps[d] = constants->steps[d];
    }
#pragma GCC ivdep
    for (int64_t j = 0; j < columns; j++) {
        const REAL here = u[j];
        UNROLLED
        for (int d = 0; d < directions; d++) {
            u[(Y + d) * pitch + j] -= steps[d] * (ahead[d][j] - here);
        }
    }
}

SPECIALISED void TYPED(step_row)(const Layout *layout, int directions, const Constants *constants,
                                 REAL *state, int64_t line, unsigned open, REAL momentum,
                                 REAL *norms) {
    const int64_t pitch = layout->pitch;
    REAL *first = TYPED(row_at)(layout, state, line), *y = first + Y * pitch;
    for (REAL *u = first; u < first + layout->row_size; u += layout->channel_size) {
        TYPED(descend)(layout, directions, constants, open, u);
    }
    const TYPED(BallLines) at = {y,     y + directions * pitch, layout->rof->grid.columns,
                                 pitch, layout->channel_size,   NULL};
    TYPED(project_line)(layout->rof, directions, line, at, constants, momentum, norms);
    TYPED(update_primal)(layout, directions, constants, state, line);
}

/* Runs the iterations on the tile that starts at this slice and row. */
static void TYPED(step_tile)(const Layout *layout, const RofWarmUp *state, Tile tile, Tile corner,
                             Span iterations, REAL *norms) {
    const Rof *rof = layout->rof;
    const int64_t slices = rof->grid.slices, rows = rof->grid.rows;
    const Constants constants = TYPED(rof_constants)(rof, state->radius);
    for (int64_t n = iterations.begin; n < iterations.end; n++) {
        const REAL momentum = TYPED(rof_momentum)(n);
        const int64_t last_slice = within(corner.slices + tile.slices, 0, slices);
        const int64_t last_row = within(corner.rows + tile.rows, 0, rows);
        for (int64_t slice = within(corner.slices, 0, slices); slice < last_slice; slice++) {
            const unsigned outwards =
                open_directions(&rof->axes, slice * rof->axes.steps[DIRECTION_BACK]) &
                ~(1U << DIRECTION_DOWN);
            for (int64_t row = within(corner.rows, 0, rows); row < last_row; row++) {
                const unsigned open = outwards | (unsigned)(row + 1 < rows) << DIRECTION_DOWN;
                WITH_DIRECTIONS(layout,
                                TYPED(step_row)(layout, directions, &constants, state->memory,
                                                slice * rows + row, open, momentum, norms));
            }
        }
        corner.slices -= layout->reach;
        corner.rows--;
    }
}

#undef Constants
