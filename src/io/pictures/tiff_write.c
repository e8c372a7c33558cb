/* Writes TIFF with the source's type of sample, a page for each slice. */
#include "io/complaint.h"
#include "io/pictures/picture.h"
#include "io/pictures/tiff_file.h"
#include "io/seekable.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Classic TIFF, which more programs read, ends at 4 GB. This leaves room for the directories. */
static const double MAX_CLASSIC_BYTES = 3.9e9;

enum { STRIP_BYTES = 1 << 18 };

typedef struct Encoding {
    int bits, format;
    double lowest, white; /* Of integers. */
} Encoding;

static Encoding choose_encoding(const PictureTraits *picture) {
    if (picture->depth == 0 || picture->depth > 32) {
        return (Encoding){.bits = picture->keeps_doubles || picture->depth > 32 ? 64 : 32,
                          .format = SAMPLEFORMAT_IEEEFP};
    }
    const int bits = picture->depth <= 8 ? 8 : picture->depth <= 16 ? 16 : 32;
    const double levels = ldexp(1, bits - picture->is_signed);
    return (Encoding){bits, picture->is_signed ? SAMPLEFORMAT_INT : SAMPLEFORMAT_UINT,
                      picture->is_signed ? -levels : 0, levels - 1};
}

static void put_sample(Encoding encoding, double value, void *line, int64_t k) {
    if (encoding.format == SAMPLEFORMAT_IEEEFP) {
        if (encoding.bits == 64) {
            ((double *)line)[k] = value;
        } else {
            ((float *)line)[k] = (float)value;
        }
        return;
    }
    const int64_t level =
        llround(fmin(fmax(value * encoding.white, encoding.lowest), encoding.white));
    if (encoding.bits == 8) {
        ((uint8_t *)line)[k] = (uint8_t)level;
    } else if (encoding.bits == 16) {
        ((uint16_t *)line)[k] = (uint16_t)level;
    } else {
        ((uint32_t *)line)[k] = (uint32_t)level;
    }
}

static void set_metadata(TIFF *tiff, const PictureTraits *picture) {
    const Chunk *chunk = picture_find_chunk(picture, PROFILE_CHUNK);
    if (chunk != NULL && chunk->size > 0) {
        TIFFSetField(tiff, TIFFTAG_ICCPROFILE, (uint32_t)chunk->size, chunk->data);
    }
    chunk = picture_find_chunk(picture, RESOLUTION_CHUNK);
    if (chunk != NULL) {
        TiffResolution resolution;
        memcpy(&resolution, chunk->data, sizeof resolution);
        TIFFSetField(tiff, TIFFTAG_XRESOLUTION, (double)resolution.across);
        TIFFSetField(tiff, TIFFTAG_YRESOLUTION, (double)resolution.down);
        TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, resolution.unit);
    }
}

/* `extras` has a zero, which is EXTRASAMPLE_UNSPECIFIED, for each sample. */
static void set_fields(TIFF *tiff, const Array *array, Encoding encoding, uint16_t *extras) {
    const PictureLayout layout = picture_layout(array);
    const int samples = picture_samples_per_pixel(array);
    const int colours = layout.channels == 3 || layout.channels == 4 ? 3 : 1;
    /* A picture's file tells alpha from channels; a flat array does not. */
    const bool is_flat_array = !array->picture.is_one_page && layout.slices == 0;
    if (array->picture.alpha != NULL || (is_flat_array && samples == colours + 1)) {
        extras[samples - colours - 1] =
            array->picture.is_premultiplied ? EXTRASAMPLE_ASSOCALPHA : EXTRASAMPLE_UNASSALPHA;
    }
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, (uint32_t)layout.rows);
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, (uint32_t)layout.columns);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, samples);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, encoding.bits);
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, encoding.format);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC,
                 colours == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    if (samples > colours) {
        TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, samples - colours, extras);
    }
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    const int64_t row_bytes = layout.columns * samples * encoding.bits / 8;
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, (uint32_t)(STRIP_BYTES / row_bytes + 1));
    set_metadata(tiff, &array->picture);
}

static bool write_page(TIFF *tiff, const Array *array, int64_t slice, Encoding encoding,
                       void *line) {
    const PictureLayout layout = picture_layout(array);
    const float *alpha = array->picture.alpha;
    for (int64_t row = 0; row < layout.rows; row++) {
        const double *pixel = array->values + slice * layout.slice_stride + row * layout.row_stride;
        for (int64_t column = 0, k = 0; column < layout.columns; column++) {
            for (int64_t channel = 0; channel < layout.channels; channel++) {
                put_sample(encoding,
                           pixel[column * layout.column_stride + channel * layout.channel_stride],
                           line, k++);
            }
            if (alpha != NULL) {
                put_sample(encoding, alpha[(slice * layout.rows + row) * layout.columns + column],
                           line, k++);
            }
        }
        if (TIFFWriteScanline(tiff, line, (uint32_t)row, 0) < 0) {
            return false;
        }
    }
    return TIFFWriteDirectory(tiff) != 0;
}

static bool write_pages(const char *path, const Array *array, Fault *fault) {
    const PictureLayout layout = picture_layout(array);
    const Encoding encoding = choose_encoding(&array->picture);
    const size_t samples = (size_t)picture_samples_per_pixel(array);
    const double bytes =
        array_promised_count(array) / (double)layout.channels * (double)samples * encoding.bits / 8;
    TIFF *tiff = tiff_open(path, bytes > MAX_CLASSIC_BYTES ? "w8" : "w");
    if (tiff == NULL) {
        return complaint_refuse("TIFF", fault);
    }
    void *line = malloc((size_t)layout.columns * samples * sizeof(double));
    uint16_t *extras = calloc(samples, sizeof *extras);
    bool ok = (line != NULL && extras != NULL) || OUT_OF_MEMORY(fault);
    for (int64_t slice = 0; ok && (slice == 0 || slice < layout.slices); slice++) {
        set_fields(tiff, array, encoding, extras);
        ok = write_page(tiff, array, slice, encoding, line) || complaint_refuse("TIFF", fault);
    }
    TIFFClose(tiff);
    free(line);
    free(extras);
    return ok;
}

/* libtiff reads back what it wrote, which the stream may not allow. */
bool tiff_write(FILE *stream, const Array *array, Fault *fault) {
    Seekable file;
    if (!seekable_create(&file, fault)) {
        return false;
    }
    const bool ok = write_pages(file.path, array, fault);
    if (ok) {
        seekable_send(&file, stream);
    }
    seekable_close(&file);
    return ok;
}
