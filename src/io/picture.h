/* Arrays as pictures: axes (rows, columns, channels), intensities in [0, 1]. */
#ifndef PDFLOW_IO_PICTURE_H
#define PDFLOW_IO_PICTURE_H

#include "io/array.h"

/* Where a picture's samples lie. An array with one axis is a single row. */
typedef struct PictureLayout {
    int64_t rows, columns, channels;
    int64_t row_stride, column_stride, channel_stride;
    int64_t slices, slice_stride; /* Zero unless it is a volume. */
} PictureLayout;

PictureLayout picture_layout(const Array *array);

/* With the axes (slices, rows, columns, channels). */
PictureLayout volume_layout(const Array *array);

/* Scales integer pixels so that white is 1. Floats stay as they are. */
void picture_normalise(Array *array);

/* The nearest of the levels 0 to `white`. Intensities outside [0, 1] are clamped. */
unsigned picture_quantise(double intensity, unsigned white);

#endif
