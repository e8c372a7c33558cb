/* Finding one's way in a planar picture with any number of axes. A pixel's number has no channel.
 */
#ifndef PDFLOW_MATH_AXES_H
#define PDFLOW_MATH_AXES_H

#include "math/formula.h"

FORMULA int64_t coordinate_of(const Axes *axes, int d, int64_t pixel) {
    /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): no axis is empty */
    return pixel / axes->steps[d] % axes->extents[d];
}

/* A bit for each direction in which the pixel has a next one. */
FORMULA unsigned open_directions(const Axes *axes, int64_t pixel) {
    unsigned open = 0;
    for (int d = 0; d < axes->count; d++) {
        open |= (unsigned)(coordinate_of(axes, d, pixel) + 1 < axes->extents[d]) << d;
    }
    return open;
}

FORMULA int64_t picture_index(const Axes *axes, const Picture *picture, int64_t channel,
                              int64_t pixel) {
    int64_t index = channel * picture->channel_stride;
    for (int d = 0; d < axes->count; d++) {
        index += coordinate_of(axes, d, pixel) * picture->strides[d];
    }
    return index;
}

/* The pixel of the halved grid that covers this one. */
FORMULA int64_t coarse_pixel(const Axes *fine, const Axes *coarse, int64_t pixel) {
    int64_t covering = 0;
    for (int d = 0; d < fine->count; d++) {
        covering += coordinate_of(fine, d, pixel) / 2 * coarse->steps[d];
    }
    return covering;
}

/* The first pixel that one of the halved grid covers. */
FORMULA int64_t fine_pixel(const Axes *fine, const Axes *coarse, int64_t pixel) {
    int64_t first = 0;
    for (int d = 0; d < fine->count; d++) {
        first += 2 * coordinate_of(coarse, d, pixel) * fine->steps[d];
    }
    return first;
}

/* The pixel one step on in each of these directions. */
FORMULA int64_t pixel_beyond(const Axes *axes, int64_t pixel, unsigned directions) {
    for (int d = 0; d < axes->count; d++) {
        pixel += (directions >> d & 1) * axes->steps[d];
    }
    return pixel;
}

/* Runs through the subsets of `all`, from the empty one and back to it. */
FORMULA unsigned next_subset(unsigned some, unsigned all) {
    return (some - all) & all;
}

FORMULA int64_t dual_index(DualField dual, int64_t columns, int64_t channel, int64_t pixel) {
    return channel * dual.channel_stride + pixel / columns * dual.row_stride + pixel % columns;
}

/* The flux through a fine edge is the mean of two coarse ones: the same twice if it lies on that
   edge, and otherwise those on either side. These are their shares, of the covering pixel's edge
   and of the one before it. */
typedef struct {
    double own, previous;
} FluxShares;

FORMULA FluxShares flux_shares(int64_t coordinate, int64_t extent) {
    const bool is_last = coordinate + 1 == extent, is_between = coordinate % 2 == 0;
    FluxShares shares = {is_last      ? 0
                         : is_between ? 0.5
                                      : 1,
                         !is_last && is_between && coordinate > 0 ? 0.5 : 0};
    return shares;
}

#endif
