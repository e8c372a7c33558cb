/* The caller's Ax = b. */
#ifndef PDFLOW_API_CONSTRAINT_H
#define PDFLOW_API_CONSTRAINT_H

#include "api/call.h"

/* Checks the sizes. The values stay where the caller has them. */
bool constraint_read(Call *call, const pdflow_matrix *given, const double *b, int64_t b_length,
                     Matrix *A);

/* The elements from the first entry to the last. */
int64_t constraint_span(Matrix A);

/* These two need the back end open, and name the first entry that is not finite. */
bool constraint_check_finite(Call *call, const char *name, int64_t length, const double *given);
void constraint_blame_matrix(Call *call, Matrix A);

#endif
