/* The second half of a warm-up step, on a row of balls. Include this once per precision. */
#include "cpu/loops/inverse_roots.h"
#include "math/rof_certificate.h"
#include "math/rof_step.h"

#define BallLines TYPED(BallLines)

/* Entry (c, d) of ball j is at c * channel_pitch + d * pitch + j. */
typedef struct {
    REAL *y; /* after the gradient step */
    REAL *q;
    int64_t columns, pitch, channel_pitch;
} BallLines;

/* The local form's own part of the gradient step, on all channels of a line. */
static void TYPED(descend_on_differences)(const Rof *rof, int64_t line, BallLines at) {
    const DifferenceStrides strides = grid_difference_strides(rof->grid);
    const int directions = grid_directions(rof->grid);
    for (int64_t c = 0; c < rof->grid.channels; c++) {
        for (int d = 0; d < directions; d++) {
            const double *differences =
                rof->differences + c * strides.channel + d * strides.direction + line * at.columns;
            REAL *y = at.y + c * at.channel_pitch + d * at.pitch;
#pragma omp simd
            for (int64_t j = 0; j < at.columns; j++) {
                y[j] = TYPED(rof_descend)(directions, y[j], (REAL)differences[j]);
            }
        }
    }
}

/* `norms` is work space of one pitch. */
SPECIALISED void TYPED(project_and_advance)(BallLines at, NormShape norm, REAL radius,
                                            REAL momentum, REAL *norms) {
    if (norm.channels == 1 && norm.directions == 1) {
#pragma omp simd
        for (int64_t j = 0; j < at.columns; j++) {
            TYPED(rof_advance)(TYPED(rof_clamp)(at.y[j], radius), momentum, &at.q[j], &at.y[j]);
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
            const REAL factor = TYPED(rof_shrinkage)(norms[j], radius);
            UNROLLED
            for (int d = 0; d < norm.directions; d++) {
                const int64_t k = d * at.pitch + j;
                TYPED(rof_advance)(factor * y[k], momentum, &q[k], &y[k]);
            }
        }
    }
}

#undef BallLines
