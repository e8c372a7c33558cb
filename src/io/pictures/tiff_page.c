#include "io/pictures/tiff_page.h"

#include "io/complaint.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_PACKED_BITS = 32, LEVELS_PER_BYTE_LEVEL = 257 };

static bool describe_samples(TIFF *tiff, TiffPage *page, Fault *fault) {
    static const char KINDS[] = {[SAMPLEFORMAT_UINT] = 'u',
                                 [SAMPLEFORMAT_INT] = 'i',
                                 [SAMPLEFORMAT_IEEEFP] = 'f',
                                 [SAMPLEFORMAT_VOID] = 'u'};
    uint16_t format = 0, planes = 0, extra_count = 0, *extras = NULL;
    TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLESPERPIXEL, &page->samples);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_BITSPERSAMPLE, &page->bits);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLEFORMAT, &format);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_PLANARCONFIG, &planes);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_EXTRASAMPLES, &extra_count, &extras);
    page->is_planar = planes == PLANARCONFIG_SEPARATE;
    const uint16_t last = extra_count > 0 ? extras[extra_count - 1] : EXTRASAMPLE_UNSPECIFIED;
    page->has_alpha = last != EXTRASAMPLE_UNSPECIFIED && page->samples > 1;
    page->is_premultiplied = last == EXTRASAMPLE_ASSOCALPHA;
    page->channels = page->samples - page->has_alpha;

    if (format >= sizeof KINDS) {
        return REFUSE(fault, "the picture holds complex numbers");
    }
    page->type = (ElementType){.kind = KINDS[format], .bytes = page->bits / 8U};
    if (page->bits % 8 == 0 && page->bits <= 64 && element_is_real(page->type)) {
        return true;
    }
    page->type.bytes = 0;
    /* libtiff reorders the bytes of 24-bit samples, which are then no longer packed bits. */
    return (page->type.kind == 'u' && page->bits % 8 != 0 && page->bits < MAX_PACKED_BITS) ||
           REFUSE(fault, "TIFF samples of this type and %d bits are not supported", page->bits);
}

/* Programs scale their 8-bit colours to 16 bits by 257, by 256, or not at all. */
static bool describe_palette(TIFF *tiff, TiffPage *page, Fault *fault) {
    uint16_t **palette = page->palette;
    if (page->channels != 1 || page->type.kind != 'u' || page->bits > 16 ||
        !TIFFGetField(tiff, TIFFTAG_COLORMAP, &palette[0], &palette[1], &palette[2])) {
        return complaint_refuse("TIFF", fault);
    }
    bool is_small = true, is_scaled = true, is_shifted = true;
    for (int k = 0; k < 1 << page->bits; k++) {
        for (int channel = 0; channel < 3; channel++) {
            const unsigned level = palette[channel][k];
            page->channels = level != palette[0][k] ? 3 : page->channels;
            is_small &= level <= UINT8_MAX;
            is_scaled &= level % LEVELS_PER_BYTE_LEVEL == 0;
            is_shifted &= level % 256 == 0;
        }
    }
    page->palette_unit = is_small ? 1 : is_scaled ? LEVELS_PER_BYTE_LEVEL : is_shifted ? 256 : 0;
    return true;
}

static bool describe_colours(TIFF *tiff, TiffPage *page, Fault *fault) {
    page->photometric = PHOTOMETRIC_MINISBLACK;
    TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &page->photometric);
    if (page->photometric == PHOTOMETRIC_YCBCR && page->compression == COMPRESSION_JPEG &&
        !page->is_planar) {
        TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
        page->photometric = PHOTOMETRIC_RGB;
    }
    if (page->photometric == PHOTOMETRIC_PALETTE) {
        return describe_palette(tiff, page, fault);
    }
    return page->photometric <= PHOTOMETRIC_RGB ||
           REFUSE(fault, "the picture is neither grey nor RGB; convert CMYK, Lab or YCbCr to RGB");
}

/* The number after `key` in a description; 1 if it has none. */
static long described(const char *text, const char *key) {
    const char *place = strstr(text, key);
    return place != NULL ? strtol(place + strlen(key), NULL, 10) : 1;
}

/* ImageJ and OME give each channel and time a page, and smoothing across those would be wrong. */
static bool read_description(TIFF *tiff, TiffPage *page, Fault *fault) {
    const char *text = "";
    TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &text);
    const bool is_imagej = strncmp(text, "ImageJ=", strlen("ImageJ=")) == 0;
    page->promised_pages = is_imagej ? described(text, "\nimages=")
                                     : 1 + (strstr(text, "\"truncated\": true") != NULL);
    if (!is_imagej && strstr(text, "<OME") == NULL) {
        return true;
    }
    const long channels = described(text, is_imagej ? "\nchannels=" : " SizeC=\"");
    const long slices = described(text, is_imagej ? "\nslices=" : " SizeZ=\"");
    const long frames = described(text, is_imagej ? "\nframes=" : " SizeT=\"");
    return (channels <= (is_imagej ? 1 : page->samples) && (slices <= 1 || frames <= 1)) ||
           REFUSE(fault, "the pages of this hyperstack are no single volume; split its channels "
                         "and frames first");
}

bool tiff_describe_page(TIFF *tiff, TiffPage *page, Fault *fault) {
    *page = (TiffPage){0};
    TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &page->rows);
    TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &page->columns);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_ORIENTATION, &page->orientation);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_COMPRESSION, &page->compression);
    if (TIFFIsTiled(tiff)) {
        TIFFGetField(tiff, TIFFTAG_TILELENGTH, &page->block_rows);
        TIFFGetField(tiff, TIFFTAG_TILEWIDTH, &page->block_columns);
    } else {
        TIFFGetFieldDefaulted(tiff, TIFFTAG_ROWSPERSTRIP, &page->block_rows);
        page->block_rows = page->block_rows < page->rows ? page->block_rows : page->rows;
        page->block_columns = page->columns;
    }
    uint32_t depth = 1;
    TIFFGetField(tiff, TIFFTAG_IMAGEDEPTH, &depth);
    if (depth > 1) {
        return REFUSE(fault, "a volume within one page is not supported; save a page per slice");
    }
    if (page->rows > INT32_MAX || page->columns > INT32_MAX || page->block_rows == 0 ||
        page->block_columns == 0) {
        return complaint_refuse("TIFF", fault);
    }
    return describe_samples(tiff, page, fault) && describe_colours(tiff, page, fault) &&
           read_description(tiff, page, fault);
}

bool tiff_pages_match(const TiffPage *a, const TiffPage *b) {
    return a->rows == b->rows && a->columns == b->columns && a->samples == b->samples &&
           a->bits == b->bits && a->type.kind == b->type.kind && a->channels == b->channels &&
           a->has_alpha == b->has_alpha && a->orientation == b->orientation &&
           (a->palette[0] == NULL) == (b->palette[0] == NULL) &&
           (a->palette_unit == 0) == (b->palette_unit == 0);
}

bool tiff_page_is_extra(TIFF *tiff) {
    uint32_t type = 0;
    TIFFGetField(tiff, TIFFTAG_SUBFILETYPE, &type);
    return (type & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0;
}
