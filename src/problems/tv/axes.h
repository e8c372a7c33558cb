/* Puts the axes of the caller's array in the order that is quickest to solve. */
#ifndef PDFLOW_PROBLEMS_TV_AXES_H
#define PDFLOW_PROBLEMS_TV_AXES_H

#include "picture_types.h"

enum { MAX_GIVEN_AXES = 64 };

typedef struct {
    int64_t extent, stride;
    double spacing;
} GivenAxis;

/* The caller's image, which has at most MAX_AXES axes longer than 1. */
typedef struct {
    int count;
    GivenAxis axes[MAX_GIVEN_AXES];
    int64_t channels, channel_stride;
    bool coupled, anisotropic;
} GivenShape;

/* Sets the strides of a packed array whose channels come last. */
void shape_pack(GivenShape *shape);

typedef struct {
    Grid grid;
    int axes[MAX_AXES];       /* the caller's, by direction; -1 for none */
    double spacing[MAX_AXES]; /* likewise */
} Arrangement;

/* With long rows, and without the axes of extent 1. A signal becomes an isotropic row. */
Arrangement rof_arrange(const GivenShape *given);

/* The caller's image, in that arrangement. */
Picture arranged_image(const GivenShape *given, const Arrangement *arranged, const void *values,
                       Precision precision);

/* A packed array of the caller's shape with so many channels, likewise. */
Picture arranged_packed(const GivenShape *given, const Arrangement *arranged, int64_t channels,
                        const void *values, Precision precision);

#endif
