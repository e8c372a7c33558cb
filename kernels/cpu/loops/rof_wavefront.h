/* One thread's part of rof_warm_up.c, which includes this once per precision. */
#include "math/rof_step.h"

#define Band TYPED(Band)
#define Step TYPED(Step)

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
    REAL *u;       /* this row's picture on entry, the next row's on return */
    REAL has_next; /* 0 in the last row, whose vertical difference vanishes */
    REAL radius;
    REAL momentum;
} Step;

static void TYPED(start_band)(const Layout *layout, const Rof *rof, const float *carried,
                              REAL *state) {
    const Grid grid = rof->grid;
    const Span mine = team_share(grid.rows);
    const double centre = rof->centre, scale = 1 / rof->range;
    for (int64_t i = mine.begin; i < mine.end; i++) {
        const int64_t first = (i + 1) * layout->row_size;
        for (int64_t k = first; k < first + layout->row_size; k++) {
            state[k] = carried ? (REAL)carried[k] : 0;
        }
        for (int64_t channel = 0; channel < grid.channels; channel++) {
            const double *image = rof->image + (channel * grid.rows + i) * grid.columns;
            REAL *line = state + first + line_offset(layout, channel, IMAGE);
            for (int64_t j = 0; j < grid.columns; j++) {
                line[j] = (REAL)((image[j] - centre) * scale);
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

SPECIALISED REAL TYPED(primal_at)(const REAL *previous, const REAL *row, int64_t pitch, int64_t j) {
    return TYPED(rof_primal)(row[IMAGE * pitch + j], previous[Y_DOWN * pitch + j],
                             row[Y_DOWN * pitch + j], row[Y_RIGHT * pitch + j - 1],
                             row[Y_RIGHT * pitch + j]);
}

/* The gradient step on one channel. With `squares` it leaves the result in y and adds up its
   norms; without, the channel has its balls to itself and the whole iteration is one pass. */
SPECIALISED void TYPED(descend_line)(Step step, int64_t columns, int64_t pitch, REAL *squares,
                                     bool alone) {
    REAL *y_down = step.row + Y_DOWN * pitch, *y_right = step.row + Y_RIGHT * pitch;
    REAL *q_down = step.row + Q_DOWN * pitch, *q_right = step.row + Q_RIGHT * pitch;
    REAL *u = step.u;
    u[columns] = u[columns - 1];
#pragma omp simd
    for (int64_t j = 0; j < columns; j++) {
        const REAL u_next = TYPED(primal_at)(step.row, step.next, pitch, j);
        const REAL down = TYPED(rof_descend)(y_down[j], step.has_next * (u_next - u[j]));
        const REAL right = TYPED(rof_descend)(y_right[j], u[j + 1] - u[j]);
        const REAL square = down * down + right * right;
        u[j] = u_next;
        if (alone) {
            const REAL factor = TYPED(rof_shrinkage)(square, step.radius);
            TYPED(rof_advance)(factor * down, step.momentum, &q_down[j], &y_down[j]);
            TYPED(rof_advance)(factor * right, step.momentum, &q_right[j], &y_right[j]);
        } else {
            y_down[j] = down;
            y_right[j] = right;
            squares[j] += square;
        }
    }
}

static void TYPED(step_row)(const Layout *layout, Step step, REAL *factors) {
    const int64_t columns = layout->grid.columns, pitch = layout->pitch;
    const bool alone = grid_group(layout->grid) == 1;
    if (!alone) {
        memset(factors, 0, (size_t)columns * sizeof(REAL));
    }
    Step line = step;
    for (int64_t channel = 0; channel < layout->grid.channels; channel++) {
        line.row = step.row + channel * LINES * pitch;
        line.next = step.next + channel * LINES * pitch;
        line.u = step.u + channel * pitch;
        if (alone) {
            TYPED(descend_line)(line, columns, pitch, NULL, true);
        } else {
            TYPED(descend_line)(line, columns, pitch, factors, false);
        }
    }
    if (alone) {
        return;
    }
#pragma omp simd
    for (int64_t j = 0; j < columns; j++) {
        factors[j] = TYPED(rof_shrinkage)(factors[j], step.radius);
    }
    for (int64_t k = 0; k < 2 * layout->grid.channels; k++) {
        REAL *y = step.row + (k / 2 * LINES + Y_DOWN + k % 2) * pitch;
        REAL *q = y + (Q_DOWN - Y_DOWN) * pitch;
#pragma omp simd
        for (int64_t j = 0; j < columns; j++) {
            TYPED(rof_advance)(factors[j] * y[j], step.momentum, &q[j], &y[j]);
        }
    }
}

static void TYPED(first_primal)(const Band *band, int64_t i, REAL *u) {
    const Layout *layout = band->layout;
    for (int64_t channel = 0; channel < layout->grid.channels; channel++) {
        const REAL *previous = TYPED(band_row)(band, i - 1) + channel * LINES * layout->pitch;
        const REAL *row = TYPED(band_row)(band, i) + channel * LINES * layout->pitch;
#pragma omp simd
        for (int64_t j = 0; j < layout->grid.columns; j++) {
            u[channel * layout->pitch + j] = TYPED(primal_at)(previous, row, layout->pitch, j);
        }
    }
}

/* Each iteration covers one row less on either side than the one before, ending on the band. */
static void TYPED(sweep)(const Band *band, REAL radius, int64_t first, int64_t depth, REAL *work) {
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
            const Step step = {.row = TYPED(band_row)(band, i),
                               .next = TYPED(band_row)(band, i + 1),
                               .u = work + (1 + level * layout->grid.channels) * layout->pitch,
                               .has_next = i + 1 < rows ? 1 : 0,
                               .radius = radius,
                               .momentum = TYPED(rof_momentum)(first + level)};
            if (i == top) {
                TYPED(first_primal)(band, i, step.u);
            }
            TYPED(step_row)(layout, step, work);
        }
    }
}

static void TYPED(iterate_band)(const Layout *layout, const RofWarmUp *state, REAL *work,
                                int64_t halo_size, int64_t first, int64_t count) {
    const Band band = {layout, team_share(layout->grid.rows),
                       (REAL *)state->memory + layout->row_size, work, work + halo_size};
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
        TYPED(sweep)(&band, (REAL)state->radius, first + done, depth, work + 2 * halo_size);
#pragma omp barrier
    }
}

#undef Band
#undef Step
