/*
 * The numbers of a sparse LDL' whose pattern is known, a panel of adjacent columns at a time.
 *
 * Each row of a panel is one vector, so an earlier column updates all of the panel in one pass. The
 * columns of a supernode share their rows, and do so together.
 */
#ifndef PDFLOW_CPU_PANELS_H
#define PDFLOW_CPU_PANELS_H

#include "backend.h"

/* Wider supernodes are cut, since each column is a stream that the processor has to follow. */
enum { PANEL = 4, WIDEST_SUPERNODE = 24 };

/* The last `rows` entries of the columns first, ..., end - 1, of which some lie in the panel. */
typedef struct {
    int first, end, rows;
} PanelUpdate;

struct Panels {
    int size;
    int *starts, *indices; /* L by columns, below its diagonal and with the rows in order */
    double *values, *pivots;
    int *update_starts; /* of each panel */
    PanelUpdate *updates;
    double *work; /* PANEL zeros for each row */
};

#endif
