/* pdflow restore: deblurring, inpainting and reconstruction with total variation. */
#include "cli/batch.h"
#include "cli/files.h"
#include "cli/pictures.h"
#include "io/pictures/picture.h"

#include <inttypes.h>
#include <stdlib.h>

/* The problem, and what it points to. */
typedef struct Restoring {
    pdflow_restore_problem problem;
    Array measurements; /* The data, unless they have the shape of u and so become the solution. */
    Array psf, mask;
    uint8_t *is_known;
    StoredMatrix stored_K;
    pdflow_matrix K;
} Restoring;

static bool check_flags(const RestoreArguments *flags, Fault *fault) {
    if (flags->operator_path != NULL) {
        return flags->psf_path == NULL || REFUSE(fault, "give --psf or --operator, not both");
    }
    if (flags->shape.count > 0) {
        return REFUSE(fault, "--shape needs --operator");
    }
    return flags->psf_path != NULL || flags->mask_path != NULL ||
           REFUSE(fault, "give --psf, --mask or --operator; 'pdflow denoise' removes noise alone");
}

static bool read_data(const Run *run, Array *data, Fault *fault) {
    const Arguments *arguments = run->arguments;
    const char *path = arguments->operands[0];
    if (!(arguments->restore.mask_path != NULL
              ? files_read_masked(arguments, path, data, fault)
              : files_read_finite(arguments, path, EXPECT_ANY, data, fault))) {
        return false;
    }
    /* What an operator measures need not be intensities. */
    if (arguments->restore.operator_path == NULL || pictures_came_as_picture(data)) {
        pictures_normalise(run, data);
    }
    return array_pack_by_rows(data, pdflow_available_memory(), fault);
}

static bool shape_solution(const Run *run, Array *u, Fault *fault) {
    const AxisList *shape = &run->arguments->restore.shape;
    for (int axis = 0; axis < shape->count; axis++) {
        u->shape[u->rank++] = (int64_t)shape->values[axis];
    }
    if (run->arguments->restore.operator_path != NULL && !u->picture.is_normalised) {
        u->picture.depth = 0;
    }
    return pictures_settle_axes(run, shape->count > 0 ? "--shape" : run->arguments->operands[0], u,
                                fault);
}

/* The levels of an integer picture have no unit, so such a blur is taken to keep the brightness. */
static void scale_to_sum_one(Array *psf) {
    const int64_t count = array_count(psf);
    double sum = 0;
    for (int64_t k = 0; k < count; k++) {
        sum += psf->values[k];
    }
    for (int64_t k = 0; k < count && sum != 0; k++) {
        psf->values[k] /= sum;
    }
}

static bool read_psf(const Arguments *arguments, const Array *u, Restoring *restoring,
                     Fault *fault) {
    const char *path = arguments->restore.psf_path;
    Array *psf = &restoring->psf;
    if (!files_read_finite(arguments, path, EXPECT_ANY, psf, fault) ||
        !array_pack_by_rows(psf, pdflow_available_memory(), fault)) {
        return false;
    }
    const int axes = pictures_axes(arguments, u);
    if (axes == 1 && array_is_vector(psf)) {
        psf->shape[0] = array_count(psf);
        psf->rank = 1;
    }
    if (psf->rank > axes || (psf->picture.is_one_page && psf->rank > 2)) {
        return REFUSE(fault, "%s: the psf is %s, but may have only %d ax%cs and no channels", path,
                      array_shape_text(psf).text, axes, axes == 1 ? 'i' : 'e');
    }
    if (pictures_came_as_picture(psf) && psf->picture.depth > 0) {
        scale_to_sum_one(psf);
    }
    pdflow_restore_problem *problem = &restoring->problem;
    int64_t *const extents[] = {&problem->psf_columns, &problem->psf_rows, &problem->psf_slices};
    for (int axis = 0; axis < psf->rank && axis < 3; axis++) {
        *extents[axis] = psf->shape[psf->rank - 1 - axis];
    }
    problem->psf = psf->values;
    return true;
}

/* A mask without the channels' axis holds for all channels. */
static bool read_mask(const Arguments *arguments, const Array *data, Restoring *restoring,
                      Fault *fault) {
    const char *path = arguments->restore.mask_path;
    Array *mask = &restoring->mask;
    if (!files_read_finite(arguments, path, EXPECT_ANY, mask, fault) ||
        !array_pack_by_rows(mask, pdflow_available_memory(), fault)) {
        return false;
    }
    const bool is_picture = data != &restoring->measurements;
    if (!pictures_map_fits(mask, data, data->rank) &&
        !(is_picture && pictures_map_fits(mask, data, pictures_axes(arguments, data)))) {
        return REFUSE(fault, "%s: the mask is %s, but %s is %s", path, array_shape_text(mask).text,
                      arguments->operands[0], array_shape_text(data).text);
    }
    const int64_t count = array_count(data), channels = count / array_count(mask);
    restoring->problem.mask = restoring->is_known = malloc((size_t)count);
    if (restoring->is_known == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    for (int64_t k = 0; k < count; k++) {
        restoring->is_known[k] = mask->values[k / channels] != 0;
    }
    array_free(mask);
    return true;
}

static bool read_operator(const Arguments *arguments, const Array *data, const Array *u,
                          Restoring *restoring, Fault *fault) {
    const char *path = arguments->restore.operator_path;
    const Array *K = &restoring->stored_K.array;
    if (!files_read_matrix(arguments, path, &restoring->stored_K, fault)) {
        return false;
    }
    if (K->rank != 2) {
        return REFUSE(fault, "%s: the operator must be a matrix, but its shape is %s", path,
                      array_shape_text(K).text);
    }
    if (K->shape[0] != array_count(data)) {
        return REFUSE(fault,
                      "sizes disagree: the operator (%s) is %s, but %s has %" PRId64 " values",
                      path, array_shape_text(K).text, arguments->operands[0], array_count(data));
    }
    if ((double)K->shape[1] != array_promised_count(u)) {
        return REFUSE(fault, "sizes disagree: the operator (%s) is %s, but u is %s; %s --shape",
                      path, array_shape_text(K).text, array_shape_text(u).text,
                      data == u ? "give" : "check");
    }
    restoring->K = matrix_view(&restoring->stored_K);
    restoring->problem.K = &restoring->K;
    return true;
}

static void note_choice(Run *run) {
    const pdflow_report *report = &run->report;
    run->rho = 1 / report->weight;
    if (run->arguments->restore.weight == 0) {
        run->noise = report->noise;
        run_note(run, "%s noise %.3g, so using --weight %g; a larger weight smooths more",
                 run->arguments->restore.noise > 0 ? "given" : "estimated", report->noise,
                 report->weight);
    }
}

static bool restore(Run *run, Restoring *restoring, Fault *fault) {
    const Arguments *arguments = run->arguments;
    const RestoreArguments *flags = &arguments->restore;
    Array *u = &run->results[SOLUTION];
    Array *data = flags->shape.count > 0 ? &restoring->measurements : u;
    if (!read_data(run, data, fault) || !shape_solution(run, u, fault) ||
        (flags->psf_path != NULL && !read_psf(arguments, u, restoring, fault)) ||
        (flags->mask_path != NULL && !read_mask(arguments, data, restoring, fault)) ||
        (flags->operator_path != NULL && !read_operator(arguments, data, u, restoring, fault)) ||
        !run_begin_solve(run, fault)) {
        return false;
    }
    const PictureLayout layout = picture_layout(u);
    pdflow_restore_problem *problem = &restoring->problem;
    problem->data = data->values;
    problem->slices = layout.slices;
    problem->rows = layout.rows;
    problem->columns = layout.columns;
    problem->channels = layout.channels;
    const pdflow_error error = pdflow_restore(problem, &run->options, u->values, &run->report);
    if (!run_end_solve(run, error, fault)) {
        return false;
    }
    note_choice(run);
    pictures_note_clamping(run);
    return true;
}

static const double *bound(const PerEntry *flag) {
    return flag->is_given ? &flag->number : NULL;
}

static bool solve(Run *run, Fault *fault) {
    const Arguments *arguments = run->arguments;
    Restoring restoring = {.problem = {.size = sizeof restoring.problem,
                                       .weight = arguments->restore.weight,
                                       .noise = arguments->restore.noise,
                                       .lower = bound(&arguments->terms.lower),
                                       .upper = bound(&arguments->terms.upper),
                                       .coupling = arguments->coupling,
                                       .variation = arguments->variation}};
    const bool ok = restore(run, &restoring, fault);
    array_free(&restoring.measurements);
    array_free(&restoring.psf);
    array_free(&restoring.mask);
    free(restoring.is_known);
    matrix_free(&restoring.stored_K);
    return ok;
}

static ExitCode execute(const Arguments *arguments) {
    Fault fault;
    if (!check_flags(&arguments->restore, &fault)) {
        return console_fail(&fault);
    }
    return batch_is_asked_for(arguments) ? batch_execute(arguments, solve)
                                         : run_execute(arguments, solve, true);
}

const Command RESTORE_COMMAND = {
    .name = "restore",
    .operands = {"DATA"},
    .repeats_operand = true,
    .flag_groups = FLAGS_RESTORE | FLAGS_TV | FLAGS_SOLVER | FLAGS_DEVICE | FLAGS_COMMON,
    .summary = "deblur, inpaint or reconstruct a picture",
    .description =
        "Minimise |Ku - data|^2 / 2 + W TV(u). K is a blur (--psf), the choice of the\n"
        "known pixels (--mask), both, or a matrix (--operator). DATA is read as the IMAGE\n"
        "of denoise is, and its unknown pixels may be NaN. A psf from a picture of\n"
        "integers is scaled to a sum of 1. A matrix takes u and gives DATA row by row.\n"
        "For several pictures, -o names a directory.\n"
        "\n"
        "Examples: pdflow restore blurred.png --psf psf.npy -o sharp.png\n"
        "          pdflow restore scratched.png --mask known.png -o whole.png\n"
        "          pdflow restore views.npy --operator K.mtx --shape 256,256 -o u.npy\n",
    .execute = execute,
};
