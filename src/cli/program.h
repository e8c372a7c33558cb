/* The pdflow program: finds the command and runs it. */
#ifndef PDFLOW_CLI_PROGRAM_H
#define PDFLOW_CLI_PROGRAM_H

#include "cli/console.h"

/* Takes the words after the program's name. */
ExitCode program_run(int count, char *const *words);

#endif
