/* The file formats. A new one is a file that defines a Format, and an entry in format.c. */
#ifndef PDFLOW_IO_FORMAT_H
#define PDFLOW_IO_FORMAT_H

#include "io/array.h"
#include "io/input.h"
#include "io/triplets.h"

/* What the caller of a reader can take. */
typedef struct ReadOptions {
    int64_t available_bytes;
    bool admits_infinity; /* In text, where it is otherwise refused with its line. */
    /* If not NULL, a large sparse matrix goes here, and the array gets a shape but no values. */
    Triplets *sparse;
} ReadOptions;

typedef struct Format {
    const char *name;
    const char *extension;
    bool quantises; /* It holds intensities in [0, 1] at a few bits, not arbitrary doubles. */

    /* NULL, like the next, if the format is only written. */
    bool (*recognise)(const Input *input);
    /* Gives the values as stored. May leave a part of the array to free when it fails. */
    bool (*read)(Input *input, const ReadOptions *options, Array *array, Fault *fault);
    /* Looks at the shape alone, so that it can be asked before a solve. NULL if any shape fits. */
    bool (*check_shape)(const Array *array, Fault *fault);
    /* May leave the stream's own errors for the caller to find. */
    bool (*write)(FILE *stream, const Array *array, Fault *fault);
} Format;

extern const Format NPY_FORMAT;
extern const Format MATRIX_MARKET_FORMAT;
extern const Format PNG_FORMAT;
extern const Format CSV_FORMAT;
extern const Format JSON_FORMAT;

/* The format that the start of a file shows, or NULL. */
const Format *format_recognise(const Input *input);

/* Refuses an empty file, and with advice the kinds that nothing here reads. */
bool format_check_readable(const Input *input, Fault *fault);

/* Reads a file of any format, recognised by its content. Faults name the file. */
bool format_read(const char *path, int64_t available_bytes, Array *array, Fault *fault);
bool format_read_with(const char *path, const ReadOptions *options, Array *array, Fault *fault);

/* The format that the extension names, in either case; otherwise NULL, and a fault. */
const Format *format_for_extension(const char *path, Fault *fault);

#endif
