#include "api/denoise_problem.h"
#include "math/formula.h"

#include <stdio.h>

/* More elements than any address space holds, yet safe to count in bytes with all work arrays. */
static const double MAX_ELEMENTS = 1e15;
/* Its inverse times a weight and a pixel must stay finite. */
static const double WIDEST_SPACING = 1e100;

typedef struct {
    char text[96];
} AxesText;

/* A number for each axis, and for the channels if there are several. */
static AxesText axes_text(const GivenShape *shape, const char *separator, const int64_t *numbers) {
    AxesText axes = {""};
    size_t length = 0;
    for (int k = 0; k < shape->count + (shape->channels != 1) && length < sizeof axes.text; k++) {
        length += (size_t)snprintf(axes.text + length, sizeof axes.text - length, "%s%lld",
                                   k > 0 ? separator : "", (long long)numbers[k]);
    }
    return axes;
}

static AxesText shape_text(const GivenShape *shape) {
    int64_t extents[MAX_GIVEN_AXES + 1];
    for (int axis = 0; axis < shape->count; axis++) {
        extents[axis] = shape->axes[axis].extent;
    }
    extents[shape->count] = shape->channels;
    return axes_text(shape, " x ", extents);
}

static bool read_axes(Call *call, const pdflow_denoise_problem *given, GivenShape *shape) {
    const int64_t named_extents[] = {given->slices, given->rows, given->columns};
    const int64_t named_strides[] = {given->slice_stride, given->row_stride, given->column_stride};
    const int first = given->slices ? 0 : 1;
    const bool is_named = !given->axes && !given->shape;
    if (!is_named && (given->axes < 1 || given->axes > MAX_GIVEN_AXES || !given->shape)) {
        return REFUSE(call, "a shape needs 1 to %d axes and their extents, but has %lld axes%s",
                      MAX_GIVEN_AXES, (long long)given->axes, given->shape ? "" : " and is NULL");
    }
    if (!is_named && (given->slices || given->rows || given->columns)) {
        return REFUSE(call, "give a shape, or slices, rows and columns, but not both");
    }
    const int64_t *extents = is_named ? named_extents + first : given->shape;
    const int64_t *strides = is_named ? named_strides + first : given->strides;
    *shape = (GivenShape){.count = is_named ? 3 - first : (int)given->axes,
                          .channels = given->channels ? given->channels : 1,
                          .channel_stride = strides ? given->channel_stride : 0,
                          .coupled = given->coupling == PDFLOW_CHANNELS_COUPLED,
                          .anisotropic = given->variation == PDFLOW_TV_ANISOTROPIC};
    for (int axis = 0; axis < shape->count; axis++) {
        shape->axes[axis] = (GivenAxis){extents[axis], strides ? strides[axis] : 0,
                                        given->spacing ? given->spacing[axis] : 1};
    }
    return true;
}

static bool check_axes(Call *call, const GivenShape *shape) {
    double size = (double)shape->channels, reach = fabs(size * (double)shape->channel_stride);
    bool is_empty = shape->channels < 1;
    int long_axes = 0;
    for (const GivenAxis *axis = shape->axes; axis < shape->axes + shape->count; axis++) {
        if (!(axis->spacing >= 1 / WIDEST_SPACING && axis->spacing <= WIDEST_SPACING)) {
            return REFUSE(call, "spacing[%d] is %g, but must be positive, from %g to %g",
                          (int)(axis - shape->axes), axis->spacing, 1 / WIDEST_SPACING,
                          WIDEST_SPACING);
        }
        is_empty |= axis->extent < 1;
        long_axes += axis->extent > 1;
        size *= (double)axis->extent;
        reach += fabs((double)axis->extent * (double)axis->stride);
    }
    if (is_empty) {
        return REFUSE(call, "the image is empty: it is %s", shape_text(shape).text);
    }
    if (fmax(size, reach) > MAX_ELEMENTS) {
        return REFUSE(call, "the image or its strides are too large: %s", shape_text(shape).text);
    }
    return long_axes <= MAX_AXES ||
           REFUSE(call, "the image has %d axes longer than 1; the limit is %d", long_axes,
                  MAX_AXES);
}

/* Strides that are all zero stand for a packed array. */
static void fill_in_strides(GivenShape *shape) {
    bool is_packed = !shape->channel_stride;
    for (int axis = 0; axis < shape->count; axis++) {
        is_packed &= !shape->axes[axis].stride;
    }
    if (is_packed) {
        shape_pack(shape);
    }
}

bool denoise_read(Call *call, const pdflow_denoise_problem *given, DenoiseProblem *problem) {
    const pdflow_denoise_problem *known = &problem->known;
    if (!call_read_struct(call, "the problem", given, &problem->known, sizeof *known) ||
        !read_axes(call, known, &problem->shape) || !check_axes(call, &problem->shape)) {
        return false;
    }
    if ((unsigned)known->coupling > PDFLOW_CHANNELS_SEPARATE) {
        return REFUSE(call, "there is no channel coupling %d", (int)known->coupling);
    }
    if ((unsigned)known->variation > PDFLOW_TV_ANISOTROPIC) {
        return REFUSE(call, "there is no kind of total variation %d", (int)known->variation);
    }
    fill_in_strides(&problem->shape);
    problem->arranged = rof_arrange(&problem->shape);
    return true;
}

bool denoise_check_image(Call *call, const DenoiseProblem *problem) {
    const pdflow_denoise_problem *known = &problem->known;
    return !known->image != !known->float32_image ||
           REFUSE(call,
                  known->image ? "give image or float32_image, not both" : "the image is NULL");
}

bool denoise_check_likeness(Call *call, const DenoiseProblem *problem,
                            const DenoiseProblem *other) {
    const GivenShape *own = &problem->shape, *wanted = &other->shape;
    bool is_alike = own->count == wanted->count && own->channels == wanted->channels;
    for (int axis = 0; is_alike && axis < own->count; axis++) {
        is_alike = own->axes[axis].extent == wanted->axes[axis].extent;
    }
    if (!is_alike) {
        return REFUSE(call, "the image is %s, but the denoiser was made for %s",
                      shape_text(own).text, shape_text(wanted).text);
    }
    return (own->coupled == wanted->coupled && own->anisotropic == wanted->anisotropic) ||
           REFUSE(call, "the denoiser was made for another coupling or kind of total variation");
}

/* The bytes that the image covers. */
typedef struct {
    Precision precision;
    const char *lowest;
    int64_t count;  /* of elements */
    int64_t offset; /* of the first pixel, in bytes */
} Extent;

static Extent extent_of(const DenoiseProblem *problem) {
    const GivenShape *shape = &problem->shape;
    int64_t first = 0, last = 0;
    for (int k = 0; k <= shape->count; k++) {
        const int64_t reach = k < shape->count ? (shape->axes[k].extent - 1) * shape->axes[k].stride
                                               : (shape->channels - 1) * shape->channel_stride;
        *(reach < 0 ? &first : &last) += reach;
    }
    const Precision precision = problem->known.image ? FLOAT64 : FLOAT32;
    const char *image = precision == FLOAT64 ? (const char *)problem->known.image
                                             : (const char *)problem->known.float32_image;
    const int64_t offset = -first * (int64_t)precision_bytes(precision);
    return (Extent){precision, image - offset, last - first + 1, offset};
}

static Picture image_in(const DenoiseProblem *problem, Extent extent, const char *copy) {
    return arranged_image(&problem->shape, &problem->arranged, copy ? copy + extent.offset : NULL,
                          extent.precision);
}

Picture denoise_map_image(Call *call, const DenoiseProblem *problem) {
    const Extent extent = extent_of(problem);
    return image_in(problem, extent,
                    backend_map_input(&call->backend, extent.count,
                                      precision_bytes(extent.precision), extent.lowest));
}

Picture denoise_image_on_host(Call *call, const DenoiseProblem *problem) {
    const Extent extent = extent_of(problem);
    return image_in(
        problem, extent,
        call_view_on_host(call, extent.count, precision_bytes(extent.precision), extent.lowest));
}

static bool blame_entry(Call *call, const char *name, const GivenShape *shape, int64_t size,
                        const void *values, Precision precision) {
    for (int64_t k = 0; values && k < size; k++) {
        int64_t position[MAX_GIVEN_AXES + 1];
        position[shape->count] = k % shape->channels;
        int64_t index = position[shape->count] * shape->channel_stride, rest = k / shape->channels;
        for (int axis = shape->count - 1; axis >= 0; rest /= shape->axes[axis--].extent) {
            position[axis] = rest % shape->axes[axis].extent;
            index += position[axis] * shape->axes[axis].stride;
        }
        const double value = load_real(values, index, precision);
        if (!isfinite(value)) {
            call_blame_entry(call, name, axes_text(shape, ", ", position).text, value);
            return true;
        }
    }
    return false;
}

void denoise_blame(Call *call, const DenoiseProblem *problem) {
    const Grid grid = problem->arranged.grid;
    const Picture image = denoise_image_on_host(call, problem);
    if (!blame_entry(call, "image", &problem->shape, grid_size(grid), image.values,
                     image.precision) &&
        problem->known.weights) {
        GivenShape packed = problem->shape;
        packed.channels = 1;
        shape_pack(&packed);
        blame_entry(
            call, "weights", &packed, grid_pixels(grid),
            call_view_on_host(call, grid_pixels(grid), sizeof(double), problem->known.weights),
            FLOAT64);
    }
}
