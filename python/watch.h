/* Records a solve's history in C, so that Python is entered only now and then. */
#ifndef PDFLOW_PYTHON_WATCH_H
#define PDFLOW_PYTHON_WATCH_H

#include <pdflow/pdflow.h>

typedef struct pdflow_watch pdflow_watch;

/* `poll` may be NULL. It is called at most once a period. NULL if memory runs out. */
PDFLOW_API pdflow_watch *pdflow_watch_create(pdflow_callback poll, double period_seconds);

/* The options' callback, with the watch as its context. */
PDFLOW_API int pdflow_watch_note(const pdflow_progress *progress, void *watch);

/* The history, row by row. NULL if memory ran out. */
PDFLOW_API const double *pdflow_watch_finish(pdflow_watch *watch, const pdflow_report *report,
                                             int64_t *rows);

/* NULL past the last column. */
PDFLOW_API const char *pdflow_watch_column(int column);

PDFLOW_API void pdflow_watch_destroy(pdflow_watch *watch);

#endif
