/* What the passes over an image of the ROF model share. Lines count the rows of all slices. */
#ifndef PDFLOW_CPU_ROF_LINES_H
#define PDFLOW_CPU_ROF_LINES_H

#include "cpu/loops.h"
#include "math/rof_certificate.h"

/* Ranges and sums are kept lane by lane, which vectorises without reordering any arithmetic. */
enum { LANES = 64 };

/* Runs the statement with `precision` set to a constant. A choice within a loop would become masked
   loads, which are very slow where the address is not valid. */
#define WITH_PRECISION(given, ...)                                                                 \
    do {                                                                                           \
        if ((given) == FLOAT32) {                                                                  \
            const Precision precision = FLOAT32;                                                   \
            __VA_ARGS__;                                                                           \
        } else {                                                                                   \
            const Precision precision = FLOAT64;                                                   \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    } while (0)

/* A vector loop over j that may stand in a macro's argument. */
#define FOR_COLUMNS(count) _Pragma("omp simd") for (int64_t j = 0; j < (count); j++)

static inline int team_for_lines(const Backend *backend, Grid grid) {
    const int team = team_size(backend, 4 * grid_size(grid));
    return team < grid_lines(grid) ? team : (int)grid_lines(grid);
}

void AT_THIS_LEVEL(bind_rof_image)(Backend *backend);
void AT_THIS_LEVEL(bind_rof_signal)(Backend *backend);

#endif
