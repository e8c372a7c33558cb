/* What back-end operations take and return. Pointers address back-end memory unless noted. */
#ifndef PDFLOW_TYPES_H
#define PDFLOW_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { FLOAT32, FLOAT64 } Precision;

static inline size_t precision_bytes(Precision precision) {
    return precision == FLOAT32 ? sizeof(float) : sizeof(double);
}

typedef struct {
    double absolute_sum;
    double square_sum;
    double largest; /* in magnitude */
} Magnitudes;

/* ---- Dense matrices ---- */

typedef struct {
    void *values;
    int64_t rows;
    int64_t columns;
    int64_t leading; /* distance between columns, or between rows if row_major */
    Precision precision;
    bool row_major;
    bool sums_in_float32; /* A'd and A A'd may be summed in its own precision */
} Matrix;

static inline Matrix matrix_packed(void *values, int64_t rows, int64_t columns,
                                   Precision precision) {
    Matrix packed = {values, rows, columns, rows > 0 ? rows : 1, precision, false, false};
    return packed;
}

static inline Matrix matrix_transposed(Matrix A) {
    Matrix transposed = {A.values,    A.columns,    A.rows,           A.leading,
                         A.precision, !A.row_major, A.sums_in_float32};
    return transposed;
}

static inline Matrix submatrix(Matrix A, int64_t top, int64_t rows, int64_t left, int64_t columns) {
    const int64_t offset = A.row_major ? top * A.leading + left : top + left * A.leading;
    A.values = (char *)A.values + (size_t)offset * precision_bytes(A.precision);
    A.rows = rows;
    A.columns = columns;
    return A;
}

static inline Matrix matrix_with_float32_sums(Matrix A) {
    A.sums_in_float32 = true;
    return A;
}

/* diag(rows) A diag(columns). NULL stands for ones. */
typedef struct {
    const double *rows, *columns;
} Scaling;

static inline Scaling unscaled(void) {
    Scaling none = {NULL, NULL};
    return none;
}

/* Column numbers in ascending order. Without indices it stands for 0, 1, ..., count - 1. */
typedef struct {
    const int64_t *indices;
    int64_t count;
} Selection;

static inline Selection select_all(int64_t count) {
    Selection all = {NULL, count};
    return all;
}

/* A product, and how large the terms of each of its sums are. Without v there are no sizes. */
typedef struct {
    const double *x, *v;
    double *product; /* A x */
    double *terms;   /* |A| |x| */
    double *sizes;   /* |A| v */
} RowSums;

/* For each column a of a matrix, given a vector d. */
typedef struct {
    double *products; /* <a, d> */
    double *sums;     /* of its entries */
    double *squares;  /* |a|^2 */
} Moments;

/* ---- Sparse matrices ---- */

/* Compressed rows: row i has the entries starts[i], ..., starts[i + 1] - 1, without repeats. */
typedef struct {
    int64_t rows;
    int64_t columns;
    int64_t count;
    const int64_t *starts;
    const int64_t *indices;
    const double *values;
} Csr;

/* ---- Proximal maps ---- */

/* The argument y - theta g of prox_{theta f}, where g = A'lambda. */
typedef struct {
    double theta;
    const double *y;
    const double *g;
} ProxPoint;

/* What the residual of stationarity is made of, with x the prox. */
typedef struct {
    double move_square; /* |y - x|^2 */
    double g_square;
} ProxNorms;

/* The part of the Newton merit that f contributes, after g has moved to g + t w.
   With x(t) the prox there and P(t) its Jacobian: */
typedef struct {
    double excess;    /* the integral of slope from 0 to t */
    double slope;     /* <w, x(0) - x(t)> */
    double curvature; /* theta <w, P(t) w> */
} LineSums;

/* weight |x|_1 + rho/2 |x|^2 */
typedef struct {
    double weight;
    double rho;
} ElasticNet;

/* A product of unit balls. Entry k of ball i is at k * count + i. */
typedef struct {
    int64_t count;
    int64_t dimension;
} Balls;

/* One block per ball: scale (I - (estimate normal' + normal estimate') / 2). The normal is zero
   inside the ball. With estimate = x this is the Jacobian of the projection x. */
typedef struct {
    double *scale;
    double *normal;
    double *estimate;
} BallBlocks;

/* ---- Conjugate gradients ---- */

typedef struct {
    double preconditioned_square; /* <r, the preconditioned r> */
    double previous_square;       /* the same, a step ago; only cg.advance sets it */
    double residual_square;
    double target_square;
    int64_t iterations;
    int64_t finished; /* converged or broke down; later steps change nothing */
} CgScalars;

typedef struct {
    int64_t size;
    double *diagonal;
    double *solution;
    double *residual;
    double *direction;
    double *product; /* the system's matrix times direction */
    CgScalars *scalars;
} CgState;

/* ---- Pictures ---- */

/* To the next row, column and slice. A flat picture has the first two. */
enum { DIRECTION_DOWN, DIRECTION_RIGHT, DIRECTION_BACK, MAX_DIRECTIONS };

/* Pictures are stored as (channels, slices, rows, columns), and differences as (directions,
   channels, ...). Anisotropic ones are (channels, directions, ...), which makes them Balls too. */
typedef struct {
    int64_t rows;
    int64_t columns;
    int64_t channels;
    int coupled;     /* one norm over all channels of a pixel */
    int anisotropic; /* a norm for each direction */
    int64_t slices;  /* 0 for a flat picture */
} Grid;

/* The rows of all slices of one channel. */
static inline int64_t grid_lines(Grid grid) {
    return grid.slices ? grid.slices * grid.rows : grid.rows;
}

static inline int64_t grid_pixels(Grid grid) {
    return grid_lines(grid) * grid.columns;
}

static inline int64_t grid_size(Grid grid) {
    return grid_pixels(grid) * grid.channels;
}

static inline int grid_directions(Grid grid) {
    return grid.slices ? 3 : 2;
}

static inline int64_t grid_differences(Grid grid) {
    return grid_directions(grid) * grid_size(grid);
}

/* How many channels share a norm. */
static inline int64_t grid_group(Grid grid) {
    return grid.coupled ? grid.channels : 1;
}

/* The differences at a pixel that share a norm. */
typedef struct {
    int64_t channels;
    int64_t directions;
} NormShape;

static inline NormShape grid_norm(Grid grid) {
    NormShape norm = {grid_group(grid), grid.anisotropic ? 1 : grid_directions(grid)};
    return norm;
}

static inline Balls grid_balls(Grid grid) {
    const int64_t dimension = grid_norm(grid).channels * grid_norm(grid).directions;
    Balls balls = {grid_differences(grid) / dimension, dimension};
    return balls;
}

/* The paper's own case, for which it prints its methods. */
static inline bool grid_is_flat_and_isotropic(Grid grid) {
    return !grid.slices && !grid.anisotropic;
}

/* Only one axis is longer than 1, and no channels share a norm. */
static inline bool grid_is_scalar_signal(Grid grid) {
    const int long_axes = (grid.slices > 1) + (grid.rows > 1) + (grid.columns > 1);
    return long_axes <= 1 && grid_group(grid) == 1;
}

/* How far apart a Grid's differences are stored. */
typedef struct {
    int64_t direction;
    int64_t channel;
} DifferenceStrides;

static inline DifferenceStrides grid_difference_strides(Grid grid) {
    const int64_t pixels = grid_pixels(grid);
    DifferenceStrides isotropic = {grid_size(grid), pixels};
    DifferenceStrides anisotropic = {pixels, grid_directions(grid) * pixels};
    return grid.anisotropic ? anisotropic : isotropic;
}

/* A picture in any layout; strides count elements. */
typedef struct {
    double *values;
    int64_t row_stride;
    int64_t column_stride;
    int64_t channel_stride;
    int64_t slice_stride;
} Picture;

static inline Picture picture_planar(Grid grid, double *values) {
    Picture planar = {values, grid.columns, 1, grid_pixels(grid), grid.rows * grid.columns};
    return planar;
}

static inline Picture picture_interleaved(Grid grid, double *values) {
    const int64_t row = grid.columns * grid.channels;
    Picture interleaved = {values, row, grid.channels, 1, grid.rows * row};
    return interleaved;
}

typedef struct {
    double lowest;
    double highest;
    bool finite;
} PixelRange;

/* min TV(u) + rho/2 |u - image|^2. Its normalised form has the image (image - centre) / unit.

   Beside extreme pixels, no one centre and unit suit the whole image. The normalised form is then
   local: its unknown is the change v = u - image, it has no image, and Du is differences + Dv. */
typedef struct {
    Grid grid;
    const double *image;
    double rho;
    double centre;
    double range;
    double unit;               /* the range; in the local form, settled_height if that is less */
    const double *differences; /* only in the local form: D image, after RofOps.cap */
} Rof;

/* The same problem, not in the local form. */
static inline Rof rof_whole(Rof rof) {
    rof.unit = rof.range;
    rof.differences = NULL;
    return rof;
}

/* A pixel moves by 2 directions / rho at most, so an edge of twice that height cannot close. */
static inline double settled_height(Grid grid, double rho) {
    return 4 * grid_directions(grid) / rho;
}

/* The multiplier lambda = scale * values, up to rounding errors that may leave the unit balls.
   The entries of a row are adjacent, and the rows of a slice follow those of the one before. */
typedef struct {
    void *values;
    Precision precision;
    int64_t row_stride;
    int64_t channel_stride;
    int64_t direction_stride;
    double scale;
} DualField;

/* For differences that are stored as a Grid describes. */
static inline DualField dual_packed(Grid grid, double *lambda) {
    const DifferenceStrides strides = grid_difference_strides(grid);
    DualField dual = {lambda, FLOAT64, grid.columns, strides.channel, strides.direction, 1};
    return dual;
}

/* A primal-dual pair. Without u it stands for u = image + D'lambda / rho. */
typedef struct {
    const double *u;
    DualField dual;
} RofPoint;

/* Where a RofPoint goes. The parts of lambda, one per direction, may all be without values. */
typedef struct {
    Picture u;
    Picture lambda[MAX_DIRECTIONS];
} RofOutputs;

/* Stored as a Grid describes. */
static inline RofOutputs outputs_packed(Grid grid, double *u, double *lambda) {
    const DifferenceStrides strides = grid_difference_strides(grid);
    RofOutputs outputs;
    outputs.u = picture_planar(grid, u);
    for (int d = 0; d < MAX_DIRECTIONS; d++) {
        double *part = d < grid_directions(grid) ? lambda + d * strides.direction : NULL;
        outputs.lambda[d] = picture_planar(grid, part);
        outputs.lambda[d].channel_stride = strides.channel;
    }
    return outputs;
}

/* Sums over the pixels at a RofPoint, with p = Du and r = rho (u - image) - D'lambda. Those marked
   with a hat are in normalised units. In the local form, the first four take a p that is longer
   than the unit as if it were cut to that length. */
typedef struct {
    double variation;           /* ^ sum of |p| */
    double capped_variation;    /* ^ sum of min(|p|, settled_height) */
    double slack;               /* ^ sum of |p| + <lambda, p> */
    double difference_square;   /* ^ |p|^2 */
    double change_square;       /* ^ |u - image|^2 */
    double image_square;        /* ^ |image|^2 */
    double image_sum;           /* ^ */
    double dual_square;         /*   |lambda|^2 */
    double stationarity_square; /*   |r|^2 */
    double alignment_square;    /*   |lambda - project(lambda - p)|^2 */
    double normalised_square;   /* ^ the same */
} RofSums;

/* Accelerated projected gradient on the normalised dual, in the variable lambda / rho. */
typedef struct {
    void *memory; /* laid out as the back end likes */
    Precision precision;
    double radius;  /* of the balls: 1 / rho */
    DualField dual; /* the current iterate, inside memory */
} RofWarmUp;

/* A straight piece of a taut string. */
typedef struct {
    double length;
    double rise;
} Chord;

#endif
