/*
 * The data lines of an MPS file. The free format separates their fields by blanks. The fixed one
 * gives each field its columns, so that a name may contain spaces. No file says which it has.
 */
#ifndef PDFLOW_IO_MODELS_MPS_CARD_H
#define PDFLOW_IO_MODELS_MPS_CARD_H

#include "io/models/name_table.h"
#include "io/text.h"

typedef enum CardKind {
    CARD_ROW,        /* type name */
    CARD_COLUMN,     /* name row value [row value] */
    CARD_SET,        /* [name] row value [row value] */
    CARD_BOUND,      /* type [name] column value */
    CARD_BARE_BOUND, /* type [name] column [value] */
    CARD_QUADRATIC   /* name column value [column value] */
} CardKind;

typedef struct CardEntry {
    int64_t index; /* Of the row or column. */
    double value;  /* May be infinite. */
} CardEntry;

typedef struct Card {
    const char *type, *name; /* Empty if absent; valid until the next line is read. */
    int entry_count;
    CardEntry entries[2];
} Card;

/* Most files read the same in both formats, and stay undecided. */
typedef enum CardFormat { CARDS_UNDECIDED, CARDS_FREE, CARDS_FIXED } CardFormat;

enum { CARD_FIELD_COUNT = 6, CARD_MAX_FIELD_WIDTH = 12 };

typedef struct CardReader {
    const TextReader *text;
    const NameTable *rows, *columns;
    CardFormat format;
    char fixed_fields[CARD_FIELD_COUNT][CARD_MAX_FIELD_WIDTH + 1];
} CardReader;

/* Interprets the text's current line. */
bool card_read(CardReader *reader, CardKind kind, Card *card, Fault *fault);

#endif
