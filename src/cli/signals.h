/*
 * Ctrl-C ends the program at once while there is nothing to lose. From the start of a solve it only
 * asks the solver to stop, and a second one insists. No exit leaves a temporary file behind.
 */
#ifndef PDFLOW_CLI_SIGNALS_H
#define PDFLOW_CLI_SIGNALS_H

#include "io/output.h"

void signals_install(void);

/* The outputs to discard if a signal ends the program. Set a count of 0 before they go away. */
void signals_guard_outputs(Output *outputs, int count);

/* Whether the first Ctrl-C is only recorded. */
void signals_defer_interrupt(bool defers);
bool signals_interrupted(void);

#endif
