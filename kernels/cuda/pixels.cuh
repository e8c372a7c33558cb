// From a thread's number to its place in a Grid.
#ifndef PDFLOW_CUDA_PIXELS_CUH
#define PDFLOW_CUDA_PIXELS_CUH

#include "cuda/launch.cuh"
#include "math/stencil.h"

struct Place {
    int64_t channel, row, column;
    Neighbours has;
};

// Element k of a planar picture. Ball k belongs to the same pixel, and starts in that channel.
static __device__ inline Place place_of(Grid grid, int64_t k) {
    const int64_t line = k / grid.columns, channel = line / grid.rows;
    const int64_t row = line - channel * grid.rows, column = k - line * grid.columns;
    return {channel, row, column, neighbours_of(grid, row, column)};
}

#endif
