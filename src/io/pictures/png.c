/* PNG through libpng, a row at a time. Samples are taken as stored: no gamma is applied. */
#include "io/format.h"
#include "io/pictures/picture.h"
#include "io/pictures/png_profile.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

/* What tells a viewer how to show the samples: colour space, pixel size and orientation. */
static const png_byte KEPT_CHUNKS[] = "gAMA\0cHRM\0sRGB\0iCCP\0cICP\0pHYs\0eXIf";
static const png_byte ANIMATION_CHUNK[] = "acTL";

enum { KEPT_CHUNK_COUNT = sizeof KEPT_CHUNKS / 5 };

/* libpng reports errors by longjmp, so whatever needs freeing lives here, above the setjmp. */
typedef struct Codec {
    png_structp png;
    png_infop info;
    png_bytep row;
    Chunk *profile; /* Packed for writing, if it came from another format. */
    Fault *fault;
    bool lacks_memory;
} Codec;

/* The pixels that one pass over the file delivers: all, unless it is interlaced. */
typedef struct Pass {
    int64_t first_row, first_column, row_step, column_step;
} Pass;

static void on_error(png_structp png, png_const_charp message) {
    Codec *codec = png_get_error_ptr(png);
    fault_set(codec->fault, codec->lacks_memory ? FAULT_RESOURCE : FAULT_INPUT, "PNG error: %s",
              message);
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, png_const_charp message) {
    (void)png;
    (void)message;
}

/* Tells a lack of memory from a damaged file, which libpng's messages alone do not. */
static png_voidp allocate(png_structp png, png_alloc_size_t bytes) {
    void *memory = malloc(bytes);
    if (memory == NULL) {
        ((Codec *)png_get_mem_ptr(png))->lacks_memory = true;
    }
    return memory;
}

static bool recognise(const Input *input) {
    return input_starts_with(input, "\x89PNG", 4);
}

static void read_bytes(png_structp png, png_bytep destination, size_t count) {
    if (!input_read(png_get_io_ptr(png), destination, count)) {
        png_error(png, "the file is truncated");
    }
}

/* Has libpng deliver one or two bytes a sample, and gives the array its shape and storage. */
static bool prepare_array(Codec *codec, const Input *input, int64_t available_bytes, Array *array) {
    png_structp png = codec->png;
    png_infop info = codec->info;
    const int type = png_get_color_type(png, info);
    const bool has_transparent_colour = png_get_valid(png, info, PNG_INFO_tRNS) != 0;
    picture_shape(array, 1, png_get_image_height(png, info), png_get_image_width(png, info),
                  type & PNG_COLOR_MASK_COLOR ? 3 : 1, 1);

    const double raw_bytes = (double)array->shape[0] * (double)png_get_rowbytes(png, info);
    if (raw_bytes > MAX_DEFLATE_RATIO * input_remaining(input)) {
        return REFUSE(codec->fault, "the file is truncated: it is too short for %s samples",
                      array_shape_text(array).text);
    }

    int depth = png_get_bit_depth(png, info);
    if (type == PNG_COLOR_TYPE_PALETTE || has_transparent_colour) {
        png_set_expand(png);
        depth = depth < 8 ? 8 : depth;
    } else {
        png_set_packing(png);
    }
    array->picture.depth = depth;
    array->picture.white = (1 << depth) - 1;
    const bool has_alpha = (type & PNG_COLOR_MASK_ALPHA) != 0 || has_transparent_colour;
    if (!picture_allocate(array, has_alpha, available_bytes, codec->fault)) {
        return false;
    }

    png_read_update_info(png, info);
    codec->row = png_malloc(png, png_get_rowbytes(png, info));
    return true;
}

static uint16_t take_sample(png_const_bytep *cursor, int depth) {
    const unsigned first = *(*cursor)++;
    return (uint16_t)(depth == 16 ? first << 8 | *(*cursor)++ : first);
}

/* Placing each pass's pixels here spares the whole-picture buffer that libpng would need. */
static void read_pass(Codec *codec, Pass pass, Array *array) {
    const PictureLayout layout = picture_layout(array);
    const PictureTraits *picture = &array->picture;
    if (pass.first_column >= layout.columns) {
        return; /* The file has no rows for an empty pass. */
    }
    for (int64_t row = pass.first_row; row < layout.rows; row += pass.row_step) {
        png_read_row(codec->png, codec->row, NULL);
        png_const_bytep cursor = codec->row;
        for (int64_t column = pass.first_column; column < layout.columns;
             column += pass.column_step) {
            const int64_t pixel = row * layout.columns + column;
            for (int64_t channel = 0; channel < layout.channels; channel++) {
                array->values[pixel * layout.channels + channel] =
                    take_sample(&cursor, picture->depth);
            }
            if (picture->alpha != NULL) {
                picture->alpha[pixel] =
                    (float)(take_sample(&cursor, picture->depth) / picture->white);
            }
        }
    }
}

static bool keep_chunks(Codec *codec, Array *array) {
    png_unknown_chunkp found = NULL;
    for (int k = png_get_unknown_chunks(codec->png, codec->info, &found) - 1; k >= 0; k--) {
        if (memcmp(found[k].name, ANIMATION_CHUNK, sizeof ANIMATION_CHUNK) == 0) {
            array_remark(array, "skipped the frames of the animation after the first");
        } else if (!picture_keep_chunk(&array->picture, (const char *)found[k].name, found[k].data,
                                       found[k].size, codec->fault)) {
            return false;
        }
    }
    return true;
}

static bool decode(Codec *codec, Input *input, int64_t available_bytes, Array *array) {
    if (setjmp(png_jmpbuf(codec->png))) {
        return false;
    }
    png_set_user_limits(codec->png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_keep_unknown_chunks(codec->png, PNG_HANDLE_CHUNK_ALWAYS, KEPT_CHUNKS, KEPT_CHUNK_COUNT);
    png_set_keep_unknown_chunks(codec->png, PNG_HANDLE_CHUNK_ALWAYS, ANIMATION_CHUNK, 1);
    png_set_read_fn(codec->png, input, read_bytes);
    png_read_info(codec->png, codec->info);
    if (!prepare_array(codec, input, available_bytes, array)) {
        return false;
    }
    if (png_get_interlace_type(codec->png, codec->info) == PNG_INTERLACE_NONE) {
        read_pass(codec, (Pass){0, 0, 1, 1}, array);
    } else {
        for (int k = 0; k < PNG_INTERLACE_ADAM7_PASSES; k++) {
            const Pass pass = {PNG_PASS_START_ROW(k), PNG_PASS_START_COL(k), PNG_PASS_ROW_OFFSET(k),
                               PNG_PASS_COL_OFFSET(k)};
            read_pass(codec, pass, array);
        }
    }
    png_read_end(codec->png, codec->info);
    /* libpng drops a chunk that it has no memory for, with a warning. */
    return (!codec->lacks_memory || OUT_OF_MEMORY(codec->fault)) && keep_chunks(codec, array) &&
           png_profile_unpack(&array->picture, codec->fault);
}

static bool read_png(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    Codec codec = {.fault = fault};
    codec.png = png_create_read_struct_2(PNG_LIBPNG_VER_STRING, &codec, on_error, ignore_warning,
                                         &codec, allocate, NULL);
    codec.info = png_create_info_struct(codec.png);
    const bool ok = codec.info != NULL ? decode(&codec, input, options->available_bytes, array)
                                       : OUT_OF_MEMORY(fault);
    png_free(codec.png, codec.row);
    png_destroy_read_struct(&codec.png, &codec.info, NULL);
    return ok;
}

static bool check_shape(const Array *array, Fault *fault) {
    return picture_check_flat(array, "PNG", PNG_UINT_31_MAX, fault);
}

/* The source's depth, as far as PNG has it. Floats get the 8 bits that every viewer shows. */
static int choose_depth(const Array *array) {
    const int depth = array->picture.depth;
    if (depth > 8) {
        return 16;
    }
    return depth > 0 && picture_samples_per_pixel(array) == 1 ? depth : 8;
}

static void write_header(Codec *codec, const Array *array, int depth) {
    static const int TYPES[] = {PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA, PNG_COLOR_TYPE_RGB,
                                PNG_COLOR_TYPE_RGB_ALPHA};
    const PictureLayout layout = picture_layout(array);
    png_set_IHDR(codec->png, codec->info, (png_uint_32)layout.columns, (png_uint_32)layout.rows,
                 depth, TYPES[picture_samples_per_pixel(array) - 1], PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(codec->png, codec->info);
    for (const Chunk *chunk = array->picture.chunks; chunk != NULL; chunk = chunk->next) {
        if (strlen(chunk->name) == 4) {
            png_write_chunk(codec->png, (png_const_bytep)chunk->name, chunk->data, chunk->size);
        }
    }
    if (codec->profile != NULL) {
        png_write_chunk(codec->png, (png_const_bytep) "iCCP", codec->profile->data,
                        codec->profile->size);
    }
}

static void write_rows(Codec *codec, const Array *array, int depth) {
    const PictureLayout layout = picture_layout(array);
    png_set_packing(codec->png);
    codec->row =
        png_malloc(codec->png, 2 * (size_t)(layout.columns * picture_samples_per_pixel(array)));
    for (int64_t row = 0; row < layout.rows; row++) {
        picture_pack_row(array, row, (1U << depth) - 1, codec->row);
        png_write_row(codec->png, codec->row);
    }
}

static bool encode(Codec *codec, FILE *stream, const Array *array) {
    if (setjmp(png_jmpbuf(codec->png))) {
        return false;
    }
    png_set_user_limits(codec->png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_init_io(codec->png, stream);
    write_header(codec, array, choose_depth(array));
    write_rows(codec, array, choose_depth(array));
    png_write_end(codec->png, NULL);
    return true;
}

static bool write_png(FILE *stream, const Array *array, Fault *fault) {
    Codec codec = {.fault = fault};
    if (!png_profile_pack(&array->picture, &codec.profile, fault)) {
        return false;
    }
    codec.png = png_create_write_struct_2(PNG_LIBPNG_VER_STRING, &codec, on_error, ignore_warning,
                                          &codec, allocate, NULL);
    codec.info = png_create_info_struct(codec.png);
    const bool ok = codec.info != NULL ? encode(&codec, stream, array) : OUT_OF_MEMORY(fault);
    png_free(codec.png, codec.row);
    png_destroy_write_struct(&codec.png, &codec.info);
    free(codec.profile);
    return ok;
}

const Format PNG_FORMAT = {
    .name = "PNG",
    .extensions = {".png"},
    .is_picture = true,
    .recognise = recognise,
    .read = read_png,
    .check_shape = check_shape,
    .write = write_png,
};
