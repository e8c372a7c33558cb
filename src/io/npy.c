/* NumPy's .npy: any real type in, float64 out. */
#include "io/format.h"
#include "io/npy_header.h"

#include <math.h>
#include <string.h>

/* Other types are converted a cache-sized piece at a time: the doubles are the only large array. */
enum { PIECE_BYTES = 1 << 16 };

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

static void reverse_bytes(unsigned char *piece, size_t count, size_t width) {
    for (unsigned char *element = piece; element < piece + count * width; element += width) {
        for (size_t low = 0, high = width - 1; low < high; low++, high--) {
            const unsigned char byte = element[low];
            element[low] = element[high];
            element[high] = byte;
        }
    }
}

static void convert(NpyType type, const unsigned char *piece, size_t count, double *values) {
#define CONVERT_IF(letter, Element, conversion)                                                    \
    if (type.kind == (letter) && type.bytes == sizeof(Element)) {                                  \
        for (size_t k = 0; k < count; k++) {                                                       \
            Element element;                                                                       \
            memcpy(&element, piece + k * sizeof element, sizeof element);                          \
            values[k] = (double)(conversion);                                                      \
        }                                                                                          \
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
#undef CONVERT_IF
}

static bool read_values(Input *input, NpyType type, size_t count, double *values) {
    const bool is_swapped = type.big_endian != NPY_NATIVE_DOUBLE.big_endian;
    if (type.kind == 'f' && type.bytes == sizeof(double) && !is_swapped) {
        return input_read(input, values, count * sizeof(double));
    }
    unsigned char piece[PIECE_BYTES];
    const size_t capacity = sizeof piece / type.bytes;
    for (size_t done = 0; done < count; done += capacity) {
        const size_t length = count - done < capacity ? count - done : capacity;
        if (!input_read(input, piece, length * type.bytes)) {
            return false;
        }
        if (is_swapped) {
            reverse_bytes(piece, length, type.bytes);
        }
        convert(type, piece, length, values + done);
    }
    return true;
}

static bool recognise(const Input *input) {
    return input_starts_with(input, NPY_SIGNATURE, NPY_SIGNATURE_BYTES);
}

static bool read_npy(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    NpyType type;
    if (!npy_header_read(input, &type, array, fault)) {
        return false;
    }
    const double promised_bytes = array_promised_count(array) * (double)type.bytes;
    if (promised_bytes > input_remaining(input)) {
        return REFUSE(fault, "the file is truncated: %s values need %.15g bytes, but %.15g follow",
                      array_shape_text(array).text, promised_bytes, input_remaining(input));
    }
    if (type.kind == 'i' || type.kind == 'u') {
        /* As in scikit-image, white is the largest value of the type. */
        array->picture.depth = 8 * (int)type.bytes;
        array->picture.white = ldexp(1, array->picture.depth - (type.kind == 'i')) - 1;
    }
    if (!array_allocate(array, options->available_bytes, fault)) {
        return false;
    }
    return read_values(input, type, (size_t)array_count(array), array->values) ||
           REFUSE(fault, "the file is truncated: it ends before its %s values do",
                  array_shape_text(array).text);
}

static bool write_npy(FILE *stream, const Array *array, Fault *fault) {
    (void)fault;
    npy_header_write(stream, array);
    if (array_count(array) > 0) {
        fwrite(array->values, sizeof(double), (size_t)array_count(array), stream);
    }
    return true;
}

const Format NPY_FORMAT = {
    .name = "NumPy",
    .extension = ".npy",
    .recognise = recognise,
    .read = read_npy,
    .write = write_npy,
};
