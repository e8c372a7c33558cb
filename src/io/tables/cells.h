/* Splits text into rows and cells, with quotes as in RFC 4180. */
#ifndef PDFLOW_IO_TABLES_CELLS_H
#define PDFLOW_IO_TABLES_CELLS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Delimiters beside the usual characters: any run of spaces and tabs, and none within a line. */
enum { BY_BLANKS = ' ', BY_LINES = '\n' };

/* A place in the text. A copy reads on by itself. */
typedef struct Cursor {
    const char *next, *end;
    char delimiter;
    int64_t line;
    int64_t empty_rows, comments; /* Skipped so far. */
    const char *comment;          /* The text of the latest, or NULL. */
} Cursor;

/* Without its quotes and outer blanks. */
typedef struct Cell {
    const char *text;
    size_t length;
    bool is_quoted;
} Cell;

typedef struct Row {
    Cursor cursor; /* At its next cell. */
    bool has_more;
    int64_t line;
    int64_t width; /* Up to its last cell that is not empty. */
    int64_t cells; /* With the empty ones at its end. */
} Row;

/* Skips comments and empty rows. False at the end of the text. */
bool cursor_next_row(Cursor *cursor, Row *row);

/* Past the last cell, all are empty. */
Cell row_next_cell(Row *row);

bool cell_equals(Cell cell, const char *text, size_t length);

/* Whether it is how a program marks a value that it lacks, such as NA or #DIV/0!. */
bool cell_is_missing(Cell cell);

/* For "%.*s" in a message. */
#define CELL_EXCERPT(cell) (int)((cell).length < 40 ? (cell).length : 40), (cell).text

#endif
