/* MPS and its quadratic extension QPS, in the fixed or the free format. */
#ifndef PDFLOW_IO_MODELS_MPS_H
#define PDFLOW_IO_MODELS_MPS_H

#include "io/models/model.h"

/* Faults name the file and the line, and leave the model empty. */
bool mps_read(const char *path, Model *model, Fault *fault);

#endif
