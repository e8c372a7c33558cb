/* Reads TIFF a tile or strip at a time. Several pages are a volume. */
#include "io/complaint.h"
#include "io/pictures/picture.h"
#include "io/pictures/tiff_file.h"
#include "io/pictures/tiff_page.h"
#include "io/seekable.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* No stream of LZW, deflate or PackBits grows more than this. */
static const double MAX_EXPANSION = 4096;

typedef struct Reader {
    TIFF *tiff;
    TiffPage page;
    Placement placement;
    Array *array;
    int64_t available_bytes;
    Fault *fault;
} Reader;

/* The first row and column of a tile or strip, and its first sample. */
typedef struct Corner {
    int64_t row, column;
    int sample;
} Corner;

/* The fewest bytes of the file that can hold the page. */
static double least_bytes(const TiffPage *page) {
    const double bytes = (double)page->rows * page->columns * page->samples * page->bits / 8;
    switch (page->compression) {
    case COMPRESSION_NONE:
        return bytes;
    case COMPRESSION_LZW:
    case COMPRESSION_PACKBITS:
    case COMPRESSION_DEFLATE:
    case COMPRESSION_ADOBE_DEFLATE:
        return bytes / MAX_EXPANSION;
    default:
        return 0;
    }
}

static bool next_page(TIFF *tiff) {
    while (TIFFReadDirectory(tiff)) {
        if (!tiff_page_is_extra(tiff)) {
            return true;
        }
    }
    return false;
}

/* Some cameras and scanners put a preview first. */
static void first_page(TIFF *tiff) {
    if (TIFFSetDirectory(tiff, 0) && tiff_page_is_extra(tiff) && !next_page(tiff)) {
        TIFFSetDirectory(tiff, 0);
    }
}

static bool shape_array(Reader *reader, double file_bytes) {
    TiffPage first = {0}, *page = &reader->page;
    int64_t pages = 0;
    double needed_bytes = 0;
    do {
        if (!tiff_describe_page(reader->tiff, page, reader->fault)) {
            return false;
        }
        first = pages++ == 0 ? *page : first;
        if (!tiff_pages_match(&first, page)) {
            return REFUSE(reader->fault,
                          "page %" PRId64 " differs from the first in size or type, so the pages "
                          "are no volume; save them as separate files",
                          pages);
        }
        needed_bytes += least_bytes(page);
        complaint_clear();
    } while (next_page(reader->tiff));
    /* Only the complaint tells a lost page from the end of the pages. */
    if (complaint_exists()) {
        return complaint_refuse("TIFF", reader->fault);
    }
    if (pages < first.promised_pages) {
        return REFUSE(reader->fault, "the stack has more slices than pages, as ImageJ saves one of "
                                     "over 4 GB; save it as BigTIFF or .npy");
    }
    reader->placement = picture_shape(reader->array, pages, page->rows, page->columns,
                                      page->channels, page->orientation);
    return needed_bytes <= file_bytes ||
           REFUSE(reader->fault, "the file is truncated: it is too short for %s samples",
                  array_shape_text(reader->array).text);
}

static bool keep_traits(Reader *reader) {
    PictureTraits *picture = &reader->array->picture;
    const TiffPage *page = &reader->page;
    const int palette_bits = page->palette_unit > 0 ? 8 : 16;
    picture_set_range(picture, page->type.kind, page->palette[0] ? palette_bits : page->bits);
    picture->keeps_doubles = page->type.kind == 'f' && page->bits == 64;
    picture->is_premultiplied = page->is_premultiplied;

    TiffResolution resolution = {0};
    TIFFGetFieldDefaulted(reader->tiff, TIFFTAG_RESOLUTIONUNIT, &resolution.unit);
    const bool transposes = page->orientation >= ORIENTATION_LEFTTOP;
    const bool has_resolution = TIFFGetField(reader->tiff, TIFFTAG_XRESOLUTION,
                                             transposes ? &resolution.down : &resolution.across) &&
                                TIFFGetField(reader->tiff, TIFFTAG_YRESOLUTION,
                                             transposes ? &resolution.across : &resolution.down);
    uint32_t profile_bytes = 0;
    void *profile = NULL;
    return (!has_resolution || picture_keep_chunk(picture, RESOLUTION_CHUNK, &resolution,
                                                  sizeof resolution, reader->fault)) &&
           (!TIFFGetField(reader->tiff, TIFFTAG_ICCPROFILE, &profile_bytes, &profile) ||
            picture_keep_chunk(picture, PROFILE_CHUNK, profile, profile_bytes, reader->fault));
}

static void unpack(const TiffPage *page, const unsigned char *bytes, size_t count, double *line) {
    if (page->type.bytes > 0) {
        elements_to_doubles(page->type, bytes, count, line);
        return;
    }
    uint64_t window = 0;
    int held = 0;
    for (size_t k = 0; k < count; k++) {
        for (; held < page->bits; held += 8) {
            window = window << 8 | *bytes++;
        }
        held -= page->bits;
        line[k] = (double)(window >> held & ((UINT64_C(1) << page->bits) - 1));
    }
}

static void store(const Reader *reader, int64_t pixel, int sample, double value) {
    const TiffPage *page = &reader->page;
    const PictureTraits *picture = &reader->array->picture;
    double *channels = reader->array->values + pixel * page->channels;
    if (page->has_alpha && sample == page->samples - 1) {
        const double opaque = page->palette[0] ? ldexp(1, page->bits) - 1 : fmax(picture->white, 1);
        picture->alpha[pixel] = (float)(value / opaque);
    } else if (page->palette[0] != NULL) {
        for (int channel = 0; channel < page->channels; channel++) {
            channels[channel] = page->palette[channel][(int)value] / fmax(page->palette_unit, 1);
        }
    } else if (page->photometric == PHOTOMETRIC_MINISWHITE && page->type.kind == 'u') {
        channels[sample] = picture->white - value;
    } else {
        channels[sample] = value;
    }
}

static bool read_block(const Reader *reader, Corner corner, unsigned char *block, double *line) {
    TIFF *tiff = reader->tiff;
    const TiffPage *page = &reader->page;
    const int samples = page->is_planar ? 1 : page->samples;
    const int64_t rows = (int64_t)fmin(page->block_rows, (double)(page->rows - corner.row));
    const int64_t columns =
        (int64_t)fmin(page->block_columns, (double)(page->columns - corner.column));
    const int64_t row_bytes = ((int64_t)page->block_columns * samples * page->bits + 7) / 8;
    const uint32_t y = (uint32_t)corner.row, x = (uint32_t)corner.column;
    const uint16_t plane = (uint16_t)corner.sample;
    const tmsize_t received =
        TIFFIsTiled(tiff) ? TIFFReadTile(tiff, block, x, y, 0, plane)
                          : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, y, plane), block, -1);
    if (received < rows * row_bytes || complaint_exists()) {
        return complaint_refuse("TIFF", reader->fault);
    }
    const Placement place = reader->placement;
    for (int64_t row = 0; row < rows; row++) {
        unpack(page, block + row * row_bytes, (size_t)(columns * samples), line);
        int64_t pixel = place.first + (corner.row + row) * place.down + corner.column * place.right;
        for (int64_t column = 0; column < columns; column++, pixel += place.right) {
            for (int sample = 0; sample < samples; sample++) {
                store(reader, pixel, corner.sample + sample, line[column * samples + sample]);
            }
        }
    }
    return true;
}

static bool read_page(Reader *reader) {
    const TiffPage *page = &reader->page;
    const uint64_t block_bytes =
        TIFFIsTiled(reader->tiff) ? TIFFTileSize64(reader->tiff) : TIFFStripSize64(reader->tiff);
    if (block_bytes == 0) {
        return complaint_refuse("TIFF", reader->fault);
    }
    if (!memory_suffices("the tiles", (double)block_bytes, reader->available_bytes,
                         reader->fault)) {
        return false;
    }
    complaint_clear();
    unsigned char *block = calloc(block_bytes, 1);
    double *line = calloc((size_t)page->columns * page->samples, sizeof *line);
    bool ok = (block != NULL && line != NULL) || OUT_OF_MEMORY(reader->fault);
    for (int plane = 0; ok && plane < (page->is_planar ? page->samples : 1); plane++) {
        for (int64_t row = 0; ok && row < page->rows; row += page->block_rows) {
            for (int64_t column = 0; ok && column < page->columns; column += page->block_columns) {
                ok = read_block(reader, (Corner){row, column, plane}, block, line);
            }
        }
    }
    free(block);
    free(line);
    return ok;
}

static bool read_pages(Reader *reader, double file_bytes) {
    first_page(reader->tiff);
    if (!shape_array(reader, file_bytes) ||
        !picture_allocate(reader->array, reader->page.has_alpha, reader->available_bytes,
                          reader->fault)) {
        return false;
    }
    const TiffPage expected = reader->page;
    const int64_t pages = reader->array->picture.is_volume ? reader->array->shape[0] : 1;
    first_page(reader->tiff);
    for (int64_t k = 0; k < pages; k++) {
        if ((k > 0 && !next_page(reader->tiff)) ||
            !tiff_describe_page(reader->tiff, &reader->page, reader->fault) ||
            !tiff_pages_match(&expected, &reader->page)) {
            return complaint_refuse("TIFF", reader->fault);
        }
        if ((k == 0 && !keep_traits(reader)) || !read_page(reader)) {
            return false;
        }
        reader->placement.first += (int64_t)expected.rows * expected.columns;
    }
    return true;
}

bool tiff_read(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    Seekable file;
    if (!seekable_of_input(&file, input, options->available_bytes, fault)) {
        return false;
    }
    /* Unmapped, since a file that shrinks under a mapping ends the process. */
    Reader reader = {.tiff = tiff_open(file.path, "rm"),
                     .array = array,
                     .available_bytes = options->available_bytes,
                     .fault = fault};
    const bool ok =
        reader.tiff != NULL ? read_pages(&reader, file.bytes) : complaint_refuse("TIFF", fault);
    if (reader.tiff != NULL) {
        TIFFClose(reader.tiff);
    }
    seekable_close(&file);
    return ok;
}
