/* The A and b of Ax = b, from a command's two files. */
#ifndef PDFLOW_CLI_SYSTEM_H
#define PDFLOW_CLI_SYSTEM_H

#include "cli/command.h"
#include "cli/files.h"

typedef struct System {
    StoredMatrix A;
    Array b;
} System;

/* Reads into a zeroed system, which is to be freed in any case, and checks the shapes. */
bool system_read(const Arguments *arguments, System *system, Fault *fault);
void system_free(System *system);

#endif
