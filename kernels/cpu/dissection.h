/* Nested dissection of a flat grid: the tree of fronts that its Cholesky factorisation works on. */
#ifndef PDFLOW_CPU_DISSECTION_H
#define PDFLOW_CPU_DISSECTION_H

#include "backend.h"

/* A front is stored in strips of this many rows, and its columns go in groups of half as many. */
enum { STRIP = 8, COLUMN_GROUP = 4 };

typedef struct {
    int32_t top, left, rows, columns;
} Box;

enum { FRONT_BOXES = 5 };

/* The dense matrix over the pixels that a step eliminates, and those around all that its subtree
   does. The rows follow the order of elimination, and the right-hand side is the last one. */
typedef struct {
    Box boxes[FRONT_BOXES];     /* the pivots, then the pieces of the ring; some are empty */
    int32_t first[FRONT_BOXES]; /* each box's first row */
    int32_t pivots;             /* padded to whole groups */
    int32_t size;
    int32_t children[2];  /* 0 for a leaf */
    bool forks;           /* the children run side by side */
    int64_t work, factor; /* offsets in the two arrays */
} Front;

struct GridFactor {
    Grid grid;
    Front *fronts; /* the root first */
    double *work, *factor;
};

GridFactor *dissection_create(Backend *backend, Grid grid);
void dissection_destroy(GridFactor *self);

static inline int64_t strips_of(int64_t rows) {
    return (rows + STRIP - 1) / STRIP;
}

/* Strip r holds its rows of the columns up to its diagonal, one column after the other. */
static inline int64_t strip_offset(int64_t r) {
    return r * (r + 1) / 2 * STRIP * STRIP;
}

/* The columns of strip r that belong to the factor. */
static inline int64_t factor_columns(const Front *front, int64_t r) {
    return (r + 1) * STRIP < front->pivots ? (r + 1) * STRIP : front->pivots;
}

/* The first of a pixel's rows; negative if the front does not have it. */
static inline int32_t front_row(const Front *front, int32_t group, int32_t i, int32_t j) {
    for (int k = 0; k < FRONT_BOXES; k++) {
        const Box box = front->boxes[k];
        if ((uint32_t)(i - box.top) < (uint32_t)box.rows &&
            (uint32_t)(j - box.left) < (uint32_t)box.columns) {
            return front->first[k] + ((i - box.top) * box.columns + j - box.left) * group;
        }
    }
    return -1;
}

#endif
