#include "problems/tv/axes.h"

/* Shorter rows leave the vector units idle, so such a picture is solved on its side. */
enum { SHORT_ROW = 32 };

static int64_t extent_of(const GivenShape *given, int axis) {
    return axis < 0 ? 1 : given->axes[axis].extent;
}

void shape_pack(GivenShape *shape) {
    shape->channel_stride = 1;
    int64_t stride = shape->channels;
    for (int axis = shape->count - 1; axis >= 0; stride *= shape->axes[axis--].extent) {
        shape->axes[axis].stride = stride;
    }
}

Arrangement rof_arrange(const GivenShape *given) {
    Arrangement arranged = {.axes = {-1, -1}};
    int *axes = arranged.axes, count = 0, longest = DIRECTION_RIGHT;
    for (int axis = given->count - 1; axis >= 0; axis--) {
        if (given->axes[axis].extent > 1) {
            const int d = count == 0 ? DIRECTION_RIGHT : count == 1 ? DIRECTION_DOWN : count;
            axes[d] = axis;
            longest = extent_of(given, axis) > extent_of(given, axes[longest]) ? d : longest;
            count++;
        }
    }
    const int innermost = axes[DIRECTION_RIGHT];
    if (extent_of(given, innermost) < SHORT_ROW) {
        axes[DIRECTION_RIGHT] = axes[longest];
        axes[longest] = innermost;
    }

    Grid *grid = &arranged.grid;
    *grid = (Grid){.rows = extent_of(given, axes[DIRECTION_DOWN]),
                   .columns = extent_of(given, axes[DIRECTION_RIGHT]),
                   .channels = given->channels,
                   .coupled = given->coupled,
                   .anisotropic = given->anisotropic && count > 1,
                   .slices = count > DIRECTION_BACK ? extent_of(given, axes[DIRECTION_BACK]) : 0};
    for (int d = MAX_DIRECTIONS; d < count; d++) {
        grid->further_extents[grid->further_axes++] = extent_of(given, axes[d]);
        grid->slices *= extent_of(given, axes[d]);
    }
    for (int d = 0; d < grid_directions(*grid); d++) {
        const int axis = axes[d] < 0 ? axes[DIRECTION_RIGHT] : axes[d];
        arranged.spacing[d] = axis < 0 ? 1 : given->axes[axis].spacing;
    }
    return arranged;
}

Picture arranged_image(const GivenShape *given, const Arrangement *arranged, const void *values,
                       Precision precision) {
    Picture picture = {(void *)values, precision, given->channel_stride, {0}};
    for (int d = 0; d < grid_directions(arranged->grid); d++) {
        picture.strides[d] = arranged->axes[d] < 0 ? 0 : given->axes[arranged->axes[d]].stride;
    }
    return picture;
}

Picture arranged_packed(const GivenShape *given, const Arrangement *arranged, int64_t channels,
                        const void *values, Precision precision) {
    GivenShape packed = *given;
    packed.channels = channels;
    shape_pack(&packed);
    return arranged_image(&packed, arranged, values, precision);
}
