#include "io/pictures/picture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

PictureLayout picture_layout(const Array *array) {
    if (array->rank == 1) {
        return (PictureLayout){1, array->shape[0], 1, array->shape[0], 1, 1, 0, 0};
    }
    const int first = array->picture.is_volume;
    return (PictureLayout){array_extent(array, first),     array_extent(array, first + 1),
                           array_extent(array, first + 2), array_stride(array, first),
                           array_stride(array, first + 1), array_stride(array, first + 2),
                           first * array_extent(array, 0), first * array_stride(array, 0)};
}

Placement picture_shape(Array *array, int64_t pages, int64_t stored_rows, int64_t stored_columns,
                        int64_t channels, int orientation) {
    static const struct {
        bool transposes, reverses_rows, reverses_columns;
    } TURNS[] = {[1] = {0, 0, 0}, {0, 0, 1}, {0, 1, 1}, {0, 1, 0},
                 {1, 0, 0},       {1, 1, 0}, {1, 1, 1}, {1, 0, 1}};
    const int turn = orientation >= 1 && orientation <= 8 ? orientation : 1;
    const bool transposes = TURNS[turn].transposes;

    array->picture.is_one_page = pages == 1;
    array->picture.is_volume = pages > 1;
    array->shape[0] = pages;
    array->rank = pages > 1;
    array->shape[array->rank++] = transposes ? stored_columns : stored_rows;
    array->shape[array->rank++] = transposes ? stored_rows : stored_columns;
    array->shape[array->rank] = channels;
    array->rank += channels > 1;

    Placement placement = {0, transposes ? 1 : stored_columns, transposes ? stored_rows : 1};
    if (TURNS[turn].reverses_rows) {
        placement.first += (stored_rows - 1) * placement.down;
        placement.down = -placement.down;
    }
    if (TURNS[turn].reverses_columns) {
        placement.first += (stored_columns - 1) * placement.right;
        placement.right = -placement.right;
    }
    return placement;
}

bool picture_allocate(Array *array, bool has_alpha, int64_t available_bytes, Fault *fault) {
    const int64_t channels = array_extent(array, 2 + array->picture.is_volume);
    const double alpha_bytes = has_alpha ? sizeof(float) / (double)channels : 0;
    if (!array_check_size(array, sizeof(double) + alpha_bytes, available_bytes, fault) ||
        !array_allocate(array, available_bytes, fault)) {
        return false;
    }
    if (has_alpha) {
        array->picture.alpha = malloc((size_t)(array_count(array) / channels) * sizeof(float));
        return array->picture.alpha != NULL || OUT_OF_MEMORY(fault);
    }
    return true;
}

bool picture_keep_chunk(PictureTraits *picture, const char *name, const void *data, size_t size,
                        Fault *fault) {
    Chunk *chunk = malloc(sizeof *chunk + size);
    if (chunk == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    chunk->next = picture->chunks;
    chunk->size = size;
    snprintf(chunk->name, sizeof chunk->name, "%s", name);
    if (size > 0) {
        memcpy(chunk->data, data, size);
    }
    picture->chunks = chunk;
    return true;
}

const Chunk *picture_find_chunk(const PictureTraits *picture, const char *name) {
    const Chunk *chunk = picture->chunks;
    while (chunk != NULL && strcmp(chunk->name, name) != 0) {
        chunk = chunk->next;
    }
    return chunk;
}

void picture_normalise(Array *array) {
    const double white = array->picture.white;
    if (white == 0 || array->picture.is_normalised) {
        return;
    }
    const int64_t count = array_count(array);
    for (int64_t k = 0; k < count; k++) {
        array->values[k] /= white;
    }
    array->picture.is_normalised = true;
}

int picture_samples_per_pixel(const Array *array) {
    return (int)picture_layout(array).channels + (array->picture.alpha != NULL);
}

bool picture_check_flat(const Array *array, const char *format, int64_t max_side, Fault *fault) {
    const PictureLayout layout = picture_layout(array);
    return (array->rank <= 3 && layout.slices == 0 && layout.channels <= 4 &&
            layout.rows <= max_side && layout.columns <= max_side) ||
           REFUSE(fault, "%s cannot hold a %s array; use .npy or .tif", format,
                  array_shape_text(array).text);
}

static unsigned char *pack(double intensity, unsigned white, unsigned char *bytes) {
    /* Rounds through half-levels, in integers. NaN fails both comparisons and becomes black. */
    const unsigned level = intensity >= 1  ? white
                           : intensity > 0 ? ((unsigned)(2 * intensity * white) + 1) / 2
                                           : 0;
    if (white > UINT8_MAX) {
        *bytes++ = (unsigned char)(level >> 8);
    }
    *bytes++ = (unsigned char)level;
    return bytes;
}

void picture_pack_row(const Array *array, int64_t row, unsigned white, unsigned char *bytes) {
    const PictureLayout layout = picture_layout(array);
    const PictureTraits *picture = &array->picture;
    for (int64_t column = 0; column < layout.columns; column++) {
        const double *pixel =
            array->values + row * layout.row_stride + column * layout.column_stride;
        const double alpha =
            picture->alpha != NULL ? picture->alpha[row * layout.columns + column] : 1;
        const double gain = picture->is_premultiplied && alpha > 0 ? 1 / alpha : 1;
        for (int64_t channel = 0; channel < layout.channels; channel++) {
            bytes = pack(gain * pixel[channel * layout.channel_stride], white, bytes);
        }
        if (picture->alpha != NULL) {
            bytes = pack(alpha, white, bytes);
        }
    }
}
