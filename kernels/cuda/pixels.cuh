// From a thread's number to its place in a Grid.
#ifndef PDFLOW_CUDA_PIXELS_CUH
#define PDFLOW_CUDA_PIXELS_CUH

#include "cuda/launch.cuh"
#include "math/stencil.h"

struct Place {
    int64_t channel, slice, row, column;
    Neighbours has;
};

// Element k of a planar picture.
static __device__ inline Place place_of(Grid grid, int64_t k) {
    const int64_t line = k / grid.columns, plane = line / grid.rows;
    const int64_t channel = grid.slices ? plane / grid.slices : plane;
    const int64_t slice = grid.slices ? plane - channel * grid.slices : 0;
    const int64_t row = line - plane * grid.rows, column = k - line * grid.columns;
    return {channel, slice, row, column, neighbours_of(grid, slice, row, column)};
}

// A site is a pixel of the channels that share their norms. Site k starts at element k, and its
// channels lie this many elements apart.
static inline int64_t sites_of(Grid grid) {
    return grid_size(grid) / grid_group(grid);
}

#endif
