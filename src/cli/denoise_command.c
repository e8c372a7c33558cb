/* pdflow denoise: total-variation denoising, in place. */
#include "cli/batch.h"
#include "cli/files.h"
#include "io/pictures/picture.h"

#include <inttypes.h>
#include <math.h>

/* Wider integers are rarely pixels: more often they are numbers that were meant as they are. */
enum { MAX_USUAL_DEPTH = 16 };

/* Beyond [0, 1] by this much, a value is not noise or rounding but on another scale. */
static const double CLAMP_MARGIN = 0.5;

static bool read_picture(const Run *run, Array *image, Fault *fault) {
    if (!files_read_finite(run->arguments, run->arguments->operands[0], EXPECT_ANY, image, fault)) {
        return false;
    }
    if (image->picture.is_volume && !run->arguments->is_volume) {
        run_note(run, "the %" PRId64 " pages are taken as the slices of a volume", image->shape[0]);
    }
    /* Otherwise the colours of a single page would pass for columns. */
    if (image->picture.is_one_page && run->arguments->is_volume) {
        return REFUSE(fault, "%s: the file holds one picture, not a volume",
                      run->arguments->operands[0]);
    }
    const bool is_volume = image->picture.is_volume |= run->arguments->is_volume;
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
        run_note(run,
                 "%d-bit integer pixels are divided by %.3g; floats would be taken as they are",
                 image->picture.depth, image->picture.white);
    }
    picture_normalise(image);
    return true;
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

static void note_clamping(const Run *run, const Array *u) {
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
    const PictureLayout layout = picture_layout(image);
    Array *lambda = &run->results[DUAL];
    *lambda = dual_shape(image, layout);
    if (!run_begin_solve(run, fault)) {
        return false;
    }

    pdflow_denoise_problem problem = {
        .size = sizeof problem,
        .image = image->values,
        .rows = layout.rows,
        .columns = layout.columns,
        .channels = layout.channels,
        .row_stride = layout.row_stride,
        .column_stride = layout.column_stride,
        .channel_stride = layout.channel_stride,
        .coupling = run->arguments->coupling,
        .slices = layout.slices,
        .slice_stride = layout.slice_stride,
        .variation = run->arguments->variation,
    };
    if (run->arguments->rho_flag == NULL && !choose_rho(run, &problem, fault)) {
        return false;
    }
    problem.rho = run->rho;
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
    return batch_is_asked_for(arguments) ? batch_execute(arguments, solve)
                                         : run_execute(arguments, solve, true);
}

const Command DENOISE_COMMAND = {
    .name = "denoise",
    .operands = {"IMAGE"},
    .repeats_operand = true,
    .flag_groups = FLAGS_DENOISE | FLAGS_SOLVER | FLAGS_PAPER | FLAGS_DEVICE | FLAGS_COMMON,
    .summary = "remove noise from a picture and keep its edges",
    .description =
        "Total-variation denoising: minimise TV(u) + R/2 |u - image|^2.\n"
        "IMAGE is a PNG, JPEG, TIFF or PNM file, or an array or table of rows x columns,\n"
        "or of rows x columns x channels. Integer pixels are scaled to [0, 1] and written\n"
        "back at their depth; floats are taken as they are. An array with one axis is a\n"
        "signal. The pages of a TIFF are a volume, and so is an array with --volume.\n"
        "For several pictures, -o names a directory.\n"
        "\n"
        "Examples: pdflow denoise photo.png -o clean.png\n"
        "          pdflow denoise *.jpg --weight 0.1 -o clean/\n",
    .execute = execute,
};
