/* The work of rof_volume.c on single rows. It includes this once per precision. */
#include "cpu/loops/rof_projection.h"

SPECIALISED REAL *TYPED(row_at)(const Layout *layout, REAL *state, int64_t slice, int64_t row) {
    const int64_t line = slice < 0 || row < 0 ? -1 : slice * layout->rof->grid.rows + row;
    return state + (line + 1) * layout->row_size;
}

/* u = image + D'y. The image is normalised on the way, which saves the memory for a copy. */
static void TYPED(update_primal)(const Layout *layout, REAL *state, int64_t slice, int64_t row) {
    const Grid grid = layout->rof->grid;
    const int64_t pitch = layout->pitch;
    const double centre = layout->rof->centre, scale = rof_image_scale(*layout->rof);
    for (int64_t channel = 0; channel < grid.channels; channel++) {
        const int64_t line = (channel * grid.slices + slice) * grid.rows + row;
        const double *image = layout->rof->image + line * grid.columns;
        REAL *lines = state + channel * LINES * pitch;
        REAL *u = TYPED(row_at)(layout, lines, slice, row);
        const REAL *down = u + Y * pitch, *right = down + pitch, *back = right + pitch;
        const REAL *above = TYPED(row_at)(layout, lines, slice, row - 1) + Y * pitch;
        const REAL *front =
            TYPED(row_at)(layout, lines, slice - 1, row) + (Y + DIRECTION_BACK) * pitch;
#pragma omp simd
        for (int64_t j = 0; j < grid.columns; j++) {
            const REAL pixel = (REAL)((image[j] - centre) * scale) + (front[j] - back[j]);
            u[j] = TYPED(rof_primal)(pixel, above[j], down[j], right[j - 1], right[j]);
        }
        u[grid.columns] = u[grid.columns - 1];
    }
}

/* The whole team must call it. */
static void TYPED(start_rows)(const Layout *layout, const float *carried, REAL *state) {
    const Grid grid = layout->rof->grid;
#pragma omp for schedule(static)
    for (int64_t line = 0; line <= grid_lines(grid); line++) {
        const int64_t first = line * layout->row_size;
        memset(state + first, 0, (size_t)layout->row_size * sizeof(REAL));
        for (int64_t k = first; carried && k < first + layout->row_size; k++) {
            state[k] = (REAL)carried[k];
        }
    }
#pragma omp for schedule(static)
    for (int64_t line = 0; line < grid_lines(grid); line++) {
        TYPED(update_primal)(layout, state, line / grid.rows, line % grid.rows);
    }
}

/* The gradient step on one channel. Where a neighbour is missing, u itself stands in. */
SPECIALISED void TYPED(descend)(const Layout *layout, REAL *u, const REAL *below,
                                const REAL *behind) {
    const int64_t columns = layout->rof->grid.columns, pitch = layout->pitch;
    REAL *down = u + Y * pitch, *right = down + pitch, *back = right + pitch;
#pragma omp simd
    for (int64_t j = 0; j < columns; j++) {
        const REAL here = u[j];
        down[j] = TYPED(rof_descend)(3, down[j], below[j] - here);
        right[j] = TYPED(rof_descend)(3, right[j], u[j + 1] - here);
        back[j] = TYPED(rof_descend)(3, back[j], behind[j] - here);
    }
}

static void TYPED(step_row)(const Layout *layout, const RofWarmUp *state, int64_t slice,
                            int64_t row, int64_t iteration, REAL *norms) {
    const Grid grid = layout->rof->grid;
    const int64_t pitch = layout->pitch, group = grid_group(grid);
    const int64_t below = row + 1 < grid.rows ? layout->row_size : 0;
    const int64_t behind = slice + 1 < grid.slices ? grid.rows * layout->row_size : 0;
    const REAL radius = (REAL)state->radius, momentum = TYPED(rof_momentum)(iteration);
    REAL *first = TYPED(row_at)(layout, state->memory, slice, row), *end = first + layout->row_size;
    for (REAL *u = first; u < end; u += LINES * pitch) {
        TYPED(descend)(layout, u, u + below, u + behind);
    }
    if (layout->rof->differences) {
        const TYPED(BallLines) all = {first + Y * pitch, NULL, grid.columns, pitch, LINES * pitch};
        TYPED(descend_on_differences)(layout->rof, slice * grid.rows + row, all);
    }
    for (REAL *u = first; u < end; u += group * LINES * pitch) {
        TYPED(BallLines) at = {u + Y * pitch, u + Q * pitch, grid.columns, pitch, LINES * pitch};
        if (!grid.anisotropic) {
            TYPED(project_and_advance)(at, (NormShape){group, 3}, radius, momentum, norms);
            continue;
        }
        for (int d = 0; d < MAX_DIRECTIONS; d++, at.y += pitch, at.q += pitch) {
            TYPED(project_and_advance)(at, (NormShape){group, 1}, radius, momentum, norms);
        }
    }
    TYPED(update_primal)(layout, state->memory, slice, row);
}
