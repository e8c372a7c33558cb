#include "cli/files.h"

static bool read_unchecked(const Arguments *arguments, const char *path, ReadOptions options,
                           Array *array, Fault *fault) {
    options.available_bytes = pdflow_available_memory();
    options.table = arguments->table;
    if (!format_read_with(path, &options, array, fault)) {
        return false;
    }
    if (array->remark[0] != '\0') {
        console_note(arguments->verbosity, "%s: %s", path, array->remark);
    }
    return true;
}

static bool read_checked(const Arguments *arguments, const char *path, ReadOptions options,
                         Array *array, Fault *fault) {
    if (!read_unchecked(arguments, path, options, array, fault)) {
        return false;
    }
    if (array->values != NULL &&
        !(options.admits_infinity ? array_check_not_nan : array_check_finite)(array, fault)) {
        fault_locate(fault, path);
        return false;
    }
    return true;
}

bool files_read_finite(const Arguments *arguments, const char *path, Expected expected,
                       Array *array, Fault *fault) {
    return read_checked(arguments, path, (ReadOptions){.expected = expected}, array, fault);
}

bool files_read_masked(const Arguments *arguments, const char *path, Array *array, Fault *fault) {
    return read_unchecked(arguments, path, (ReadOptions){.admits_infinity = true}, array, fault);
}

bool files_read_bounds(const Arguments *arguments, const char *path, Array *array, Fault *fault) {
    const ReadOptions options = {.admits_infinity = true, .expected = EXPECT_VECTOR};
    return read_checked(arguments, path, options, array, fault);
}

bool files_read_matrix(const Arguments *arguments, const char *path, StoredMatrix *matrix,
                       Fault *fault) {
    const ReadOptions options = {.sparse = &matrix->triplets, .expected = EXPECT_MATRIX};
    return read_checked(arguments, path, options, &matrix->array, fault);
}

void matrix_free(StoredMatrix *matrix) {
    array_free(&matrix->array);
    triplets_free(&matrix->triplets);
}

pdflow_matrix matrix_view(const StoredMatrix *matrix) {
    const Array *array = &matrix->array;
    if (array->values == NULL) {
        return matrix_of_triplets(array->shape[0], array->shape[1], &matrix->triplets);
    }
    return (pdflow_matrix){
        .size = sizeof(pdflow_matrix),
        .rows = array->shape[0],
        .columns = array->shape[1],
        .layout = array->column_major ? PDFLOW_COLUMN_MAJOR : PDFLOW_ROW_MAJOR,
        .values = array->values,
    };
}

pdflow_matrix matrix_of_triplets(int64_t rows, int64_t columns, const Triplets *triplets) {
    return (pdflow_matrix){
        .size = sizeof(pdflow_matrix),
        .rows = rows,
        .columns = columns,
        .layout = PDFLOW_TRIPLETS,
        .entries = triplets->count,
        .row_indices = triplets->rows,
        .column_indices = triplets->columns,
        .values = triplets->values,
    };
}
