/* Convolution with a point-spread function, in as few operations as its form allows. */
#ifndef PDFLOW_PROBLEMS_RESTORE_PSF_H
#define PDFLOW_PROBLEMS_RESTORE_PSF_H

#include "support/pool.h"

enum { PSF_AXES = 3 };

/* In host memory, and packed as (slices, rows, columns). */
typedef struct {
    const double *values;
    int64_t extents[PSF_AXES];
} Psf;

static inline int64_t psf_size(Psf psf) {
    return psf.extents[0] * psf.extents[1] * psf.extents[2];
}

/* One pass, or one per axis if the psf is a product of such factors. */
typedef struct {
    Backend *backend;
    int pass_count;
    Blur passes[PSF_AXES];
    BlurFft *fft; /* for the last pass, if that is quicker */
    double *between;
} Convolution;

/* Destroy it even after an error. */
void convolution_init(Convolution *self, Pool *pool, Grid grid, Psf psf);
void convolution_destroy(Convolution *self);

/* On planar pictures. */
void convolution_apply(const Convolution *self, bool is_adjoint, const double *in, double *out);

#endif
