/* What every solving call does first and last: options, back end and report. */
#ifndef PDFLOW_API_CALL_H
#define PDFLOW_API_CALL_H

#include "api/device.h"
#include "problems/quality.h"
#include "support/run.h"

typedef struct {
    Backend backend;
    Run run;
    pdflow_report *report;
    char device_reason[DEVICE_REASON_BYTES];
    double *host_copy;
} Call;

/* False after an error. Either way, call_finish must follow. */
bool call_begin(Call *call, const pdflow_options *options, double default_tolerance,
                pdflow_report *report);
/* Opens the back end, once the size of the problem is known. */
bool call_open(Call *call, Demand demand);
pdflow_error call_finish(Call *call, Outcome outcome);

/* In place of call_finish and call_begin, for a back end that stays open. Of the options, only the
   tolerance, the limits and the callback are taken anew. A lack of memory or a fault of the device
   stays its error for good. */
pdflow_error call_suspend(Call *call, Outcome outcome);
bool call_resume(Call *call, const pdflow_options *options, double default_tolerance,
                 pdflow_report *report);

/* Records an argument error, and is false. */
#define REFUSE(call, ...)                                                                          \
    (backend_fail(&(call)->backend, PDFLOW_ERROR_ARGUMENT, __VA_ARGS__), false)

/* Copies a caller's struct, from this release or another, into `known`. A field that a later
   release appends must start past the old size, not in its padding, which may hold anything. */
bool call_read_struct(Call *call, const char *name, const void *given, void *known,
                      size_t known_size);

/* The caller's array where the host can read it, until the next such call; NULL if that fails. It
   works after an argument error too. */
const double *call_view_on_host(Call *call, int64_t count, const double *given);

/* Makes a value that is not finite the call's error, in place of any other. `position` is its
   index as text, such as "2, 7". */
void call_blame_entry(Call *call, const char *name, const char *position, double value);

#endif
