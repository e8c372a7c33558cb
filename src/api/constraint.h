/* The caller's Ax = b. */
#ifndef PDFLOW_API_CONSTRAINT_H
#define PDFLOW_API_CONSTRAINT_H

#include "api/matrix.h"

bool constraint_check_b(Call *call, int64_t rows, const double *b, int64_t b_length);

/* Checks the sizes of a dense one. The values stay where the caller has them. */
bool constraint_read(Call *call, const pdflow_matrix *given, const double *b, int64_t b_length,
                     Matrix *A);

/* Needs the back end open, and names the first entry that is not finite. */
bool constraint_check_finite(Call *call, const char *name, int64_t length, const double *given);

#endif
