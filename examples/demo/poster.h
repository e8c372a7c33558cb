/* The demo's one picture: each problem, before on the left and after on the right. */
#ifndef PDFLOW_DEMO_POSTER_H
#define PDFLOW_DEMO_POSTER_H

#include "io/array.h"

typedef struct PicturePair {
    Array before, after;
} PicturePair;

typedef struct Exhibits {
    PicturePair denoising, deblurring, inpainting;
    Array measurements, planted, recovered;
} Exhibits;

bool poster_save(const char *path, const Exhibits *exhibits, Fault *fault);

#endif
