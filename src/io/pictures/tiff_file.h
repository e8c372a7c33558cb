/* What reading and writing TIFF share. Both go through libtiff. */
#ifndef PDFLOW_IO_PICTURES_TIFF_FILE_H
#define PDFLOW_IO_PICTURES_TIFF_FILE_H

#include "io/format.h"

#include <tiffio.h>

/* The chunk that holds a TiffResolution. */
#define RESOLUTION_CHUNK "res"

typedef struct TiffResolution {
    float across, down;
    uint16_t unit;
} TiffResolution;

/* From here on, libtiff's errors become complaints. */
TIFF *tiff_open(const char *path, const char *mode);

bool tiff_read(Input *input, const ReadOptions *options, Array *array, Fault *fault);
bool tiff_write(FILE *stream, const Array *array, Fault *fault);

#endif
