/* What the operations on pictures take and give. */
#ifndef PDFLOW_PICTURE_TYPES_H
#define PDFLOW_PICTURE_TYPES_H

#include "types.h"

#include <math.h>

/* To the next row, column and slice. A flat picture has the first two. */
enum { DIRECTION_DOWN, DIRECTION_RIGHT, DIRECTION_BACK, MAX_DIRECTIONS };
/* RofOps alone take further directions, which lead to ever more distant slices. */
enum { MAX_AXES = 16 };

/* Pictures are stored as (channels, slices, rows, columns), and differences as (directions,
   channels, ...). Anisotropic ones are (channels, directions, ...), which makes them Balls too. */
typedef struct {
    int64_t rows;
    int64_t columns;
    int64_t channels;
    int coupled;     /* one norm over all channels of a pixel */
    int anisotropic; /* a norm for each direction */
    int64_t slices;  /* 0 for a flat picture; with further axes, the product of their extents too */
    int further_axes;
    int64_t further_extents[MAX_AXES - MAX_DIRECTIONS];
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
    return grid.slices ? 3 + grid.further_axes : 2;
}

/* A Grid's axes by direction. */
typedef struct {
    int count;
    int64_t extents[MAX_AXES];
    int64_t steps[MAX_AXES]; /* from a pixel to its neighbour */
} Axes;

static inline Axes grid_axes(Grid grid) {
    Axes axes = {grid_directions(grid),
                 {grid.rows, grid.columns, grid.slices},
                 {grid.columns, 1, grid.rows * grid.columns}};
    for (int k = 0; k < grid.further_axes; k++) {
        axes.extents[MAX_DIRECTIONS + k] = grid.further_extents[k];
        axes.extents[DIRECTION_BACK] /= grid.further_extents[k];
    }
    for (int d = MAX_DIRECTIONS; d < axes.count; d++) {
        axes.steps[d] = axes.steps[d - 1] * axes.extents[d - 1];
    }
    return axes;
}

static inline int64_t grid_differences(Grid grid) {
    return grid_directions(grid) * grid_size(grid);
}

/* Every extent is halved, and rounded up. */
static inline Grid grid_halved(Grid grid) {
    const int64_t back = grid_axes(grid).extents[DIRECTION_BACK];
    grid.rows = (grid.rows + 1) / 2;
    grid.columns = (grid.columns + 1) / 2;
    grid.slices = (back + 1) / 2;
    for (int k = 0; k < grid.further_axes; k++) {
        grid.further_extents[k] = (grid.further_extents[k] + 1) / 2;
        grid.slices *= grid.further_extents[k];
    }
    return grid;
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
    void *values;
    Precision precision;
    int64_t channel_stride;
    int64_t strides[MAX_AXES]; /* by direction */
} Picture;

static inline Picture picture_packed(Grid grid, void *values, int64_t pixel_stride,
                                     int64_t channel_stride) {
    const Axes axes = grid_axes(grid);
    Picture packed = {values, FLOAT64, channel_stride, {0}};
    for (int d = 0; d < axes.count; d++) {
        packed.strides[d] = pixel_stride * axes.steps[d];
    }
    return packed;
}

static inline Picture picture_planar(Grid grid, double *values) {
    return picture_packed(grid, values, 1, grid_pixels(grid));
}

static inline Picture picture_interleaved(Grid grid, double *values) {
    return picture_packed(grid, values, grid.channels, 1);
}

typedef struct {
    double lowest;
    double highest;
    bool finite;
} PixelRange;

/* min TV(u) + rho/2 |u - image|^2. Its normalised form has the image (image - centre) / unit.

   TV(u) sums w |Du| over the pixels, where D multiplies each difference by its direction's gain.
   So lambda lies in balls of radius w. Neither a gain nor w exceeds 1.

   Beside extreme pixels, no one centre and unit suit the whole image. The normalised form is then
   local: its unknown is the change v = u - image, it has no image, and Du is differences + Dv. */
typedef struct {
    Grid grid;
    Axes axes;
    const double *image;
    const float *float32_image; /* in its place */
    double rho;
    double centre;
    double range;
    double unit;               /* the range; in the local form, settled_height if that is less */
    const double *differences; /* only in the local form: see RofOps.localise */
    double gains[MAX_AXES];
    const double *weights; /* NULL for ones; otherwise w = weight_scale * weights */
    double weight_scale;
    double lower, upper; /* on u; only for the warm-up, and not in the local form */
} Rof;

/* Without an image yet. */
static inline Rof rof_plain(Grid grid, double rho) {
    Rof rof = {grid, grid_axes(grid), NULL,    NULL, rho, 0, 1, 1, NULL, {0}, NULL,
               1,    -HUGE_VAL,       INFINITY};
    for (int d = 0; d < MAX_AXES; d++) {
        rof.gains[d] = 1;
    }
    return rof;
}

/* Whether the operations other than RofOps can work on it. */
static inline bool rof_is_plain(const Rof *rof) {
    bool is_plain = !rof->weights && !rof->grid.further_axes;
    for (int d = 0; d < rof->axes.count; d++) {
        is_plain = is_plain && rof->gains[d] == 1;
    }
    return is_plain;
}

static inline Precision rof_precision(const Rof *rof) {
    return rof->image ? FLOAT64 : FLOAT32;
}

static inline const void *rof_pixels(const Rof *rof) {
    return rof->image ? (const void *)rof->image : (const void *)rof->float32_image;
}

static inline bool rof_is_bounded(const Rof *rof) {
    return rof->lower > -HUGE_VAL || rof->upper < INFINITY;
}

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

/* A primal-dual pair. Without u it stands for u = image + D'lambda / rho, within its bounds. */
typedef struct {
    const double *u;
    DualField dual;
} RofPoint;

/* Where a RofPoint goes. Its lambda is divided by the weights' scale on the way. */
typedef struct {
    Picture u;
    Picture lambda;          /* may be without values */
    int64_t parts[MAX_AXES]; /* where each direction starts in that; negative to leave it out */
} RofOutputs;

/* Stored as a Grid describes. */
static inline RofOutputs outputs_packed(Grid grid, double *u, double *lambda) {
    const DifferenceStrides strides = grid_difference_strides(grid);
    RofOutputs outputs = {
        picture_planar(grid, u), picture_packed(grid, lambda, 1, strides.channel), {0}};
    for (int d = 0; d < grid_directions(grid); d++) {
        outputs.parts[d] = d * strides.direction;
    }
    return outputs;
}

/* Sums over the pixels at a RofPoint, with p = Du and r = rho (u - image) - D'lambda. Those marked
   with a hat are in normalised units. In the local form, the first four take a p that is longer
   than the unit as if it were cut to that length. */
typedef struct {
    double variation;           /* ^ sum of w |p| */
    double capped_variation;    /* ^ sum of w min(|p|, settled_height) */
    double slack;               /* ^ sum of w |p| + <lambda, p> */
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
