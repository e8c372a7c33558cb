/* pdflow denoise: total-variation denoising, in place. */
#include "cli/batch.h"
#include "cli/files.h"
#include "cli/pictures.h"
#include "io/pictures/picture.h"

#include <math.h>
#include <string.h>

/* The problem, and what it points to beside the image. */
typedef struct Denoising {
    pdflow_denoise_problem problem;
    int64_t strides[ARRAY_MAX_RANK];
    double spacing[ARRAY_MAX_RANK];
    Array weights;
} Denoising;

static bool read_picture(const Run *run, Array *image, Fault *fault) {
    const char *path = run->arguments->operands[0];
    if (!files_read_finite(run->arguments, path, EXPECT_ANY, image, fault)) {
        return false;
    }
    if (!pictures_settle_axes(run, path, image, fault)) {
        if (image->rank > 3 && run->arguments->axes == 0) {
            message_append(fault->message, sizeof fault->message, "; ", "--axes takes any number");
        }
        return false;
    }
    pictures_normalise(run, image);
    return true;
}

static void describe_picture(const Array *image, pdflow_denoise_problem *problem) {
    const PictureLayout layout = picture_layout(image);
    problem->slices = layout.slices;
    problem->rows = layout.rows;
    problem->columns = layout.columns;
    problem->channels = layout.channels;
    problem->slice_stride = layout.slice_stride;
    problem->row_stride = layout.row_stride;
    problem->column_stride = layout.column_stride;
    problem->channel_stride = layout.channel_stride;
}

static void describe_axes(const Array *image, int axes, Denoising *denoising) {
    for (int axis = 0; axis < axes; axis++) {
        denoising->strides[axis] = array_stride(image, axis);
    }
    pdflow_denoise_problem *problem = &denoising->problem;
    problem->axes = axes;
    problem->shape = image->shape;
    problem->strides = denoising->strides;
    problem->channels = array_extent(image, axes);
    problem->channel_stride = array_stride(image, axes);
}

static bool take_spacing(const AxisList *given, int axes, Denoising *denoising, Fault *fault) {
    if (given->count == 0) {
        return true;
    }
    /* A signal may count as a picture of one row, whose spacing has no effect. */
    denoising->spacing[1] = given->values[0];
    memcpy(denoising->spacing, given->values, (size_t)given->count * sizeof(double));
    denoising->problem.spacing = denoising->spacing;
    return given->count == axes ||
           REFUSE(fault, "--spacing needs a number for each axis but the channels: %d, not %d",
                  axes, given->count);
}

static bool read_weights(const Arguments *arguments, const Array *image, Denoising *denoising,
                         Fault *fault) {
    const char *path = arguments->terms.weights_path;
    Array *weights = &denoising->weights;
    if (path == NULL) {
        return true;
    }
    if (!files_read_finite(arguments, path, EXPECT_ANY, weights, fault)) {
        return false;
    }
    if (!pictures_map_fits(weights, image, pictures_axes(arguments, image))) {
        return REFUSE(fault, "%s: the weights are %s, but %s is %s; give one for each pixel", path,
                      array_shape_text(weights).text, arguments->operands[0],
                      array_shape_text(image).text);
    }
    if (pictures_came_as_picture(weights)) {
        picture_normalise(weights);
    }
    const bool ok = array_pack_by_rows(weights, pdflow_available_memory(), fault);
    denoising->problem.weights = weights->values;
    return ok;
}

static bool choose_rho(Run *run, const pdflow_denoise_problem *problem, Fault *fault) {
    if (!console_accept(pdflow_choose_rho(problem, NULL, &run->rho, &run->noise, &run->report),
                        &run->report, fault)) {
        return false;
    }
    if (isinf(run->rho)) {
        run_note(run, "found no noise, so the picture stays as it is; --rho or --weight overrides");
    } else {
        run_note(run, "estimated noise %.3g, so using --rho %g; a smaller rho smooths more",
                 run->noise, run->rho);
    }
    return true;
}

/* A part per direction, each of the image's shape. Without --axes a signal has one row. */
static bool shape_dual(const Arguments *arguments, const Array *image, Array *dual, Fault *fault) {
    const int axes = pictures_axes(arguments, image);
    if (axes == 1 && arguments->axes == 0) {
        *dual = (Array){.rank = 3, .shape = {2, 1, image->shape[0]}};
        return true;
    }
    if (image->rank == ARRAY_MAX_RANK) {
        return arguments->dual_path == NULL ||
               REFUSE(fault, "--dual would have more than %d axes", ARRAY_MAX_RANK);
    }
    *dual = (Array){.rank = image->rank + 1, .shape = {axes}};
    memcpy(dual->shape + 1, image->shape, (size_t)image->rank * sizeof *image->shape);
    return true;
}

static bool denoise(Run *run, Denoising *denoising, Fault *fault) {
    const Arguments *arguments = run->arguments;
    Array *image = &run->results[SOLUTION], *lambda = &run->results[DUAL];
    pdflow_denoise_problem *problem = &denoising->problem;
    if (!read_picture(run, image, fault) ||
        !take_spacing(&arguments->spacing, pictures_axes(arguments, image), denoising, fault) ||
        !read_weights(arguments, image, denoising, fault) ||
        !shape_dual(arguments, image, lambda, fault) || !run_begin_solve(run, fault)) {
        return false;
    }
    problem->image = image->values;
    if (arguments->axes > 0) {
        describe_axes(image, arguments->axes, denoising);
    } else {
        describe_picture(image, problem);
    }
    if (arguments->rho_flag == NULL && !choose_rho(run, problem, fault)) {
        return false;
    }
    problem->rho = run->rho;
    const pdflow_error error =
        pdflow_denoise(problem, &run->options, image->values, lambda->values, &run->report);
    if (!run_end_solve(run, error, fault)) {
        return false;
    }
    image->column_major = false; /* The result is packed by rows, whatever the input was. */
    pictures_note_clamping(run);
    return true;
}

static bool solve(Run *run, Fault *fault) {
    Denoising denoising = {.problem = {.size = sizeof denoising.problem,
                                       .coupling = run->arguments->coupling,
                                       .variation = run->arguments->variation}};
    const bool ok = denoise(run, &denoising, fault);
    array_free(&denoising.weights);
    return ok;
}

static ExitCode execute(const Arguments *arguments) {
    return batch_is_asked_for(arguments) ? batch_execute(arguments, solve)
                                         : run_execute(arguments, solve, true);
}

const Command DENOISE_COMMAND = {
    .name = "denoise",
    .operands = {"IMAGE"},
    .repeats_operand = true,
    .flag_groups = FLAGS_DENOISE | FLAGS_TV | FLAGS_DUAL | FLAGS_SOLVER | FLAGS_PAPER |
                   FLAGS_DEVICE | FLAGS_COMMON,
    .summary = "remove noise from a picture and keep its edges",
    .description =
        "Total-variation denoising: minimise TV(u) + R/2 |u - image|^2.\n"
        "IMAGE is a PNG, JPEG, TIFF or PNM file, or an array or table of rows x columns,\n"
        "or of rows x columns x channels. Integer pixels are scaled to [0, 1] and written\n"
        "back at their depth; floats are taken as they are. An array with one axis is a\n"
        "signal. The pages of a TIFF are a volume, and so is an array with --volume.\n"
        "With --axes, an array may have more axes.\n"
        "For several pictures, -o names a directory.\n"
        "\n"
        "Examples: pdflow denoise photo.png -o clean.png\n"
        "          pdflow denoise *.jpg --weight 0.1 -o clean/\n"
        "          pdflow denoise stack.tif --spacing 3,1,1 -o clean.tif\n",
    .execute = execute,
};
