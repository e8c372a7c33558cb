/* CSV and JSON output. A vector's values stand under their names, or else under their indices. */
#include "io/format.h"
#include "io/quoting.h"
#include "io/text.h"

#include <inttypes.h>
#include <math.h>

typedef void (*WriteEntry)(FILE *stream, int64_t index, const char *name, double value);

static bool check_csv_shape(const Array *array, Fault *fault) {
    return array->rank == 1 || array->rank == 2 ||
           REFUSE(fault, "CSV holds vectors and matrices, not a %s array; use .npy",
                  array_shape_text(array).text);
}

static bool check_json_shape(const Array *array, Fault *fault) {
    return array->rank == 1 || REFUSE(fault, "JSON holds vectors, not a %s array; use .npy",
                                      array_shape_text(array).text);
}

static bool write_entries(FILE *stream, const Array *array, WriteEntry write_entry, Fault *fault) {
    TextLocale locale;
    if (!text_locale_begin(&locale, fault)) {
        return false;
    }
    for (int64_t k = 0; k < array->shape[0] && !ferror(stream); k++) {
        char index[24];
        snprintf(index, sizeof index, "%" PRId64, k);
        write_entry(stream, k, array->names.count > 0 ? array->names.names[k] : index,
                    array->values[k]);
    }
    text_locale_end(&locale);
    return true;
}

static void write_csv_row(FILE *stream, int64_t index, const char *name, double value) {
    (void)index;
    quote_for_csv(stream, name);
    fprintf(stream, ",%.17g\n", value);
}

static void write_json_member(FILE *stream, int64_t index, const char *name, double value) {
    fputs(index > 0 ? ",\n  " : "\n  ", stream);
    quote_for_json(stream, name);
    if (isfinite(value)) {
        fprintf(stream, ": %.17g", value);
    } else {
        fputs(": null", stream);
    }
}

static bool write_csv_matrix(FILE *stream, const Array *array, Fault *fault) {
    TextLocale locale;
    if (!text_locale_begin(&locale, fault)) {
        return false;
    }
    const int64_t last = array->shape[1] - 1;
    for (int64_t column = 0; column < array->names.count; column++) {
        quote_for_csv(stream, array->names.names[column]);
        fputc(column < last ? ',' : '\n', stream);
    }
    const int64_t row_stride = array_stride(array, 0), column_stride = array_stride(array, 1);
    for (int64_t row = 0; row < array->shape[0] && !ferror(stream); row++) {
        for (int64_t column = 0; column <= last; column++) {
            fprintf(stream, "%.17g%c", array->values[row * row_stride + column * column_stride],
                    column < last ? ',' : '\n');
        }
    }
    text_locale_end(&locale);
    return true;
}

static bool write_csv(FILE *stream, const Array *array, Fault *fault) {
    if (array->rank == 2) {
        return write_csv_matrix(stream, array, fault);
    }
    fputs("name,value\n", stream);
    return write_entries(stream, array, write_csv_row, fault);
}

static bool write_json(FILE *stream, const Array *array, Fault *fault) {
    fputc('{', stream);
    const bool ok = write_entries(stream, array, write_json_member, fault);
    fputs("\n}\n", stream);
    return ok;
}

const Format CSV_FORMAT = {
    .name = "CSV",
    .extensions = {".csv"},
    .check_shape = check_csv_shape,
    .write = write_csv,
};

const Format JSON_FORMAT = {
    .name = "JSON",
    .extensions = {".json"},
    .check_shape = check_json_shape,
    .write = write_json,
};
