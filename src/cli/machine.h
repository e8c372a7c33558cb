/* This build, on this machine. */
#ifndef PDFLOW_CLI_MACHINE_H
#define PDFLOW_CLI_MACHINE_H

#include "cli/json.h"

void machine_print(void);
/* Adds members to an open object. */
void machine_print_json(Json *json);

#endif
