/* The header of a .npy file: a signature, a version and a Python dictionary literal. */
#ifndef PDFLOW_IO_NPY_HEADER_H
#define PDFLOW_IO_NPY_HEADER_H

#include "io/array.h"
#include "io/input.h"

#define NPY_SIGNATURE "\x93NUMPY"

enum { NPY_SIGNATURE_BYTES = sizeof NPY_SIGNATURE - 1 };

typedef struct NpyType {
    char kind; /* NumPy's letter: b(ool), i(nteger), u(nsigned) or f(loat). */
    size_t bytes;
    bool big_endian;
} NpyType;

/* double, as this machine stores it. */
extern const NpyType NPY_NATIVE_DOUBLE;

/* Sets the type, and the array's shape and order. */
bool npy_header_read(Input *input, NpyType *type, Array *array, Fault *fault);

/* Announces native doubles in the array's shape and order. */
void npy_header_write(FILE *stream, const Array *array);

#endif
