/* The parser of the command line. */
#ifndef PDFLOW_CLI_ARGUMENTS_H
#define PDFLOW_CLI_ARGUMENTS_H

#include "cli/command.h"

/* Parses the NULL-terminated words that follow the command's name. The result borrows them, and
   `operands`, which has a NULL for each word and one more. */
bool arguments_parse(const Command *command, char *const *words, const char **operands,
                     Arguments *arguments, Fault *fault);

#endif
