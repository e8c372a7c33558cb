/* A sum of terms, added up entry by entry. */
#ifndef PDFLOW_MODEL_FUNCTIONS_TERM_TABLE_H
#define PDFLOW_MODEL_FUNCTIONS_TERM_TABLE_H

#include "model/functions/custom.h"
#include "support/pool.h"

/* In host memory. To `terms`, the entries of a custom term are free. */
typedef struct {
    Terms terms;
    double *linear;
    CustomTerm *customs;
    int64_t custom_count;
} TermTable;

/* Free entries without terms, and room for that many block members. False after an error. */
bool term_table_init(TermTable *table, Pool *pool, int64_t size, int64_t blocks, int64_t members,
                     int64_t customs);

/* Sets the first entries of `to`, and its blocks and custom terms, to g(unit z) / cost. The entries
   of a block or a custom term share their unit. */
void term_table_scale(const TermTable *g, const double *unit, double cost, TermTable *to);

/* Whether both have their blocks and custom terms on the same entries. */
bool term_tables_match(const TermTable *a, const TermTable *b);

/* `to` has room for it. */
void term_table_copy(TermTable *to, const TermTable *from);

#endif
