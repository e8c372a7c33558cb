/* The file formats. A new one is a file that defines a Format, and an entry in format.c. */
#ifndef PDFLOW_IO_FORMAT_H
#define PDFLOW_IO_FORMAT_H

#include "io/array.h"
#include "io/arrays/triplets.h"
#include "io/input.h"

typedef enum Expected { EXPECT_ANY, EXPECT_VECTOR, EXPECT_MATRIX } Expected;
typedef enum DecimalMark { DECIMAL_AUTO, DECIMAL_POINT, DECIMAL_COMMA } DecimalMark;
typedef enum HeaderRow { HEADER_AUTO, HEADER_PRESENT, HEADER_ABSENT } HeaderRow;

/* What the user says of tables, which settles what is ambiguous in them. */
typedef struct TableHints {
    DecimalMark decimal;
    HeaderRow header;
} TableHints;

/* What the caller of a reader can take. */
typedef struct ReadOptions {
    int64_t available_bytes;
    bool admits_infinity; /* In text, where it is otherwise refused with its line. */
    /* If not NULL, a large sparse matrix goes here, and the array gets a shape but no values. */
    Triplets *sparse;
    Expected expected; /* Only a help in reading a table: the caller still checks the shape. */
    TableHints table;
    const char *part; /* NULL, or what follows the colon in FILE:NAME. Set from the path. */
} ReadOptions;

enum { MAX_EXTENSIONS = 5 };

typedef struct Format {
    const char *name;
    const char *extensions[MAX_EXTENSIONS + 1];
    bool is_picture;   /* It holds intensities at a few bits, not arbitrary doubles. */
    bool holds_floats; /* Of a picture format: it clamps only what came as integers. */
    bool holds_sparse; /* Its writer takes a sparse array too. */
    bool has_parts;    /* It takes FILE:NAME. */

    /* NULL, like the next, if the format is only written. */
    bool (*recognise)(const Input *input);
    /* Gives the values as stored. May leave a part of the array to free when it fails. */
    bool (*read)(Input *input, const ReadOptions *options, Array *array, Fault *fault);
    /* Looks at the shape and traits alone, so that it can be asked before a solve. May be NULL. */
    bool (*check_shape)(const Array *array, Fault *fault);
    /* NULL if it is only read. May leave the stream's own errors for the caller to find. */
    bool (*write)(FILE *stream, const Array *array, Fault *fault);
} Format;

extern const Format NPY_FORMAT, NPZ_FORMAT, MATLAB_FORMAT, MATRIX_MARKET_FORMAT;
extern const Format PNG_FORMAT, JPEG_FORMAT, TIFF_FORMAT, PNM_FORMAT;
extern const Format TABLE_FORMAT, CSV_FORMAT, JSON_FORMAT;

/* The format whose signature the start of a file shows, or NULL. Tables have none. */
const Format *format_recognise(const Input *input);

/* Refuses an empty file, and with advice the kinds that nothing here reads. */
bool format_check_readable(const Input *input, Fault *fault);

/* The length of FILE in FILE:NAME. That is all of the path if it exists, or if no FILE does. */
size_t format_file_length(const char *path);

/* Reads FILE or FILE:NAME, of any format, recognised by its content. Faults name the file. */
bool format_read(const char *path, int64_t available_bytes, Array *array, Fault *fault);
bool format_read_with(const char *path, const ReadOptions *options, Array *array, Fault *fault);

/* The format that the extension names, in either case; otherwise NULL, and a fault. */
const Format *format_for_extension(const char *path, Fault *fault);

#endif
