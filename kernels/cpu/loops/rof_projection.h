/* What pictures and volumes share of the warm-up, line by line. Include this once per precision. */
#include "cpu/loops/inverse_roots.h"
#include "cpu/loops/rof_lines.h"
#include "cpu/loops/rof_volume.h"
#include "math/rof_step.h"

#define BallLines TYPED(BallLines)

/* Entry (c, d) of ball j is at c * channel_pitch + d * pitch + j. */
typedef struct {
    REAL *y; /* after the gradient step */
    REAL *q;
    int64_t columns, pitch, channel_pitch;
    const double *weights; /* of these pixels, or NULL */
} BallLines;

/* The local form's own part of the gradient step, on all channels of a line. */
static void TYPED(descend_on_differences)(const Rof *rof, const REAL *steps, int64_t line,
                                          BallLines at) {
    const DifferenceStrides strides = grid_difference_strides(rof->grid);
    const int directions = grid_directions(rof->grid);
    for (int64_t c = 0; c < rof->grid.channels; c++) {
        for (int d = 0; d < directions; d++) {
            const double *differences =
                rof->differences + c * strides.channel + d * strides.direction + line * at.columns;
            REAL *y = at.y + c * at.channel_pitch + d * at.pitch;
#pragma omp simd
            for (int64_t j = 0; j < at.columns; j++) {
                y[j] -= steps[d] * (REAL)differences[j];
            }
        }
    }
}

SPECIALISED REAL TYPED(radius_at)(BallLines at, bool is_weighted, REAL radius, int64_t j) {
    return is_weighted ? radius * (REAL)at.weights[j] : radius;
}

/* `norms` is work space of one pitch. */
SPECIALISED void TYPED(project_and_advance)(BallLines at, NormShape norm, bool is_weighted,
                                            REAL radius, REAL momentum, REAL *norms) {
    if (norm.channels == 1 && norm.directions == 1) {
#pragma omp simd
        for (int64_t j = 0; j < at.columns; j++) {
            const REAL own = TYPED(radius_at)(at, is_weighted, radius, j);
            TYPED(rof_advance)(TYPED(rof_clamp)(at.y[j], -own, own), momentum, &at.q[j], &at.y[j]);
        }
        return;
    }
    for (int64_t j = 0; j < at.pitch; j++) {
        norms[j] = TYPED(rof_least_square)();
    }
    for (int64_t c = 0; c < norm.channels; c++) {
        const REAL *y = at.y + c * at.channel_pitch;
#pragma GCC ivdep
        for (int64_t j = 0; j < at.columns; j++) {
            REAL square = norms[j];
            UNROLLED
            for (int d = 0; d < norm.directions; d++) {
                square += y[d * at.pitch + j] * y[d * at.pitch + j];
            }
            norms[j] = square;
        }
    }
    TYPED(inverse_roots)(at.columns, norms);
    for (int64_t c = 0; c < norm.channels; c++) {
        REAL *y = at.y + c * at.channel_pitch, *q = at.q + c * at.channel_pitch;
#pragma GCC ivdep
        for (int64_t j = 0; j < at.columns; j++) {
            const REAL factor =
                TYPED(rof_shrinkage)(norms[j], TYPED(radius_at)(at, is_weighted, radius, j));
            UNROLLED
            for (int d = 0; d < norm.directions; d++) {
                const int64_t k = d * at.pitch + j;
                TYPED(rof_advance)(factor * y[k], momentum, &q[k], &y[k]);
            }
        }
    }
}

SPECIALISED void TYPED(project_groups)(const Grid *grid, int directions, BallLines at,
                                       bool is_weighted, REAL radius, REAL momentum, REAL *norms) {
    const int64_t group = grid->coupled ? grid->channels : 1;
    const NormShape whole = {group, directions}, each = {group, 1};
    for (int64_t channel = 0; channel < grid->channels; channel += group) {
        BallLines own = at;
        own.y += channel * at.channel_pitch;
        own.q += channel * at.channel_pitch;
        if (!grid->anisotropic) {
            TYPED(project_and_advance)(own, whole, is_weighted, radius, momentum, norms);
            continue;
        }
        for (int d = 0; d < directions; d++, own.y += at.pitch, own.q += at.pitch) {
            TYPED(project_and_advance)(own, each, is_weighted, radius, momentum, norms);
        }
    }
}

/* All balls of a line, whose first channel and direction are at `at`. */
SPECIALISED void TYPED(project_line)(const Rof *rof, int directions, int64_t line, BallLines at,
                                     const TYPED(RofConstants) * constants, REAL momentum,
                                     REAL *norms) {
    const REAL radius = constants->radius;
    if (rof->differences) {
        TYPED(descend_on_differences)(rof, constants->steps, line, at);
    }
    if (rof->weights) {
        at.weights = rof->weights + line * at.columns;
        TYPED(project_groups)(&rof->grid, directions, at, true, radius, momentum, norms);
    } else {
        TYPED(project_groups)(&rof->grid, directions, at, false, radius, momentum, norms);
    }
}

/* The normalised image along a line of one channel. */
SPECIALISED void TYPED(read_image)(const Rof *rof, int64_t channel, int64_t line, REAL *to) {
    const int64_t columns = rof->grid.columns;
    const int64_t first = (channel * grid_lines(rof->grid) + line) * columns;
    const double centre = rof->centre, scale = rof_image_scale(rof);
    const void *image = rof_pixels(rof);
    WITH_PRECISION(
        rof_precision(rof), FOR_COLUMNS(columns) {
            to[j] = (REAL)((load_real(image, first + j, precision) - centre) * scale);
        });
}

/* RofOps.restart on the y and q of one line, channel and direction. */
static void TYPED(restart_line)(const Restart *job, int64_t channel, int64_t line, int d, REAL *y,
                                REAL *q) {
    const DualField from = job->from;
    const Axes *fine = &job->rof->axes;
    const int64_t columns = job->rof->grid.columns;
    int64_t first = channel * from.channel_stride + d * from.direction_stride;
    if (!job->is_coarse) {
        first += line * from.row_stride;
        const double factor = job->factor;
        WITH_PRECISION(
            from.precision, FOR_COLUMNS(columns) {
                y[j] = q[j] = (REAL)(factor * load_real(from.values, first + j, precision));
            });
        return;
    }
    const int64_t width = job->coarse.extents[DIRECTION_RIGHT];
    first += coarse_pixel(fine, &job->coarse, line * columns) / width * from.row_stride;
    const int64_t back = d == DIRECTION_RIGHT ? 1 : job->coarse.steps[d] / width * from.row_stride;
    FluxShares shares = flux_shares(coordinate_of(fine, d, line * columns), fine->extents[d]);
    for (int64_t j = 0; j < columns; j++) {
        shares = d == DIRECTION_RIGHT ? flux_shares(j, columns) : shares;
        const int64_t own = first + j / 2, previous = shares.previous > 0 ? own - back : own;
        y[j] = q[j] = (REAL)(job->factor *
                             (shares.own * load_real(from.values, own, from.precision) +
                              shares.previous * load_real(from.values, previous, from.precision)));
    }
}

#undef BallLines
