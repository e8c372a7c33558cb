/* pdflow denoise: total-variation denoising, in place. */
#include "cli/noise.h"
#include "cli/run.h"
#include "io/picture.h"

#include <inttypes.h>
#include <math.h>

/* Wider integers are rarely pixels: more often they are numbers that were meant as they are. */
enum { MAX_USUAL_DEPTH = 16 };

/* Beyond [0, 1] by this much, a value is not noise or rounding but on another scale. */
static const double CLAMP_MARGIN = 0.5;

static bool read_picture(const Run *run, Array *image, Fault *fault) {
    if (!run_read(run, 0, image, fault)) {
        return false;
    }
    const bool is_volume = run->arguments->is_volume;
    if (is_volume && (image->rank < 3 || image->rank > 4)) {
        return REFUSE(fault,
                      "%s: a volume is slices x rows x columns, and maybe x channels, not %s",
                      run->arguments->operands[0], array_shape_text(image).text);
    }
    if (!is_volume && (image->rank < 1 || image->rank > 3)) {
        return REFUSE(fault,
                      "%s: a picture is rows x columns or rows x columns x channels, not %s%s",
                      run->arguments->operands[0], array_shape_text(image).text,
                      image->rank == 4 ? "; --volume takes slices too" : "");
    }
    if (image->picture.depth > MAX_USUAL_DEPTH) {
        console_note(run->arguments->verbosity,
                     "%d-bit integer pixels are divided by %.3g; floats would be taken as they are",
                     image->picture.depth, image->picture.white);
    }
    picture_normalise(image);
    return true;
}

static bool choose_rho(Run *run, const Array *image, PictureLayout layout, Fault *fault) {
    double sigma = 0;
    if (!noise_estimate(image->values, layout, &sigma, fault)) {
        return false;
    }
    run->rho = noise_to_rho(sigma, layout, run->arguments->coupling, run->arguments->variation);
    if (isinf(run->rho)) {
        console_note(run->arguments->verbosity,
                     "found no noise, so the picture stays as it is; --rho or --weight overrides");
    } else {
        console_note(run->arguments->verbosity,
                     "estimated noise %.3g, so using --rho %g; a smaller rho smooths more", sigma,
                     run->rho);
    }
    return true;
}

static void note_clamping(const Run *run, const Array *u) {
    const Format *format = run->outputs[SOLUTION].format;
    if (format == NULL || !format->quantises) {
        return;
    }
    const int64_t count = array_count(u);
    int64_t outliers = 0;
    for (int64_t k = 0; k < count; k++) {
        outliers += u->values[k] < -CLAMP_MARGIN || u->values[k] > 1 + CLAMP_MARGIN;
    }
    if (outliers > 0) {
        console_note(run->arguments->verbosity,
                     "%" PRId64 " of %" PRId64 " values lie far outside [0, 1], to which %s clamps "
                     "them; .npy keeps them",
                     outliers, count, format->name);
    }
}

/* A part per direction, each of the image's shape. A signal counts as a picture of one row. */
static Array dual_shape(const Array *image, PictureLayout layout) {
    if (layout.slices) {
        return (Array){.rank = image->rank + 1,
                       .shape = {3, layout.slices, layout.rows, layout.columns, layout.channels}};
    }
    return (Array){.rank = image->rank == 3 ? 4 : 3,
                   .shape = {2, layout.rows, layout.columns, layout.channels}};
}

static bool solve(Run *run, Fault *fault) {
    Array *image = &run->results[SOLUTION];
    if (!read_picture(run, image, fault)) {
        return false;
    }
    const PictureLayout layout =
        run->arguments->is_volume ? volume_layout(image) : picture_layout(image);
    Array *lambda = &run->results[DUAL];
    *lambda = dual_shape(image, layout);
    if (!run_begin_solve(run, fault) ||
        (run->arguments->rho_flag == NULL && !choose_rho(run, image, layout, fault))) {
        return false;
    }

    const pdflow_denoise_problem problem = {
        .size = sizeof problem,
        .image = image->values,
        .rows = layout.rows,
        .columns = layout.columns,
        .channels = layout.channels,
        .row_stride = layout.row_stride,
        .column_stride = layout.column_stride,
        .channel_stride = layout.channel_stride,
        .rho = run->rho,
        .coupling = run->arguments->coupling,
        .slices = layout.slices,
        .slice_stride = layout.slice_stride,
        .variation = run->arguments->variation,
    };
    const pdflow_error error =
        pdflow_denoise(&problem, &run->options, image->values, lambda->values, &run->report);
    if (!run_end_solve(run, error, fault)) {
        return false;
    }
    image->column_major = false; /* The result is packed by rows, whatever the input was. */
    note_clamping(run, image);
    return true;
}

static ExitCode execute(const Arguments *arguments) {
    return run_execute(arguments, solve, true);
}

const Command DENOISE_COMMAND = {
    .name = "denoise",
    .operands = {"IMAGE"},
    .flag_groups = FLAGS_DENOISE | FLAGS_SOLVER | FLAGS_PAPER | FLAGS_DEVICE | FLAGS_COMMON,
    .summary = "remove noise from a picture and keep its edges",
    .description = "Total-variation denoising: minimise TV(u) + R/2 |u - image|^2.\n"
                   "IMAGE is a PNG, or a .npy or Matrix Market array of rows x columns, or of\n"
                   "rows x columns x channels. Integer pixels are scaled to [0, 1] and written to\n"
                   "PNG at their depth; floats are taken as they are. An array with one axis is a\n"
                   "signal. With --volume, the first axis counts slices.\n"
                   "\n"
                   "Example: pdflow denoise noisy.png --weight 0.1 -o clean.png\n",
    .execute = execute,
};
