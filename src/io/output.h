/*
 * A file that appears whole or not at all. The steps are separate so that a caller can refuse a
 * bad path before a long solve, and can stage all of its outputs before any replaces its target.
 * Faults name the file.
 */
#ifndef PDFLOW_IO_OUTPUT_H
#define PDFLOW_IO_OUTPUT_H

#include "io/format.h"

#include <limits.h>
#include <signal.h>

typedef enum OutputKind {
    OUTPUT_FILE,            /* Replaced by renaming a temporary file. */
    OUTPUT_STANDARD_OUTPUT, /* Under any name. Written in place, as is the next. */
    OUTPUT_STREAM           /* A pipe or a device. */
} OutputKind;

typedef struct Output {
    const char *path; /* As given; borrowed. */
    const Format *format;
    OutputKind kind;
    char target[PATH_MAX]; /* Of a file: absolute, with symbolic links followed. */
    char temporary[PATH_MAX];
    int nameless; /* The descriptor of a staged file that has no name yet. */
    volatile sig_atomic_t has_temporary, has_nameless;
} Output;

/* Picks the format by extension and proves that the file can be written, leaving no trace. */
bool output_prepare(Output *output, const char *path, Fault *fault);

/* Whether the format can hold an array of this shape. */
bool output_check_shape(const Output *output, const Array *array, Fault *fault);

/* Whether one of two prepared outputs would overwrite or garble the other. */
bool output_collides(const Output *a, const Output *b);

/* Writes the array beside the target and forces it to disk. */
bool output_stage(Output *output, const Array *array, Fault *fault);

/* Puts what was staged, if anything, in the target's place. */
bool output_commit(Output *output, Fault *fault);

/* Removes what was staged, if anything. Safe in a signal handler, and on a zeroed Output. */
void output_discard(Output *output);

/* All the steps at once. */
bool output_save(const char *path, const Array *array, Fault *fault);

#endif
