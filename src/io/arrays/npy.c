/* NumPy's .npy: any real type in, float64 out. */
#include "io/arrays/npy_header.h"
#include "io/format.h"

/* Other types are converted a cache-sized piece at a time: the doubles are the only large array. */
enum { PIECE_BYTES = 1 << 16 };

static bool read_values(Input *input, ElementType type, size_t count, double *values) {
    if (type.kind == 'f' && type.bytes == sizeof(double) && !type.is_swapped) {
        return input_read(input, values, count * sizeof(double));
    }
    unsigned char piece[PIECE_BYTES];
    const size_t capacity = sizeof piece / type.bytes;
    for (size_t done = 0; done < count; done += capacity) {
        const size_t length = count - done < capacity ? count - done : capacity;
        if (!input_read(input, piece, length * type.bytes)) {
            return false;
        }
        elements_to_doubles(type, piece, length, values + done);
    }
    return true;
}

static bool recognise(const Input *input) {
    return input_starts_with(input, NPY_SIGNATURE, NPY_SIGNATURE_BYTES);
}

static bool read_npy(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    ElementType type;
    if (!npy_header_read(input, &type, array, fault)) {
        return false;
    }
    const double promised_bytes = array_promised_count(array) * (double)type.bytes;
    if (promised_bytes > input_remaining(input)) {
        return REFUSE(fault, "the file is truncated: %s values need %.15g bytes, but %.15g follow",
                      array_shape_text(array).text, promised_bytes, input_remaining(input));
    }
    picture_set_range(&array->picture, type.kind, 8 * (int)type.bytes);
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
    .extensions = {".npy"},
    .recognise = recognise,
    .read = read_npy,
    .write = write_npy,
};
