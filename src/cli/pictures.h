/* What denoise and restore share: an array's axes as those of a picture, and its intensities. */
#ifndef PDFLOW_CLI_PICTURES_H
#define PDFLOW_CLI_PICTURES_H

#include "cli/run.h"

/* Whether a picture format has fixed the meaning of the array's axes. */
static inline bool pictures_came_as_picture(const Array *array) {
    return array->picture.is_one_page || array->picture.is_volume;
}

/* Settles by the file and the flags whether it is a volume, and refuses a rank that does not fit.
   Faults begin with `source`. */
bool pictures_settle_axes(const Run *run, const char *source, Array *image, Fault *fault);

/* The number of axes that a settled image is smoothed along. One more holds its channels. */
int pictures_axes(const Arguments *arguments, const Array *image);

/* Whether the map has exactly the first `axes` extents of the image. */
bool pictures_map_fits(const Array *map, const Array *image, int axes);

/* Scales integer pixels to [0, 1], with a remark if that may come as a surprise. */
void pictures_normalise(const Run *run, Array *image);

/* Remarks on the values of the solution that its format cannot hold. */
void pictures_note_clamping(const Run *run);

#endif
