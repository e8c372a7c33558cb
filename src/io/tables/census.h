/* What kinds of cell a row holds. */
#ifndef PDFLOW_IO_TABLES_CENSUS_H
#define PDFLOW_IO_TABLES_CENSUS_H

#include "io/tables/cells.h"

/* A table's form is judged by this many rows with numbers, and then checked on all. */
enum { SAMPLE_ROWS = 200 };

typedef struct Census {
    Cell first;
    bool starts_with_text;
    int64_t numbers; /* Missing ones too. */
    int64_t wholes;
    int64_t later_texts; /* After the first cell. */
    int64_t counts_from; /* The first number, if each later one is 1 more; otherwise -1. */
} Census;

Census row_census(Row row);

/* Whether the first cells of the rows from here on count up from 0 or 1. It takes two rows. */
bool first_column_counts(Cursor cursor);

/* Whether they are text or whole numbers, as labels are. */
bool first_column_may_label(Cursor cursor);

#endif
