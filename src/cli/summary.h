/* The report of a solve, for people and for programs. */
#ifndef PDFLOW_CLI_SUMMARY_H
#define PDFLOW_CLI_SUMMARY_H

#include "cli/points.h"

void summary_print(FILE *stream, const pdflow_report *report);
void summary_print_path(FILE *stream, const pdflow_report *report, const Points *points,
                        bool has_intercept);

/* `points` is NULL unless the run is a path. */
void summary_print_json(FILE *stream, const pdflow_report *report, double rho, double noise,
                        const char *input, const Points *points);

/* For one picture of several. */
void summary_print_line(FILE *stream, const pdflow_report *report, double rho, const char *input);

#endif
