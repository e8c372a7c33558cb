/* This build, on this machine. */
#ifndef PDFLOW_CLI_MACHINE_H
#define PDFLOW_CLI_MACHINE_H

#include "cli/json.h"

#include <pdflow/pdflow.h>

void machine_print(void);
/* In one line, with the threads and the GPU that these options can use. */
void machine_summarise(const pdflow_options *options, char *text, size_t size);
/* Adds members to an open object. */
void machine_print_json(Json *json);

#endif
