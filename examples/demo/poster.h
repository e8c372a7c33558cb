/* The demo's one picture: both problems, before on the left and after on the right. */
#ifndef PDFLOW_DEMO_POSTER_H
#define PDFLOW_DEMO_POSTER_H

#include "io/array.h"

typedef struct Exhibits {
    Array noisy, denoised;
    Array measurements, planted, recovered;
} Exhibits;

bool poster_save(const char *path, const Exhibits *exhibits, Fault *fault);

#endif
