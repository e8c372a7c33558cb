/* The caller's terms. */
#ifndef PDFLOW_API_TERMS_H
#define PDFLOW_API_TERMS_H

#include "api/call.h"
#include "model/functions/terms.h"

/* The terms on x or on the rows. */
typedef struct {
    const char *name;
    const pdflow_term *terms;
    int64_t count;
    int64_t entries;      /* of the vector that they are on */
    double weight_factor; /* on all their weights */
} TermList;

/* Checks all that needs no look into the term's arrays, and fills in its count. */
bool term_read(Call *call, TermList list, int64_t k, pdflow_term *known);

/* Adds the terms up, entry by entry. False after any error. */
bool terms_tabulate(Call *call, Pool *pool, TermList on_x, TermList on_rows, TermTable *table);

#endif
