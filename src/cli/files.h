/* The program's input arrays: read, checked for NaN, and shown as the library takes them. */
#ifndef PDFLOW_CLI_FILES_H
#define PDFLOW_CLI_FILES_H

#include "cli/command.h"

/* The array has the shape, and the values too unless the triplets do. */
typedef struct StoredMatrix {
    Array array;
    Triplets triplets;
} StoredMatrix;

/* Each takes any shape, and reads into something zeroed that is to be freed in any case. */
bool files_read_finite(const Arguments *arguments, const char *path, Expected expected,
                       Array *array, Fault *fault);
bool files_read_matrix(const Arguments *arguments, const char *path, StoredMatrix *matrix,
                       Fault *fault);
/* These may be anything, since a mask says which of them count. */
bool files_read_masked(const Arguments *arguments, const char *path, Array *array, Fault *fault);
/* These may be infinite. */
bool files_read_bounds(const Arguments *arguments, const char *path, Array *array, Fault *fault);

void matrix_free(StoredMatrix *matrix);

/* Both borrow the entries. */
pdflow_matrix matrix_view(const StoredMatrix *matrix);
pdflow_matrix matrix_of_triplets(int64_t rows, int64_t columns, const Triplets *triplets);

#endif
