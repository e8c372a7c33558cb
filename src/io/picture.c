#include "io/picture.h"

PictureLayout picture_layout(const Array *array) {
    if (array->rank == 1) {
        return (PictureLayout){1, array->shape[0], 1, array->shape[0], 1, 1, 0, 0};
    }
    return (PictureLayout){array_extent(array, 0),
                           array_extent(array, 1),
                           array_extent(array, 2),
                           array_stride(array, 0),
                           array_stride(array, 1),
                           array_stride(array, 2),
                           0,
                           0};
}

PictureLayout volume_layout(const Array *array) {
    return (PictureLayout){array_extent(array, 1), array_extent(array, 2), array_extent(array, 3),
                           array_stride(array, 1), array_stride(array, 2), array_stride(array, 3),
                           array_extent(array, 0), array_stride(array, 0)};
}

void picture_normalise(Array *array) {
    const double white = array->picture.white;
    if (white == 0) {
        return;
    }
    const int64_t count = array_count(array);
    for (int64_t k = 0; k < count; k++) {
        array->values[k] /= white;
    }
    array->picture.white = 0;
}

unsigned picture_quantise(double intensity, unsigned white) {
    if (intensity >= 1) {
        return white;
    }
    /* Rounds through half-levels, in integers. NaN fails both comparisons and becomes black. */
    return intensity > 0 ? ((unsigned)(2 * intensity * white) + 1) / 2 : 0;
}
