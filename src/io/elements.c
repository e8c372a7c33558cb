#include "io/elements.h"

#include <math.h>
#include <string.h>

static double half_to_double(uint16_t bits) {
    const int exponent = bits >> 10 & 0x1f;
    const int fraction = bits & 0x3ff;
    double magnitude = fraction * 0x1p-24;
    if (exponent == 0x1f) {
        magnitude = fraction == 0 ? INFINITY : NAN;
    } else if (exponent > 0) {
        magnitude = ldexp(0x400 | fraction, exponent - 25);
    }
    return bits >> 15 ? -magnitude : magnitude;
}

static void load(void *element, const unsigned char *stored, size_t bytes, bool is_swapped) {
    if (!is_swapped) {
        memcpy(element, stored, bytes);
        return;
    }
    for (size_t k = 0; k < bytes; k++) {
        ((unsigned char *)element)[k] = stored[bytes - 1 - k];
    }
}

static bool convert(ElementType type, const unsigned char *stored, size_t count, double *values) {
#define CONVERT_IF(letter, Element, conversion)                                                    \
    if (type.kind == (letter) && type.bytes == sizeof(Element)) {                                  \
        for (size_t k = 0; k < count; k++) {                                                       \
            Element element;                                                                       \
            load(&element, stored + k * sizeof element, sizeof element, type.is_swapped);          \
            values[k] = (double)(conversion);                                                      \
        }                                                                                          \
        return true;                                                                               \
    }
    CONVERT_IF('b', uint8_t, element != 0)
    CONVERT_IF('i', int8_t, element)
    CONVERT_IF('i', int16_t, element)
    CONVERT_IF('i', int32_t, element)
    CONVERT_IF('i', int64_t, element)
    CONVERT_IF('u', uint8_t, element)
    CONVERT_IF('u', uint16_t, element)
    CONVERT_IF('u', uint32_t, element)
    CONVERT_IF('u', uint64_t, element)
    CONVERT_IF('f', uint16_t, half_to_double(element))
    CONVERT_IF('f', float, element)
    CONVERT_IF('f', double, element)
    CONVERT_IF('f', long double, element)
#undef CONVERT_IF
    return false;
}

bool element_is_real(ElementType type) {
    return convert(type, NULL, 0, NULL);
}

void elements_to_doubles(ElementType type, const void *elements, size_t count, double *values) {
    convert(type, elements, count, values);
}

void picture_set_range(PictureTraits *picture, char kind, int bits) {
    if (kind == 'i' || kind == 'u') {
        picture->depth = bits;
        picture->is_signed = kind == 'i';
        picture->white = ldexp(1, bits - picture->is_signed) - 1;
    }
}
