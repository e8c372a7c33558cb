/* Several pictures in one call, each to its own name in a directory. */
#ifndef PDFLOW_CLI_BATCH_H
#define PDFLOW_CLI_BATCH_H

#include "cli/run.h"

/* Whether there are several inputs, or -o names a directory. */
bool batch_is_asked_for(const Arguments *arguments);

/* A picture that fails does not hold up the others. Returns the highest exit code. */
ExitCode batch_execute(const Arguments *arguments, Solve solve);

#endif
