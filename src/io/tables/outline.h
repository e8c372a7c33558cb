/* Finds the numbers in a table: below its title and header, and beside its row labels. */
#ifndef PDFLOW_IO_TABLES_OUTLINE_H
#define PDFLOW_IO_TABLES_OUTLINE_H

#include "io/format.h"
#include "io/tables/cells.h"

typedef struct Outline {
    Cursor data; /* Before the first row of numbers. */
    int64_t first_line, rows, width;
    int64_t title_rows;
    Row header;  /* Of no width if there is none. It may lack a cell above the labels. */
    Row comment; /* The one above the numbers, where numpy.savetxt puts the names. */
    bool has_labels;
    Cell last_label;
    char shown_mark; /* The decimal mark of the first cell that leaves no doubt; otherwise 0. */
} Outline;

bool outline_find(Cursor start, HeaderRow hint, Outline *outline, Fault *fault);

/* Sets a flag for each column: all but the labels, or what `part` names. That is a list of names
   or of numbers from 1, or after a minus sign the list to leave out. */
bool outline_select(const Outline *outline, const char *part, bool *is_taken, Fault *fault);

#endif
