/* Checks the options and the settings, and fills in their defaults. Either may be NULL. */
#ifndef PDFLOW_API_OPTIONS_H
#define PDFLOW_API_OPTIONS_H

#include "api/arguments.h"

bool options_read(Call *call, const pdflow_options *given, double default_tolerance,
                  pdflow_options *known);
bool settings_read(Call *call, const pdflow_settings *given, pdflow_settings *known);

#endif
