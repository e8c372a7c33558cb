/* Arbitrary text as one value of a CSV or JSON file. */
#ifndef PDFLOW_IO_QUOTING_H
#define PDFLOW_IO_QUOTING_H

#include <stdio.h>

/* An apostrophe goes before text that a spreadsheet would run as a formula, and before another
   apostrophe, so that dropping a leading one always restores the text. */
void quote_for_csv(FILE *stream, const char *text);

/* A byte that is not part of a UTF-8 character is taken as Latin-1. */
void quote_for_json(FILE *stream, const char *text);

#endif
