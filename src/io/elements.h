/* Numbers as binary files store them. */
#ifndef PDFLOW_IO_ELEMENTS_H
#define PDFLOW_IO_ELEMENTS_H

#include "io/array.h"

#define NATIVE_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

typedef struct ElementType {
    char kind; /* NumPy's letter: b(ool), i(nteger), u(nsigned) or f(loat). */
    size_t bytes;
    bool is_swapped; /* Its byte order is not this machine's. */
} ElementType;

bool element_is_real(ElementType type);

/* The elements are of a real type and need no alignment. */
void elements_to_doubles(ElementType type, const void *elements, size_t count, double *values);

/* As in scikit-image, white is the largest value of an integer type. */
void picture_set_range(PictureTraits *picture, char kind, int bits);

#endif
