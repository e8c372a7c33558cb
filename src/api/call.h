/* What every solving call does first and last: options, back end and report. */
#ifndef PDFLOW_API_CALL_H
#define PDFLOW_API_CALL_H

#include "api/arguments.h"
#include "solve/verdict.h"

/* False after an error. Either way, call_finish must follow. */
bool call_begin(Call *call, const pdflow_options *options, double default_tolerance,
                pdflow_report *report);
/* Opens the back end, once the size of the problem is known. */
bool call_open(Call *call, Demand demand);
/* Ends an attempt, once all that it made is destroyed. True if a GPU that `auto` chose has failed:
   the call is then as after call_begin, and the next call_open takes the CPU. */
bool call_falls_back(Call *call);
pdflow_error call_finish(Call *call, Outcome outcome);
/* The whole of a call that cannot start. */
pdflow_error call_fail(pdflow_error error, const char *message, pdflow_report *report);
/* The report as it would be now. */
pdflow_report call_report(const Call *call, Outcome outcome);

/* In place of call_finish and call_begin, for a back end that stays open. Of the options, only the
   tolerance, the limits and the callback are taken anew. A lack of memory or a fault of the device
   stays its error for good. */
pdflow_error call_suspend(Call *call, Outcome outcome);
bool call_resume(Call *call, const pdflow_options *options, double default_tolerance,
                 pdflow_report *report);

/* Whether a GPU that `auto` chose has failed. */
bool call_has_lost_gpu(const Call *call);
/* Then puts the CPU in the place of a handle's resumed back end. Its next call_resume goes on with
   the clock and any interruption of the call that failed. */
void call_move_to_cpu(Call *call);

#endif
