/* Arrays as pictures: axes ([slices,] rows, columns[, channels]), intensities in [0, 1]. */
#ifndef PDFLOW_IO_PICTURES_PICTURE_H
#define PDFLOW_IO_PICTURES_PICTURE_H

#include "io/array.h"

/* The chunk with an ICC profile. Those that keep their PNG names have four letters. */
#define PROFILE_CHUNK "icc"

/* Where a picture's samples lie. An array with one axis is a single row. */
typedef struct PictureLayout {
    int64_t rows, columns, channels;
    int64_t row_stride, column_stride, channel_stride;
    int64_t slices, slice_stride; /* Zero unless it is a volume. */
} PictureLayout;

PictureLayout picture_layout(const Array *array);

/* A stored pixel's number in the upright picture is first + row * down + column * right. */
typedef struct Placement {
    int64_t first, down, right;
} Placement;

/* Shapes the array for the upright picture. The orientation is that of Exif and TIFF, 1 to 8. */
Placement picture_shape(Array *array, int64_t pages, int64_t stored_rows, int64_t stored_columns,
                        int64_t channels, int orientation);

/* Allocates the values of a shaped array, and its alpha if it has one. */
bool picture_allocate(Array *array, bool has_alpha, int64_t available_bytes, Fault *fault);

bool picture_keep_chunk(PictureTraits *picture, const char *name, const void *data, size_t size,
                        Fault *fault);
const Chunk *picture_find_chunk(const PictureTraits *picture, const char *name);

/* Scales integer pixels so that white is 1. Floats stay as they are. */
void picture_normalise(Array *array);

/* The channels and alpha. Of two or four the last is alpha, as other tools save such arrays. */
int picture_samples_per_pixel(const Array *array);

/* Refuses a volume, more than four channels, and a side above the format's limit. */
bool picture_check_flat(const Array *array, const char *format, int64_t max_side, Fault *fault);

/* A row of a flat picture as levels from 0 to `white`, with alpha, and not premultiplied. A level
   takes two bytes, the high one first, if `white` is above 255. Intensities are clamped. */
void picture_pack_row(const Array *array, int64_t row, unsigned white, unsigned char *bytes);

#endif
