/* The texts of --help and --version, on stdout. */
#ifndef PDFLOW_CLI_HELP_H
#define PDFLOW_CLI_HELP_H

#include "cli/command.h"

/* Takes a NULL-terminated list. */
void help_print_overview(const Command *const *commands);
void help_print_command(const Command *command);
void help_print_version(void);

/* The command's name and operands. Returns the width printed. */
int help_print_synopsis(const Command *command);

extern const char EXIT_CODES[];

#endif
