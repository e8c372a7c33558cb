/* The parameters of the paper's methods. */
#ifndef PDFLOW_API_SETTINGS_H
#define PDFLOW_API_SETTINGS_H

#include "api/call.h"

/* Checks them, and fills in those defaults that all methods share. `given` may be NULL. */
bool settings_read(Call *call, const pdflow_settings *given, pdflow_settings *known);

#endif
