/* Finds what separates a table's cells. */
#ifndef PDFLOW_IO_TABLES_DELIMITER_H
#define PDFLOW_IO_TABLES_DELIMITER_H

#include "io/format.h"
#include "io/tables/cells.h"

/* Sets the delimiter of a cursor at the start, and moves it past Excel's line "sep=;". BY_LINES
   stands for a single column with decimal commas. */
bool delimiter_choose(Cursor *start, const ReadOptions *options, Fault *fault);

#endif
