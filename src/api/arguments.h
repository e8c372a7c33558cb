/* The state of one call, and how it refuses the caller's arguments. */
#ifndef PDFLOW_API_ARGUMENTS_H
#define PDFLOW_API_ARGUMENTS_H

#include "api/device.h"
#include "support/run.h"

typedef struct HeldOutput HeldOutput;

typedef struct {
    Backend backend;
    Run run;
    pdflow_report *report;
    char device_reason[DEVICE_REASON_BYTES];
    double *host_copy;

    bool may_fall_back;   /* `auto` has chosen a GPU, so the CPU can take over */
    bool has_fallen_back; /* and has, for the reason above */
    bool is_repeating;    /* a handle's next call is the one that the GPU failed in */
    HeldOutput *held_outputs;
} Call;

/* No struct of the API is smaller or will grow larger, so other sizes are uninitialised memory. */
enum { SMALLEST_STRUCT = 32, LARGEST_STRUCT = 4096 };

/* Records an argument error, and is false. */
#define REFUSE(call, ...)                                                                          \
    (backend_fail(&(call)->backend, PDFLOW_ERROR_ARGUMENT, __VA_ARGS__), false)

/* Copies a caller's struct, from this release or another, into `known`. A field that a later
   release appends must start past the old size, not in its padding, which may hold anything. */
bool call_read_struct(Call *call, const char *name, const void *given, void *known,
                      size_t known_size);

/* The caller's array where the host can read it, until the next such call; NULL if that fails. It
   works after an argument error too. */
const void *call_view_on_host(Call *call, int64_t count, size_t element_bytes, const void *given);

/* Where to write a result that is meant for the caller's array, or NULL. An output may be an input
   too, so while the CPU may yet have to start over, the result is held back until the call ends. */
void *call_output(Call *call, int64_t count, size_t element_bytes, void *given);
/* Frees what was held back, after copying it to the caller's arrays unless there is an error. */
void call_release_outputs(Call *call);

/* Makes a value that is not finite the call's error, in place of any other. `position` is its
   index as text, such as "2, 7". */
void call_blame_entry(Call *call, const char *name, const char *position, double value);

#endif
