/* How a page of a TIFF file stores its pixels. */
#ifndef PDFLOW_IO_PICTURES_TIFF_PAGE_H
#define PDFLOW_IO_PICTURES_TIFF_PAGE_H

#include "io/elements.h"

#include <tiffio.h>

typedef struct TiffPage {
    uint32_t rows, columns;
    uint32_t block_rows, block_columns; /* Of a tile or a strip. */
    uint16_t samples, bits, photometric, orientation, compression;
    ElementType type; /* Of no bytes if the samples are unsigned and packed bit by bit. */
    bool is_planar, has_alpha, is_premultiplied;
    uint16_t *palette[3]; /* Borrowed from the current page; NULL without one. */
    int palette_unit;     /* Its levels over the 8-bit ones that they stand for; 0 for none. */
    int channels;         /* Of the result. */
    long promised_pages;  /* The fewest that its description tells of. */
} TiffPage;

/* Describes the current page, and refuses kinds that are not read. */
bool tiff_describe_page(TIFF *tiff, TiffPage *page, Fault *fault);

/* Whether the two can be slices of one volume. */
bool tiff_pages_match(const TiffPage *a, const TiffPage *b);

/* Whether the current page is only a preview or a mask. */
bool tiff_page_is_extra(TIFF *tiff);

#endif
