/* Loops along a row of pixels. */
#ifndef PDFLOW_CPU_ROWS_H
#define PDFLOW_CPU_ROWS_H

#include "cpu/loops.h"
#include "math/stencil.h"

/* Runs the statement with `k` and `has` set for each pixel of a line, counted over all channels.
   Pixels on the border of a slice go one by one, so that the rest vectorise. */
#define FOR_PIXELS_OF_LINE(grid, line, ...)                                                        \
    do {                                                                                           \
        const int64_t row_ = (line) % (grid).rows, first_ = (line) * (grid).columns;               \
        const int64_t slice_ = (grid).slices ? (line) / (grid).rows % (grid).slices : 0;           \
        const bool inner_ = row_ > 0 && row_ + 1 < (grid).rows && (grid).columns > 2;              \
        for (int64_t j_ = 0; j_ < (grid).columns; j_ += inner_ ? (grid).columns - 1 : 1) {         \
            const int64_t k = first_ + j_;                                                         \
            const Neighbours has = neighbours_of(grid, slice_, row_, j_);                          \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
        const int64_t end_ = inner_ ? first_ + (grid).columns - 1 : 0;                             \
        _Pragma("GCC ivdep") for (int64_t k = first_ + 1; k < end_; k++) {                         \
            const Neighbours has = {                                                               \
                true, true, true, true, slice_ > 0, slice_ + 1 < (grid).slices};                   \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    } while (0)

static inline int team_for_grid(const Backend *backend, Grid grid) {
    return team_size(backend, 3 * grid_size(grid));
}

#endif
