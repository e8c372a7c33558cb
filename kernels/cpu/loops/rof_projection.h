/* The second half of a warm-up step, on a row of balls. Include this once per precision. */
#include "cpu/loops/inverse_roots.h"
#include "math/rof_step.h"

#define BallLines TYPED(BallLines)

/* Entry (c, d) of ball j is at c * channel_pitch + d * pitch + j. */
typedef struct {
    REAL *y; /* after the gradient step */
    REAL *q;
    int64_t columns, pitch, channel_pitch;
} BallLines;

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
