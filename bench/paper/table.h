/* A table that is written row by row, to stdout and to a file in each format. */
#ifndef PDFLOW_BENCH_TABLE_H
#define PDFLOW_BENCH_TABLE_H

#include "bench.h"
#include "cli/json.h"

#include <limits.h>

enum { MAX_COLUMNS = 64 };

/* CSV and JSON give each value a column under its key. Text and Markdown join a value that has no
   heading to the cell before it. */
typedef struct {
    char key[40];
    char heading[48];
    const char *shown_as; /* a printf format for the number, or with %s the text; NULL to hide it */
    double number;        /* NaN for none */
    const char *text;     /* or else this; NULL for none */
} Value;

typedef struct {
    Value values[MAX_COLUMNS];
    int count;
} Row;

/* `prefix` may be NULL; otherwise the key is prefix_key. */
void row_number(Row *row, const char *prefix, const char *key, const char *heading,
                const char *shown_as, double number);
void row_text(Row *row, const char *prefix, const char *key, const char *heading,
              const char *shown_as, const char *text);

typedef struct {
    FILE *stream;
    TableFormat format;
    Json json;
    int widths[MAX_COLUMNS];
    char path[PATH_MAX]; /* empty for stdout */
} Sink;

typedef struct {
    Bench *bench;
    const char *name, *title;
    Sink sinks[1 + FORMAT_COUNT];
    int sink_count;
    int rows;
} Table;

/* A table that is not `printed` goes to the files alone. */
void table_open(Table *table, Bench *bench, const char *name, const char *title, bool printed);
/* Every row has the columns of the first. */
void table_add(Table *table, const Row *row);
/* Files of the same name are replaced now, and only by a table that has rows. */
void table_close(Table *table);

#endif
