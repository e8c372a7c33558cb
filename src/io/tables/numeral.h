/* Numbers as tables spell them: with a decimal point or comma, grouped digits, and exponents. */
#ifndef PDFLOW_IO_TABLES_NUMERAL_H
#define PDFLOW_IO_TABLES_NUMERAL_H

#include "io/tables/cells.h"

typedef struct Spelling {
    bool is_number;
    bool is_whole;    /* It is a sign and digits alone. */
    char mark;        /* The decimal mark that it uses or implies; 0 if it shows none. */
    bool is_doubtful; /* As in 1,234, whose mark may as well group the digits. */
} Spelling;

Spelling numeral_spelling(Cell cell);

/* Of a cell that is a number, whose other mark groups digits. Needs a TextLocale. */
double numeral_value(Cell cell, char mark);

/* The value of digits alone, or -1. */
int64_t numeral_count(Cell cell);

#endif
