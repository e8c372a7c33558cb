/* Arrays that grow as a file is read. */
#ifndef PDFLOW_IO_LIST_H
#define PDFLOW_IO_LIST_H

#include <stdint.h>
#include <stdlib.h>

/*
 * Makes room for one more item after `count`, in a list that starts as NULL. The capacity is
 * implied: it doubles whenever the count reaches a power of two. If memory runs out, the result is
 * NULL and the list is freed.
 */
static inline void *list_extend(void *items, int64_t count, size_t item_bytes) {
    if ((count & (count - 1)) != 0) {
        return items;
    }
    void *moved = realloc(items, (count == 0 ? 1 : 2 * (size_t)count) * item_bytes);
    if (moved == NULL) {
        free(items);
    }
    return moved;
}

#endif
