/* Files with random access, for the libraries that need it. */
#ifndef PDFLOW_IO_SEEKABLE_H
#define PDFLOW_IO_SEEKABLE_H

#include "io/input.h"

typedef struct Seekable {
    const char *path;
    double bytes;
    FILE *copy; /* NULL for a plain file; otherwise the nameless file that the path leads to. */
    char copy_path[32];
} Seekable;

/* The whole of an unread input. What comes through a pipe or gzip is copied into memory. */
bool seekable_of_input(Seekable *file, Input *input, int64_t available_bytes, Fault *fault);

/* An empty file in memory. */
bool seekable_create(Seekable *file, Fault *fault);

/* Appends a created file to a stream, whose own errors are left for the caller to find. */
void seekable_send(const Seekable *file, FILE *stream);

/* Needed after a success only. */
void seekable_close(Seekable *file);

#endif
