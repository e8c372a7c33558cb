/* The outer frame of MATLAB's files, which is checked before matio trusts it. */
#ifndef PDFLOW_IO_ARRAYS_MATLAB_FILE_H
#define PDFLOW_IO_ARRAYS_MATLAB_FILE_H

#include "io/input.h"

typedef enum MatlabVersion { NOT_MATLAB, MATLAB_4, MATLAB_5_TO_7, MATLAB_7_3 } MatlabVersion;

MatlabVersion matlab_version(const Input *input);

/* Refuses a file of version 5 to 7 that ends within a variable or fails a checksum. matio would
   fill in what is missing. */
bool matlab_check_whole(const char *path, Fault *fault);

#endif
