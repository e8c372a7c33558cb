/* The header of a .npy file: a signature, a version and a Python dictionary literal. */
#ifndef PDFLOW_IO_ARRAYS_NPY_HEADER_H
#define PDFLOW_IO_ARRAYS_NPY_HEADER_H

#include "io/elements.h"
#include "io/input.h"

#define NPY_SIGNATURE "\x93NUMPY"

enum { NPY_SIGNATURE_BYTES = sizeof NPY_SIGNATURE - 1 };

/* Sets the type, and the array's shape and order. */
bool npy_header_read(Input *input, ElementType *type, Array *array, Fault *fault);

/* Announces native doubles in the array's shape and order. */
void npy_header_write(FILE *stream, const Array *array);

#endif
