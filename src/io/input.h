/*
 * A buffered file whose start can be inspected without seeking, so that pipes work too. On the way,
 * gzip is unpacked, and UTF-16 and UTF-32 become UTF-8.
 */
#ifndef PDFLOW_IO_INPUT_H
#define PDFLOW_IO_INPUT_H

#include "io/fault.h"

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

enum { INPUT_BUFFER_BYTES = 1 << 16 };

/* Deflate spends at least two bits on a run of 258 bytes. */
enum { MAX_DEFLATE_RATIO = 1032 };

typedef struct Input Input;

/* Delivers up to `count` bytes, and none only at the end. It sets the input's error if it fails. */
typedef size_t (*Pull)(Input *input, void *destination, size_t count);

struct Input {
    Pull pull;
    void *source;
    const char *plain_path;  /* NULL unless the bytes are those of a regular file. */
    struct Decoder *decoder; /* NULL unless the text is transcoded. */
    const char *error;       /* Why a read failed, which readers see as an early end. */
    int64_t unread_bytes; /* Not yet pulled; negative if unknown, as in a pipe or a gzip archive. */
    size_t next, end;     /* The bytes of the buffer that are still to be delivered. */
    unsigned char buffer[INPUT_BUFFER_BYTES];
};

/* Opens the file and buffers its start. The path is borrowed. */
bool input_open(Input *input, const char *path, Fault *fault);

/* Fails if a read did, or if an archive is damaged. That explains any fault of the reader's. */
bool input_close(Input *input, Fault *fault);

/* Reads from another source, such as a member of an archive. It needs no closing. */
void input_attach(Input *input, Pull pull, void *source, int64_t bytes);

/* Whether the file starts with these bytes. Valid until the first read. */
bool input_starts_with(const Input *input, const char *bytes, size_t count);

/* An upper bound on the bytes left: exact for a plain file, infinite for a pipe. */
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
