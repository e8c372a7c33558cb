#include "io/arrays/npy_header.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_DICTIONARY_BYTES = 65535, /* Only record types, which are refused anyway, need more. */
    DATA_ALIGNMENT = 64           /* The format pads its header to a multiple of this. */
};

static const char *skip_space(const char *cursor) {
    return cursor + strspn(cursor, " \t\r\n");
}

/* Advances over the token, if it comes next. */
static bool take(const char **cursor, const char *token) {
    const char *start = skip_space(*cursor);
    if (strncmp(start, token, strlen(token)) != 0) {
        return false;
    }
    *cursor = start + strlen(token);
    return true;
}

static bool take_string(const char **cursor, char *text, size_t capacity) {
    const char *opening = skip_space(*cursor);
    const char *closing =
        *opening == '\'' || *opening == '"' ? strchr(opening + 1, *opening) : NULL;
    if (closing == NULL) {
        return false;
    }
    snprintf(text, capacity, "%.*s", (int)(closing - opening - 1), opening + 1);
    *cursor = closing + 1;
    return true;
}

static bool refuse_damaged(const char *part, Fault *fault) {
    return REFUSE(fault, "the .npy header is damaged: cannot read its %s", part);
}

static bool parse_type(const char **cursor, ElementType *type, Fault *fault) {
    if (take(cursor, "[")) {
        return REFUSE(fault, "the array holds records, not real numbers");
    }
    char text[32];
    if (!take_string(cursor, text, sizeof text) || text[0] == '\0') {
        return refuse_damaged("type", fault);
    }
    const char *code = strchr("<>|=", text[0]) != NULL ? text + 1 : text;
    char *end = NULL;
    *type = (ElementType){.kind = code[0],
                          .bytes = code[0] != '\0' ? strtoul(code + 1, &end, 10) : 0,
                          .is_swapped = text[0] == (NATIVE_IS_BIG_ENDIAN ? '<' : '>')};
    if (end != NULL && *end == '\0' && element_is_real(*type)) {
        return true;
    }
    return REFUSE(fault, "the array holds %s '%s'; expected bool, integers or floats",
                  code[0] == 'c' ? "complex numbers of type" : "values of type", text);
}

static bool parse_order(const char **cursor, Array *array, Fault *fault) {
    array->column_major = take(cursor, "True");
    return array->column_major || take(cursor, "False") || refuse_damaged("order", fault);
}

static bool parse_shape(const char **cursor, Array *array, Fault *fault) {
    if (!take(cursor, "(")) {
        return refuse_damaged("shape", fault);
    }
    for (array->rank = 0; !take(cursor, ")"); array->rank++) {
        if (array->rank == ARRAY_MAX_RANK) {
            return REFUSE(fault, "the array has more than %d dimensions", ARRAY_MAX_RANK);
        }
        const char *digits = skip_space(*cursor);
        char *end = NULL;
        errno = 0;
        array->shape[array->rank] = strtoll(digits, &end, 10);
        if (!isdigit((unsigned char)*digits) || errno != 0) {
            return refuse_damaged("shape", fault);
        }
        *cursor = end;
        take(cursor, "L"); /* Python 2 marks its long integers. */
        take(cursor, ",");
    }
    return true;
}

static bool parse_dictionary(const char *cursor, ElementType *type, Array *array, Fault *fault) {
    bool has_type = false;
    bool has_order = false;
    bool has_shape = false;
    if (!take(&cursor, "{")) {
        return refuse_damaged("dictionary", fault);
    }
    while (!take(&cursor, "}")) {
        char key[32];
        if (!take_string(&cursor, key, sizeof key) || !take(&cursor, ":")) {
            return refuse_damaged("dictionary", fault);
        }
        bool ok = false;
        if (strcmp(key, "descr") == 0) {
            ok = has_type = parse_type(&cursor, type, fault);
        } else if (strcmp(key, "fortran_order") == 0) {
            ok = has_order = parse_order(&cursor, array, fault);
        } else if (strcmp(key, "shape") == 0) {
            ok = has_shape = parse_shape(&cursor, array, fault);
        } else {
            ok = REFUSE(fault, "the .npy header has an unknown key '%s'", key);
        }
        if (!ok) {
            return false;
        }
        take(&cursor, ",");
    }
    return (has_type && has_order && has_shape) ||
           REFUSE(fault, "the .npy header lacks its type, order or shape");
}

static bool read_part(Input *input, void *part, size_t count, Fault *fault) {
    return input_read(input, part, count) ||
           REFUSE(fault, "the file is truncated: it ends within the .npy header");
}

bool npy_header_read(Input *input, ElementType *type, Array *array, Fault *fault) {
    unsigned char start[NPY_SIGNATURE_BYTES + 2];
    if (!read_part(input, start, sizeof start, fault)) {
        return false;
    }
    const int version = start[NPY_SIGNATURE_BYTES];
    if (version < 1 || version > 3) {
        return REFUSE(fault, ".npy version %d is not supported; 1 to 3 are", version);
    }

    unsigned char digits[4] = {0};
    if (!read_part(input, digits, version == 1 ? 2 : 4, fault)) {
        return false;
    }
    const uint32_t length = (uint32_t)digits[0] | (uint32_t)digits[1] << 8 |
                            (uint32_t)digits[2] << 16 | (uint32_t)digits[3] << 24;
    if (length > MAX_DICTIONARY_BYTES) {
        return REFUSE(fault, "the .npy header is too long: %" PRIu32 " bytes", length);
    }

    char dictionary[MAX_DICTIONARY_BYTES + 1];
    dictionary[length] = '\0';
    return read_part(input, dictionary, length, fault) &&
           parse_dictionary(dictionary, type, array, fault);
}

void npy_header_write(FILE *stream, const Array *array) {
    char dictionary[128 + sizeof(ShapeText)];
    int length = sprintf(dictionary, "{'descr': '%cf8', 'fortran_order': %s, 'shape': (",
                         NATIVE_IS_BIG_ENDIAN ? '>' : '<', array->column_major ? "True" : "False");
    for (int axis = 0; axis < array->rank; axis++) {
        length +=
            sprintf(dictionary + length, "%s%" PRId64, axis > 0 ? ", " : "", array->shape[axis]);
    }
    length += sprintf(dictionary + length, "%s), }", array->rank == 1 ? "," : "");

    const int start_bytes = NPY_SIGNATURE_BYTES + 4;
    const int padded = ((start_bytes + length) / DATA_ALIGNMENT + 1) * DATA_ALIGNMENT - start_bytes;
    fprintf(stream, "%s%c%c%c%c%-*s\n", NPY_SIGNATURE, 1, 0, padded & 0xff, padded >> 8, padded - 1,
            dictionary);
}
