/* Distinct names, numbered in the order of their arrival and found in constant time. */
#ifndef PDFLOW_IO_MODELS_NAME_TABLE_H
#define PDFLOW_IO_MODELS_NAME_TABLE_H

#include "io/fault.h"

#include <stdint.h>

enum { NAME_ABSENT = -1 };

/* Owns its pointers; a zeroed one is empty. */
typedef struct NameTable {
    int64_t count;
    char **names;
    int64_t slot_count; /* A power of two, and at least twice the count. */
    int64_t *slots;     /* A name's number, or NAME_ABSENT. */
} NameTable;

/* The name's number, or NAME_ABSENT. */
int64_t name_table_find(const NameTable *table, const char *name);

/* Appends a copy of a name that is absent. */
bool name_table_add(NameTable *table, const char *name, Fault *fault);
void name_table_free(NameTable *table);

#endif
