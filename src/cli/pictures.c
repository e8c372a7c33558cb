#include "cli/pictures.h"

#include "io/pictures/picture.h"

#include <inttypes.h>
#include <string.h>

/* Wider integers are rarely pixels: more often they are numbers that were meant as they are. */
enum { MAX_USUAL_DEPTH = 16 };

/* Beyond [0, 1] by this much, a value is not noise or rounding but on another scale. */
static const double CLAMP_MARGIN = 0.5;

static bool settle_counted_axes(const Arguments *arguments, const char *source, Array *image,
                                Fault *fault) {
    const int axes = arguments->axes, stored_axes = 2 + image->picture.is_volume;
    if (arguments->is_volume) {
        return REFUSE(fault, "give --axes or --volume, not both");
    }
    if (pictures_came_as_picture(image) && axes != stored_axes) {
        return REFUSE(fault, "%s: the file's pixels lie along %d axes, not %d", source, stored_axes,
                      axes);
    }
    image->picture.is_volume = axes == 3;
    return image->rank == axes || image->rank == axes + 1 ||
           REFUSE(fault, "%s: --axes %d takes that many, and maybe one of channels, not %s", source,
                  axes, array_shape_text(image).text);
}

bool pictures_settle_axes(const Run *run, const char *source, Array *image, Fault *fault) {
    const Arguments *arguments = run->arguments;
    if (arguments->axes > 0) {
        return settle_counted_axes(arguments, source, image, fault);
    }
    if (image->picture.is_volume && !arguments->is_volume) {
        run_note(run, "the %" PRId64 " pages are taken as the slices of a volume", image->shape[0]);
    }
    /* Otherwise the colours of a single page would pass for columns. */
    if (image->picture.is_one_page && arguments->is_volume) {
        return REFUSE(fault, "%s: the file holds one picture, not a volume", source);
    }
    const bool is_volume = image->picture.is_volume |= arguments->is_volume;
    if (is_volume && (image->rank < 3 || image->rank > 4)) {
        return REFUSE(fault,
                      "%s: a volume is slices x rows x columns, and maybe x channels, not %s",
                      source, array_shape_text(image).text);
    }
    if (!is_volume && (image->rank < 1 || image->rank > 3)) {
        return REFUSE(
            fault, "%s: a picture is rows x columns or rows x columns x channels, not %s%s", source,
            array_shape_text(image).text, image->rank == 4 ? "; --volume takes slices too" : "");
    }
    return true;
}

int pictures_axes(const Arguments *arguments, const Array *image) {
    return arguments->axes > 0 ? arguments->axes
           : image->rank == 1  ? 1
                               : 2 + image->picture.is_volume;
}

bool pictures_map_fits(const Array *map, const Array *image, int axes) {
    if (axes == 1) {
        return array_is_vector(map) && array_count(map) == image->shape[0];
    }
    return map->rank == axes &&
           memcmp(map->shape, image->shape, (size_t)axes * sizeof *map->shape) == 0;
}

void pictures_normalise(const Run *run, Array *image) {
    if (image->picture.depth > MAX_USUAL_DEPTH) {
        run_note(run,
                 "%d-bit integer pixels are divided by %.3g; floats would be taken as they are",
                 image->picture.depth, image->picture.white);
    }
    picture_normalise(image);
}

void pictures_note_clamping(const Run *run) {
    const Array *u = &run->results[SOLUTION];
    const Format *format = run->outputs[SOLUTION].format;
    const bool is_signed = u->picture.is_signed;
    if (format == NULL || !format->is_picture ||
        (format->holds_floats && (u->picture.depth == 0 || is_signed))) {
        return;
    }
    const int64_t count = array_count(u);
    const double lowest = is_signed ? -1 / u->picture.white : -CLAMP_MARGIN;
    int64_t outliers = 0;
    for (int64_t k = 0; k < count; k++) {
        outliers += u->values[k] < lowest || u->values[k] > 1 + CLAMP_MARGIN;
    }
    if (outliers > 0) {
        run_note(run,
                 "%" PRId64 " of %" PRId64 " values lie %soutside [0, 1], to which %s clamps "
                 "them; .npy keeps them",
                 outliers, count, is_signed ? "" : "far ", format->name);
    }
}
