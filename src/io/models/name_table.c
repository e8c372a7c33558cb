#include "io/models/name_table.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_SLOT_COUNT = 64 };

/* FNV-1a, folded because its low bits ignore the high bits of each byte. */
static uint64_t hash(const char *name) {
    uint64_t state = 0xcbf29ce484222325;
    for (; *name != '\0'; name++) {
        state = (state ^ (unsigned char)*name) * 0x100000001b3;
    }
    return state ^ state >> 32;
}

/* The slot that holds the name, or the empty one where it belongs. */
static int64_t *probe(const NameTable *table, const char *name) {
    for (uint64_t position = hash(name);; position++) {
        int64_t *slot = &table->slots[position & (uint64_t)(table->slot_count - 1)];
        if (*slot == NAME_ABSENT || strcmp(table->names[*slot], name) == 0) {
            return slot;
        }
    }
}

static bool grow(NameTable *table) {
    const int64_t slot_count = table->slot_count == 0 ? FIRST_SLOT_COUNT : 2 * table->slot_count;
    char **names = realloc(table->names, (size_t)slot_count / 2 * sizeof *names);
    if (names == NULL) {
        return false;
    }
    table->names = names;
    int64_t *slots = malloc((size_t)slot_count * sizeof *slots);
    if (slots == NULL) {
        return false;
    }
    free(table->slots);
    table->slots = slots;
    table->slot_count = slot_count;
    for (int64_t k = 0; k < slot_count; k++) {
        slots[k] = NAME_ABSENT;
    }
    for (int64_t k = 0; k < table->count; k++) {
        *probe(table, names[k]) = k;
    }
    return true;
}

int64_t name_table_find(const NameTable *table, const char *name) {
    return table->count == 0 ? NAME_ABSENT : *probe(table, name);
}

bool name_table_add(NameTable *table, const char *name, Fault *fault) {
    const bool has_room = 2 * table->count < table->slot_count || grow(table);
    char *copy = has_room ? strdup(name) : NULL;
    if (copy == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    table->names[table->count] = copy;
    *probe(table, name) = table->count++;
    return true;
}

void name_table_free(NameTable *table) {
    for (int64_t k = 0; k < table->count; k++) {
        free(table->names[k]);
    }
    free(table->names);
    free(table->slots);
    *table = (NameTable){0};
}
