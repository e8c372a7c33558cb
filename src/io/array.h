/* A dense array of doubles: what every reader produces and every writer takes. */
#ifndef PDFLOW_IO_ARRAY_H
#define PDFLOW_IO_ARRAY_H

#include "io/arrays/triplets.h"
#include "io/models/name_table.h"

#include <stddef.h>
#include <stdint.h>

enum { ARRAY_MAX_RANK = 8 };

/* A block of a picture file that is copied unread, such as a colour profile. */
typedef struct Chunk {
    struct Chunk *next;
    char name[5];
    size_t size;
    unsigned char data[];
} Chunk;

/* What it takes to write the values back as the picture they came from. */
typedef struct PictureTraits {
    int depth;    /* Bits per integer sample; 0 if the values are not bounded integers. */
    double white; /* The value of full intensity; 0 if the values need no scaling. */
    bool is_normalised, is_signed;
    bool keeps_doubles; /* It came from a picture of 64-bit floats. */
    bool is_one_page;   /* It came from a file that holds a flat picture. */
    bool is_volume;     /* The first axis counts slices. */
    float *alpha;       /* NULL, or an opacity from 0 to 1 for each pixel, row by row. */
    bool is_premultiplied;
    Chunk *chunks;
} PictureTraits;

/* Owns its pointers. A zeroed Array owns nothing. */
typedef struct Array {
    int rank;
    int64_t shape[ARRAY_MAX_RANK];
    bool column_major; /* The first index runs fastest. Files keep their order: no transposing. */
    double *values;
    bool is_sparse; /* A matrix to be written, which has `entries` in place of values. */
    Triplets entries;
    PictureTraits picture;
    NameTable names;  /* Empty, or one for each value of a vector or each column of a matrix. */
    char remark[512]; /* What the reader skipped or assumed, for the user. */
} Array;

typedef struct ShapeText {
    char text[ARRAY_MAX_RANK * 24];
} ShapeText;

/* Refuses more bytes than are available. `what` is a plural, such as "3 x 4 values". */
bool memory_suffices(const char *what, double bytes, int64_t available_bytes, Fault *fault);

/* Refuses a shape that is empty, or whose values need too much memory at this many bytes each. */
bool array_check_size(const Array *array, double bytes_each, int64_t available_bytes, Fault *fault);

/* Allocates uninitialised values for the shape, unless it is empty or needs too much memory. */
bool array_allocate(Array *array, int64_t available_bytes, Fault *fault);
void array_free(Array *array);

/* Reorders the values of a column-major array, so that the last index runs fastest. */
bool array_pack_by_rows(Array *array, int64_t available_bytes, Fault *fault);

/* Adds a clause to the remark. */
void array_remark(Array *array, const char *format, ...) PRINTF_LIKE(2);

/* The number of values that the shape promises, without overflow whatever a header claims. */
double array_promised_count(const Array *array);

/* The number of values of an allocated array. */
int64_t array_count(const Array *array);

/* The extent of an axis, and the distance between its elements. Missing axes have extent 1. */
int64_t array_extent(const Array *array, int axis);
int64_t array_stride(const Array *array, int axis);

/* Whether it is a scalar, a vector, a row or a column. */
bool array_is_vector(const Array *array);

/* The shape as messages spell it: "3 x 4". */
ShapeText array_shape_text(const Array *array);

/* Refuses NaN and infinity, or only NaN, naming the first such entry. */
bool array_check_finite(const Array *array, Fault *fault);
bool array_check_not_nan(const Array *array, Fault *fault);

#endif
