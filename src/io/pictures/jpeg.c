/* JPEG through libjpeg-turbo, turned upright as its Exif orientation says. */
#include "io/format.h"
#include "io/pictures/picture.h"

#include <jpeglib.h>

#include <jerror.h>
#include <libexif/exif-data.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

enum {
    QUALITY = 95,               /* High enough not to put back visible noise. */
    MAX_PIXELS_PER_BYTE = 2048, /* A Huffman code spends a bit on a block of 16 x 16 at best. */
    MAX_MARKER_BYTES = 65533,
    EXIF_MARKER = JPEG_APP0 + 1,
    PROFILE_MARKER = JPEG_APP0 + 2
};

static const char EXIF_HEADING[] = "Exif\0";

/* libjpeg reports errors by longjmp, so whatever needs freeing lives here, above the setjmp. */
typedef struct Codec {
    struct jpeg_error_mgr errors;
    struct jpeg_source_mgr source;
    jmp_buf on_error;
    Input *input;
    JOCTET *profile;
    Fault *fault;
} Codec;

static void on_error(j_common_ptr jpeg) {
    Codec *codec = jpeg->client_data;
    char message[JMSG_LENGTH_MAX] = "the file is truncated";
    if (jpeg->err->msg_code != JERR_INPUT_EOF) {
        jpeg->err->format_message(jpeg, message);
    }
    fault_set(codec->fault,
              jpeg->err->msg_code == JERR_OUT_OF_MEMORY ? FAULT_RESOURCE : FAULT_INPUT,
              "JPEG error: %s", message);
    longjmp(codec->on_error, 1);
}

/* After most warnings libjpeg makes pixels up. The others are quirks of cameras. */
static void on_message(j_common_ptr jpeg, int level) {
    const int code = jpeg->err->msg_code;
    if (level < 0 && code != JWRN_EXTRANEOUS_DATA && code != JWRN_JFIF_MAJOR &&
        code != JWRN_NOT_SEQUENTIAL && code != JWRN_BOGUS_ICC) {
        on_error(jpeg);
    }
}

static struct jpeg_error_mgr *error_manager(Codec *codec) {
    jpeg_std_error(&codec->errors);
    codec->errors.error_exit = on_error;
    codec->errors.emit_message = on_message;
    return &codec->errors;
}

static void do_nothing(j_decompress_ptr jpeg) {
    (void)jpeg;
}

static boolean refill(j_decompress_ptr jpeg) {
    Input *input = ((Codec *)jpeg->client_data)->input;
    if (!input_refill(input)) {
        ERREXIT(jpeg, JERR_INPUT_EOF);
    }
    jpeg->src->next_input_byte = input->buffer;
    jpeg->src->bytes_in_buffer = input->end;
    return TRUE;
}

static void skip(j_decompress_ptr jpeg, long count) {
    while (count > (long)jpeg->src->bytes_in_buffer) {
        count -= (long)jpeg->src->bytes_in_buffer;
        refill(jpeg);
    }
    if (count > 0) {
        jpeg->src->next_input_byte += count;
        jpeg->src->bytes_in_buffer -= (size_t)count;
    }
}

static bool recognise(const Input *input) {
    return input_starts_with(input, "\xff\xd8\xff", 3);
}

static bool read_orientation(j_decompress_ptr jpeg, int *orientation, Fault *fault) {
    jpeg_saved_marker_ptr marker = jpeg->marker_list;
    while (marker != NULL &&
           (marker->marker != EXIF_MARKER || marker->data_length < sizeof EXIF_HEADING ||
            memcmp(marker->data, EXIF_HEADING, sizeof EXIF_HEADING) != 0)) {
        marker = marker->next;
    }
    if (marker == NULL) {
        return true;
    }
    ExifData *exif = exif_data_new_from_data(marker->data, marker->data_length);
    if (exif == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    const ExifEntry *entry = exif_content_get_entry(exif->ifd[EXIF_IFD_0], EXIF_TAG_ORIENTATION);
    if (entry != NULL && entry->format == EXIF_FORMAT_SHORT && entry->size >= sizeof(ExifShort)) {
        *orientation = exif_get_short(entry->data, exif_data_get_byte_order(exif));
    }
    exif_data_unref(exif);
    return true;
}

static void read_rows(j_decompress_ptr jpeg, Placement placement, double *values) {
    const int channels = jpeg->output_components;
    JSAMPARRAY line = jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE,
                                              jpeg->output_width * (JDIMENSION)channels, 1);
    for (int64_t row = 0; row < jpeg->output_height; row++) {
        jpeg_read_scanlines(jpeg, line, 1);
        for (int64_t column = 0; column < jpeg->output_width; column++) {
            const int64_t pixel = placement.first + row * placement.down + column * placement.right;
            for (int channel = 0; channel < channels; channel++) {
                values[pixel * channels + channel] = line[0][column * channels + channel];
            }
        }
    }
}

static bool decode_picture(j_decompress_ptr jpeg, int64_t available_bytes, Array *array) {
    Codec *codec = jpeg->client_data;
    const double file_bytes = input_remaining(codec->input);
    jpeg_save_markers(jpeg, EXIF_MARKER, MAX_MARKER_BYTES);
    jpeg_save_markers(jpeg, PROFILE_MARKER, MAX_MARKER_BYTES);
    jpeg_read_header(jpeg, TRUE);
    if (jpeg->out_color_space != JCS_GRAYSCALE && jpeg->out_color_space != JCS_RGB) {
        return REFUSE(codec->fault, "the picture is neither grey nor RGB; convert CMYK to RGB");
    }
    int orientation = 1;
    unsigned profile_bytes = 0;
    if (!read_orientation(jpeg, &orientation, codec->fault) ||
        (jpeg_read_icc_profile(jpeg, &codec->profile, &profile_bytes) &&
         !picture_keep_chunk(&array->picture, PROFILE_CHUNK, codec->profile, profile_bytes,
                             codec->fault))) {
        return false;
    }
    const Placement placement = picture_shape(array, 1, jpeg->image_height, jpeg->image_width,
                                              jpeg->num_components, orientation);
    if (!jpeg->arith_code &&
        (double)jpeg->image_height * jpeg->image_width > MAX_PIXELS_PER_BYTE * file_bytes) {
        return REFUSE(codec->fault, "the file is truncated: it is too short for %s samples",
                      array_shape_text(array).text);
    }
    array->picture.depth = BITS_IN_JSAMPLE;
    array->picture.white = MAXJSAMPLE;
    if (!picture_allocate(array, false, available_bytes, codec->fault)) {
        return false;
    }
    jpeg_start_decompress(jpeg);
    read_rows(jpeg, placement, array->values);
    jpeg_finish_decompress(jpeg);
    return true;
}

static bool decode(j_decompress_ptr jpeg, int64_t available_bytes, Array *array) {
    Codec *codec = jpeg->client_data;
    if (setjmp(codec->on_error)) {
        return false;
    }
    jpeg_create_decompress(jpeg);
    jpeg->src = &codec->source;
    return decode_picture(jpeg, available_bytes, array);
}

static bool read_jpeg(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    Codec codec = {.source = {input->buffer, input->end, do_nothing, refill, skip,
                              jpeg_resync_to_restart, do_nothing},
                   .input = input,
                   .fault = fault};
    struct jpeg_decompress_struct jpeg = {.err = error_manager(&codec), .client_data = &codec};
    const bool ok = decode(&jpeg, options->available_bytes, array);
    jpeg_destroy_decompress(&jpeg);
    free(codec.profile);
    return ok;
}

static bool is_opaque(const Array *array) {
    const PictureLayout layout = picture_layout(array);
    for (int64_t k = 0; array->picture.alpha != NULL && k < layout.rows * layout.columns; k++) {
        if (array->picture.alpha[k] < 1) {
            return false;
        }
    }
    return layout.channels % 2 == 1;
}

static bool check_shape(const Array *array, Fault *fault) {
    return picture_check_flat(array, "JPEG", JPEG_MAX_DIMENSION, fault) &&
           (is_opaque(array) ||
            REFUSE(fault, "JPEG cannot hold the picture's alpha; use .png or .tif"));
}

static void write_markers(j_compress_ptr jpeg, const PictureTraits *picture) {
    /* A PNG's orientation is not applied, so it has to go along. */
    const Chunk *exif = picture_find_chunk(picture, "eXIf");
    if (exif != NULL && exif->size <= MAX_MARKER_BYTES - sizeof EXIF_HEADING) {
        jpeg_write_m_header(jpeg, EXIF_MARKER, (unsigned)(sizeof EXIF_HEADING + exif->size));
        for (size_t k = 0; k < sizeof EXIF_HEADING; k++) {
            jpeg_write_m_byte(jpeg, EXIF_HEADING[k]);
        }
        for (size_t k = 0; k < exif->size; k++) {
            jpeg_write_m_byte(jpeg, exif->data[k]);
        }
    }
    const Chunk *profile = picture_find_chunk(picture, PROFILE_CHUNK);
    if (profile != NULL && profile->size > 0) {
        jpeg_write_icc_profile(jpeg, profile->data, (unsigned)profile->size);
    }
}

static bool encode(j_compress_ptr jpeg, FILE *stream, const Array *array) {
    if (setjmp(((Codec *)jpeg->client_data)->on_error)) {
        return false;
    }
    const PictureLayout layout = picture_layout(array);
    jpeg_create_compress(jpeg);
    jpeg_stdio_dest(jpeg, stream);
    jpeg->image_height = (JDIMENSION)layout.rows;
    jpeg->image_width = (JDIMENSION)layout.columns;
    jpeg->input_components = (int)layout.channels;
    jpeg->in_color_space = layout.channels == 1 ? JCS_GRAYSCALE : JCS_RGB;
    jpeg_set_defaults(jpeg);
    jpeg_set_quality(jpeg, QUALITY, TRUE);
    /* Colour at full resolution keeps the edges that denoising kept. */
    jpeg->comp_info[0].h_samp_factor = jpeg->comp_info[0].v_samp_factor = 1;
    jpeg_start_compress(jpeg, TRUE);
    write_markers(jpeg, &array->picture);
    JSAMPARRAY line = jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE,
                                              (JDIMENSION)(layout.columns * layout.channels), 1);
    for (int64_t row = 0; row < layout.rows; row++) {
        picture_pack_row(array, row, MAXJSAMPLE, line[0]);
        jpeg_write_scanlines(jpeg, line, 1);
    }
    jpeg_finish_compress(jpeg);
    return true;
}

static bool write_jpeg(FILE *stream, const Array *array, Fault *fault) {
    Codec codec = {.fault = fault};
    struct jpeg_compress_struct jpeg = {.err = error_manager(&codec), .client_data = &codec};
    Array colours = *array;
    colours.picture.alpha = NULL;
    const bool ok = encode(&jpeg, stream, &colours);
    jpeg_destroy_compress(&jpeg);
    return ok;
}

const Format JPEG_FORMAT = {
    .name = "JPEG",
    .extensions = {".jpg", ".jpeg"},
    .is_picture = true,
    .recognise = recognise,
    .read = read_jpeg,
    .check_shape = check_shape,
    .write = write_jpeg,
};
