/* Collects the errors of libraries that report them to one handler for the whole process. */
#ifndef PDFLOW_IO_COMPLAINT_H
#define PDFLOW_IO_COMPLAINT_H

#include "io/fault.h"

void complaint_clear(void);

/* The first one is kept, since it is nearest to the cause. */
void complaint_record(const char *message);

bool complaint_exists(void);

/* Makes it the fault, and is false. */
bool complaint_refuse(const char *format_name, Fault *fault);

#endif
