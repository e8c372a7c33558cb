/* One thread's part of rof_warm_up.c, which includes this once per precision. */
#include "cpu/loops/rof_projection.h"

#define Band TYPED(Band)
#define Step TYPED(Step)
#define BLOCK ((int64_t)(BLOCK_BYTES / sizeof(REAL)))

typedef struct {
    const Layout *layout;
    Span rows;
    REAL *picture; /* row 0 of the shared state */
    REAL *above;   /* copies of the DEPTH rows before and after the band */
    REAL *below;
} Band;

/* One iteration on one row. The pointers are at the start of the first channel's lines. */
typedef struct {
    REAL *row;
    const REAL *next;
    REAL *u; /* this row's picture on entry, the next row's on return */
    REAL momentum;
    REAL radius, gains[2], lower, upper;
    REAL steps[2]; /* the first is 0 in the last row, whose vertical difference vanishes */
    bool is_bounded;
} Step;

static void TYPED(start_band)(const Layout *layout, const float *carried, REAL *state) {
    const Rof *rof = layout->rof;
    const Grid grid = rof->grid;
    const Span mine = team_share(grid.rows);
    for (int64_t i = mine.begin; i < mine.end; i++) {
        const int64_t first = (i + 1) * layout->row_size;
        memset(state + first, 0, (size_t)layout->row_size * sizeof(REAL));
        for (int64_t k = first, end = first + layout->row_size; carried && k < end; k++) {
            state[k] = (REAL)carried[k];
        }
        for (int64_t channel = 0; channel < grid.channels; channel++) {
            TYPED(read_image)(rof, channel, i, state + first + line_offset(layout, channel, IMAGE));
        }
    }
}

static void TYPED(restart_band)(const Layout *layout, const Restart *job, REAL *state) {
    const Span mine = team_share(layout->grid.rows);
    for (int64_t i = mine.begin; i < mine.end; i++) {
        for (int64_t channel = 0; channel < layout->grid.channels; channel++) {
            REAL *lines = state + (i + 1) * layout->row_size + line_offset(layout, channel, IMAGE);
            TYPED(read_image)(layout->rof, channel, i, lines);
            for (int d = 0; d < 2; d++) {
                TYPED(restart_line)
                (job, channel, i, d, lines + (Y_DOWN + d) * layout->pitch,
                 lines + (Q_DOWN + d) * layout->pitch);
            }
        }
    }
}

static REAL *TYPED(band_row)(const Band *band, int64_t i) {
    const int64_t size = band->layout->row_size;
    if (i < 0 || i >= band->layout->grid.rows) {
        return band->picture - size + MARGIN;
    }
    if (i < band->rows.begin) {
        return band->above + (i - band->rows.begin + DEPTH) * size + MARGIN;
    }
    if (i >= band->rows.end) {
        return band->below + (i - band->rows.end) * size + MARGIN;
    }
    return band->picture + i * size + MARGIN;
}

SPECIALISED REAL TYPED(primal_at)(Step step, const REAL *previous, const REAL *row, int64_t pitch,
                                  int64_t j) {
    const REAL *right = row + Y_RIGHT * pitch;
    REAL u = TYPED(rof_inflow)(row[IMAGE * pitch + j], step.gains[DIRECTION_DOWN],
                               previous[Y_DOWN * pitch + j], row[Y_DOWN * pitch + j]);
    u = TYPED(rof_inflow)(u, step.gains[DIRECTION_RIGHT], right[j - 1], right[j]);
    return step.is_bounded ? TYPED(rof_clamp)(u, step.lower, step.upper) : u;
}

/* The gradient step on `count` pixels of one channel, from `first` on. */
SPECIALISED void TYPED(descend)(Step step, int64_t pitch, int64_t first, int64_t count, REAL *down,
                                REAL *right, REAL *u_next) {
    const REAL *y_down = step.row + Y_DOWN * pitch, *y_right = step.row + Y_RIGHT * pitch;
#pragma omp simd
    for (int64_t k = 0; k < count; k++) {
        const int64_t j = first + k;
        const REAL u = step.u[j], beside = step.u[j + 1];
        const REAL below = TYPED(primal_at)(step, step.row, step.next, pitch, j);
        down[k] = y_down[j] - step.steps[DIRECTION_DOWN] * (below - u);
        right[k] = y_right[j] - step.steps[DIRECTION_RIGHT] * (beside - u);
        u_next[k] = below;
    }
}

/* One pixel's step is a long chain of dependent operations. Going stage by stage through a few
   vectors, which stay in registers, lets the processor overlap their chains. */
SPECIALISED void TYPED(step_block)(Step step, int64_t pitch, int64_t first, int64_t count) {
    REAL down[BLOCK], right[BLOCK], u_next[BLOCK], norms[BLOCK];
    for (int64_t k = count; k < BLOCK; k++) {
        norms[k] = 1;
    }
    TYPED(descend)(step, pitch, first, count, down, right, u_next);
#pragma omp simd
    for (int64_t k = 0; k < count; k++) {
        step.u[first + k] = u_next[k];
        norms[k] = TYPED(rof_least_square)() + down[k] * down[k] + right[k] * right[k];
    }
    TYPED(inverse_roots)(count, norms);
    REAL *y_down = step.row + Y_DOWN * pitch + first, *y_right = y_down + pitch;
    REAL *q_down = step.row + Q_DOWN * pitch + first, *q_right = q_down + pitch;
#pragma omp simd
    for (int64_t k = 0; k < count; k++) {
        const REAL factor = TYPED(rof_shrinkage)(norms[k], step.radius);
        TYPED(rof_advance)(factor * down[k], step.momentum, &q_down[k], &y_down[k]);
        TYPED(rof_advance)(factor * right[k], step.momentum, &q_right[k], &y_right[k]);
    }
}

static Step TYPED(on_channel)(const Layout *layout, Step step, int64_t channel) {
    const int64_t columns = layout->grid.columns;
    step.row += channel * LINES * layout->pitch;
    step.next += channel * LINES * layout->pitch;
    step.u += channel * layout->pitch;
    step.u[columns] = step.u[columns - 1];
    return step;
}

SPECIALISED void TYPED(step_separately)(const Layout *layout, Step all, bool is_bounded) {
    all.is_bounded = is_bounded;
    const int64_t columns = layout->grid.columns, pitch = layout->pitch;
    for (int64_t channel = 0; channel < layout->grid.channels; channel++) {
        const Step step = TYPED(on_channel)(layout, all, channel);
        int64_t first = 0;
        for (; first + BLOCK <= columns; first += BLOCK) {
            TYPED(step_block)(step, pitch, first, BLOCK);
        }
        if (first < columns) {
            TYPED(step_block)(step, pitch, first, columns - first);
        }
    }
}

static void TYPED(step_coupled)(const Layout *layout, Step all, REAL *norms) {
    const int64_t columns = layout->grid.columns, pitch = layout->pitch;
    for (int64_t j = 0; j < pitch; j++) {
        norms[j] = TYPED(rof_least_square)();
    }
    for (int64_t channel = 0; channel < layout->grid.channels; channel++) {
        const Step step = TYPED(on_channel)(layout, all, channel);
        REAL *down = step.row + Y_DOWN * pitch, *right = step.row + Y_RIGHT * pitch;
        TYPED(descend)(step, pitch, 0, columns, down, right, step.u);
#pragma omp simd
        for (int64_t j = 0; j < columns; j++) {
            norms[j] += down[j] * down[j] + right[j] * right[j];
        }
    }
    TYPED(inverse_roots)(columns, norms);
    for (int64_t k = 0; k < 2 * layout->grid.channels; k++) {
        REAL *y = all.row + (k / 2 * LINES + Y_DOWN + k % 2) * pitch;
        REAL *q = y + (Q_DOWN - Y_DOWN) * pitch;
#pragma omp simd
        for (int64_t j = 0; j < columns; j++) {
            const REAL factor = TYPED(rof_shrinkage)(norms[j], all.radius);
            TYPED(rof_advance)(factor * y[j], all.momentum, &q[j], &y[j]);
        }
    }
}

/* For anisotropic TV, weights and the local form. Kept out of line, where it takes no registers
 * from the other two. */
__attribute__((noinline)) static void TYPED(step_in_stages)(const Layout *layout, Step all,
                                                            const TYPED(RofConstants) * constants,
                                                            int64_t i, REAL *norms) {
    const int64_t columns = layout->grid.columns, pitch = layout->pitch;
    for (int64_t channel = 0; channel < layout->grid.channels; channel++) {
        const Step step = TYPED(on_channel)(layout, all, channel);
        TYPED(descend)
        (step, pitch, 0, columns, step.row + Y_DOWN * pitch, step.row + Y_RIGHT * pitch, step.u);
    }
    const TYPED(BallLines) at = {
        all.row + Y_DOWN * pitch, all.row + Q_DOWN * pitch, columns, pitch, LINES * pitch, NULL};
    TYPED(project_line)(layout->rof, 2, i, at, constants, all.momentum, norms);
}

static void TYPED(first_primal)(const Band *band, int64_t i, Step step) {
    const Layout *layout = band->layout;
    for (int64_t channel = 0; channel < layout->grid.channels; channel++) {
        const REAL *previous = TYPED(band_row)(band, i - 1) + channel * LINES * layout->pitch;
        const REAL *row = TYPED(band_row)(band, i) + channel * LINES * layout->pitch;
#pragma omp simd
        for (int64_t j = 0; j < layout->grid.columns; j++) {
            step.u[channel * layout->pitch + j] =
                TYPED(primal_at)(step, previous, row, layout->pitch, j);
        }
    }
}

/* Each iteration covers one row less on either side than the one before, ending on the band. */
static void TYPED(sweep)(const Band *band, const TYPED(RofConstants) * constants, int64_t first,
                         int64_t depth, REAL *work) {
    const Layout *layout = band->layout;
    const int64_t rows = layout->grid.rows;
    for (int64_t front = band->rows.begin - depth + 1; front < band->rows.end + depth - 1;
         front++) {
        for (int64_t level = 0; level < depth; level++) {
            const int64_t i = front - level, reach = depth - 1 - level;
            const int64_t top = band->rows.begin > reach ? band->rows.begin - reach : 0;
            if (i < top || i >= rows) {
                continue;
            }
            const Step step = {
                .row = TYPED(band_row)(band, i),
                .next = TYPED(band_row)(band, i + 1),
                .u = work + (1 + level * layout->grid.channels) * layout->pitch,
                .momentum = TYPED(rof_momentum)(first + level),
                .radius = constants->radius,
                .gains = {constants->gains[0], constants->gains[1]},
                .lower = constants->lower,
                .upper = constants->upper,
                .steps = {i + 1 < rows ? constants->steps[0] : 0, constants->steps[1]},
                .is_bounded = rof_is_bounded(layout->rof)};
            if (i == top) {
                TYPED(first_primal)(band, i, step);
            }
            if (layout->grid.anisotropic || layout->rof->differences || layout->rof->weights) {
                TYPED(step_in_stages)(layout, step, constants, i, work);
            } else if (grid_group(layout->grid) > 1) {
                TYPED(step_coupled)(layout, step, work);
            } else if (step.is_bounded) {
                TYPED(step_separately)(layout, step, true);
            } else {
                TYPED(step_separately)(layout, step, false);
            }
        }
    }
}

static void TYPED(iterate_band)(const Layout *layout, const RofWarmUp *state, REAL *work,
                                int64_t halo_size, int64_t first, int64_t count) {
    const Band band = {layout, team_share(layout->grid.rows),
                       (REAL *)state->memory + layout->row_size, work, work + halo_size};
    const TYPED(RofConstants) constants = TYPED(rof_constants)(layout->rof, state->radius);
    const size_t halo_bytes = (size_t)halo_size * sizeof(REAL);
    for (int64_t done = 0; done < count; done += DEPTH) {
        if (band.rows.begin > 0) {
            memcpy(band.above, band.picture + (band.rows.begin - DEPTH) * layout->row_size,
                   halo_bytes);
        }
        if (band.rows.end < layout->grid.rows) {
            memcpy(band.below, band.picture + band.rows.end * layout->row_size, halo_bytes);
        }
#pragma omp barrier
        const int64_t depth = count - done < DEPTH ? count - done : DEPTH;
        TYPED(sweep)(&band, &constants, first + done, depth, work + 2 * halo_size);
#pragma omp barrier
    }
}

#undef Band
#undef Step
#undef BLOCK
