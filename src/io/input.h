/*
 * A buffered file whose start can be inspected without seeking, so that pipes work too. One that is
 * compressed with gzip is unpacked on the way.
 */
#ifndef PDFLOW_IO_INPUT_H
#define PDFLOW_IO_INPUT_H

#include "io/fault.h"

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef struct Input {
    struct gzFile_s *file;
    const char *error;    /* Why a read failed, which readers see as an early end. */
    int64_t unread_bytes; /* Not yet buffered; negative if unknown, as in a pipe or an archive. */
    size_t next, end;     /* The bytes of the buffer that are still to be delivered. */
    unsigned char buffer[1 << 16];
} Input;

/* Opens the file and buffers its start. */
bool input_open(Input *input, const char *path, Fault *fault);

/* Fails if a read did, or if an archive is damaged. That explains any fault of the reader's. */
bool input_close(Input *input, Fault *fault);

/* Whether the file starts with these bytes. Valid until the first read. */
bool input_starts_with(const Input *input, const char *bytes, size_t count);

/* An upper bound on the bytes left: exact for a plain file, otherwise infinite. */
double input_remaining(const Input *input);

/* False if the file ends first. */
bool input_read(Input *input, void *destination, size_t count);

/* Replaces a used-up buffer. False at the end of the file. */
bool input_refill(Input *input);

/* The next byte, or EOF. */
static inline int input_byte(Input *input) {
    return input->next < input->end || input_refill(input) ? input->buffer[input->next++] : EOF;
}

#endif
