/* The caller's matrices. */
#ifndef PDFLOW_API_MATRIX_H
#define PDFLOW_API_MATRIX_H

#include "api/call.h"
#include "problems/regression/design.h"

/* Checks all that needs no look into the arrays. */
bool matrix_read(Call *call, const char *name, const pdflow_matrix *given, int64_t least_rows,
                 pdflow_matrix *known);

bool matrix_check_b(Call *call, int64_t rows, const double *b, int64_t b_length);

bool matrix_is_dense(const pdflow_matrix *known);
/* It is dense or sparse. */
bool matrix_has_entries(const pdflow_matrix *known);
/* The values stay where the caller has them. */
Matrix matrix_as_dense(const pdflow_matrix *known);

/* Adds what the matrix would ask of a GPU. */
void matrix_add_demand(const Call *call, const pdflow_matrix *known, Demand *demand);

/* The rest need the back end open. */

typedef enum {
    DENSE_BORROWED,    /* for the length of the call; a small one is made sparse */
    DENSE_COPIED,      /* the same for a solver that outlives it */
    DENSE_MEASUREMENTS /* borrowed, and dense at any size */
} DenseUse;

/* Checks the arrays, and that the callbacks are adjoint. False after any error. */
bool matrix_import(Call *call, Pool *pool, const char *name, const pdflow_matrix *known,
                   DenseUse use, MapSource *source);

/* For one that has entries. It copies only what it must, and does not read a dense one. */
bool matrix_import_design(Call *call, Pool *pool, const char *name, const pdflow_matrix *known,
                          DesignSource *source);

/* As matrix_import for the length of the call. Compressed rows that ascend are not copied. */
bool matrix_import_borrowed(Call *call, Pool *pool, const char *name, const pdflow_matrix *known,
                            MapSource *source);

/* Gives an explicit matrix a last column of ones. False after any error. */
bool matrix_append_ones(Pool *pool, MapSource *source);

/* Names the first entry that is not finite, if there is one. */
void matrix_blame_dense(Call *call, const char *name, Matrix A);

bool matrix_check_symmetric(Call *call, Pool *pool, const char *name, MapSource source);

#endif
