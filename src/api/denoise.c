#include "api/call.h"
#include "cuda/cuda.h"
#include "problems/tv/noise.h"
#include "problems/tv/rof.h"

#include <float.h>
#include <stdio.h>

static const double DEFAULT_TOLERANCE = 1e-4;
/* More elements than any address space holds, yet safe to count in bytes with all work arrays. */
static const double MAX_ELEMENTS = 1e15;

/* At the default tolerance the CPU needs a second or so for these, as does the start of CUDA. */
static const double ELEMENTS_WORTH_A_GPU = 4e6;
/* Per difference: the caller's arrays, the certificate, and both warm-ups or Newton's. */
static const double GPU_BYTES = 90, GPU_NEWTON_BYTES = 300;

typedef struct {
    char text[96];
} AxesText;

/* A number for each axis that the caller's array has. */
static AxesText axes_text(Grid grid, const char *separator, const int64_t numbers[4]) {
    AxesText axes = {""};
    const int first = grid.slices ? 0 : 1, end = grid.channels == 1 ? 3 : 4;
    for (int axis = first, length = 0; axis < end; axis++) {
        length += snprintf(axes.text + length, sizeof axes.text - (size_t)length, "%s%lld",
                           axis > first ? separator : "", (long long)numbers[axis]);
    }
    return axes;
}

static AxesText shape_text(Grid grid) {
    return axes_text(grid, " x ", (int64_t[]){grid.slices, grid.rows, grid.columns, grid.channels});
}

static bool check_problem(Call *call, const pdflow_denoise_problem *problem, Grid grid) {
    if (grid.slices < 0 || grid.rows < 1 || grid.columns < 1 || grid.channels < 1) {
        return REFUSE(call, "the image is empty: it is %s", shape_text(grid).text);
    }
    const double slices = (double)grid.slices, rows = (double)grid.rows;
    const double columns = (double)grid.columns, channels = (double)grid.channels;
    const double reach = fabs(slices * (double)problem->slice_stride) +
                         fabs(rows * (double)problem->row_stride) +
                         fabs(columns * (double)problem->column_stride) +
                         fabs(channels * (double)problem->channel_stride);
    if (fmax(fmax(slices, 1) * rows * columns * channels, reach) > MAX_ELEMENTS) {
        return REFUSE(call, "the image or its strides are too large: %s", shape_text(grid).text);
    }
    if (!problem->image) {
        return REFUSE(call, "the image is NULL");
    }
    if ((unsigned)problem->coupling > PDFLOW_CHANNELS_SEPARATE) {
        return REFUSE(call, "there is no channel coupling %d", (int)problem->coupling);
    }
    if ((unsigned)problem->variation > PDFLOW_TV_ANISOTROPIC) {
        return REFUSE(call, "there is no kind of total variation %d", (int)problem->variation);
    }
    return true;
}

static bool read_problem(Call *call, const pdflow_denoise_problem *given,
                         pdflow_denoise_problem *problem, Grid *grid) {
    if (!call_read_struct(call, "the problem", given, problem, sizeof *problem)) {
        return false;
    }
    *grid = (Grid){.rows = problem->rows,
                   .columns = problem->columns,
                   .channels = problem->channels ? problem->channels : 1,
                   .coupled = problem->coupling == PDFLOW_CHANNELS_COUPLED,
                   .anisotropic = problem->variation == PDFLOW_TV_ANISOTROPIC,
                   .slices = problem->slices};
    return check_problem(call, problem, *grid);
}

static bool check_method(Call *call, Grid grid) {
    const pdflow_options *options = &call->run.options;
    if (options->method == PDFLOW_METHOD_SEMI_PDPG || options->method == PDFLOW_METHOD_ALB) {
        return REFUSE(
            call, "the method %s does not apply to denoising; use auto, im-pd, fgp, pdhg or a-admm",
            pdflow_method_name(options->method));
    }
    const bool is_baseline =
        options->method == PDFLOW_METHOD_PDHG || options->method == PDFLOW_METHOD_A_ADMM;
    if (is_baseline && !grid_is_flat_and_isotropic(grid)) {
        return REFUSE(call, "the method %s does not apply to %s; use auto, im-pd or fgp",
                      pdflow_method_name(options->method),
                      grid.slices ? "volumes" : "anisotropic TV");
    }
    if (grid.slices && options->linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT) {
        return REFUSE(call, "the direct solver does not apply to volumes; use auto or pcg");
    }
    return true;
}

static bool open_device(Call *call, Grid grid) {
    const pdflow_options *options = &call->run.options;
    const bool direct = options->linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT;
    const bool is_admm = options->method == PDFLOW_METHOD_A_ADMM;
    /* Iterations grow about so with the accuracy, until the CPU's Newton steps take over. */
    const double effort = fmin(pow(DEFAULT_TOLERANCE / options->tolerance, 0.4), 10);
    const bool is_im_pd = options->method == PDFLOW_METHOD_IM_PD;
    const bool is_serial = options->method == PDFLOW_METHOD_AUTO && grid_is_scalar_signal(grid);
    const double differences = (double)grid_differences(grid);
    const Demand demand = {
        .worth = is_serial ? 0 : effort * (double)grid_size(grid) / ELEMENTS_WORTH_A_GPU,
        .bytes = differences * (is_im_pd ? GPU_NEWTON_BYTES : GPU_BYTES),
        .libraries = is_admm || is_im_pd ? CUDA_FFT : 0,
        .cpu_only = direct ? "the direct solver for denoising runs on the CPU only" : NULL};
    return call_open(call, demand) && (!is_admm || call->backend.paper.poisson.create ||
                                       REFUSE(call, "the method a-admm needs a build with FFTW"));
}

static Picture callers_picture(const pdflow_denoise_problem *problem, Grid grid) {
    double *values = (double *)problem->image;
    const Picture given = {values, problem->row_stride, problem->column_stride,
                           problem->channel_stride, grid.slices ? problem->slice_stride : 0};
    const bool is_packed =
        !given.row_stride && !given.column_stride && !given.channel_stride && !given.slice_stride;
    return is_packed ? picture_interleaved(grid, values) : given;
}

/* The caller's lambda has its parts in the order of the axes. */
static RofOutputs callers_outputs(Grid grid, double *u, double *lambda) {
    static const int AXES[MAX_DIRECTIONS] = {DIRECTION_BACK, DIRECTION_DOWN, DIRECTION_RIGHT};
    RofOutputs outputs = {.u = picture_interleaved(grid, u)};
    for (int axis = grid.slices ? 0 : 1; lambda && axis < MAX_DIRECTIONS; axis++) {
        outputs.lambda[AXES[axis]] = picture_interleaved(grid, lambda);
        lambda += grid_size(grid);
    }
    return outputs;
}

/* The elements that a picture covers, counted from its first pixel. */
typedef struct {
    int64_t first, count;
} Extent;

static Extent extent_of(Grid grid, Picture picture) {
    const int64_t reaches[] = {grid.slices ? (grid.slices - 1) * picture.slice_stride : 0,
                               (grid.rows - 1) * picture.row_stride,
                               (grid.columns - 1) * picture.column_stride,
                               (grid.channels - 1) * picture.channel_stride};
    int64_t first = 0, last = 0;
    for (int axis = 0; axis < 4; axis++) {
        *(reaches[axis] < 0 ? &first : &last) += reaches[axis];
    }
    return (Extent){first, last - first + 1};
}

/* The same picture in a copy of its extent. */
static Picture moved(Picture picture, Extent extent, const double *copy) {
    picture.values = copy ? (double *)copy - extent.first : NULL;
    return picture;
}

/* The solver notices such a pixel in a pass that it makes anyway, but not where it is. */
static void blame_image(Call *call, Grid grid, Picture image) {
    for (int64_t k = 0; image.values && k < grid_size(grid); k++) {
        const int64_t c = k % grid.channels, j = k / grid.channels % grid.columns;
        const int64_t line = k / grid.channels / grid.columns;
        const int64_t slice = line / grid.rows, i = line % grid.rows;
        const double value = image.values[slice * image.slice_stride + i * image.row_stride +
                                          j * image.column_stride + c * image.channel_stride];
        if (!isfinite(value)) {
            call_blame_entry(call, "image", axes_text(grid, ", ", (int64_t[]){slice, i, j, c}).text,
                             value);
            return;
        }
    }
}

static Outcome solve(Call *call, const pdflow_denoise_problem *given, double *u, double *lambda) {
    Backend *backend = &call->backend;
    pdflow_denoise_problem problem;
    Grid grid;
    if (!read_problem(call, given, &problem, &grid) ||
        !(problem.rho >= DBL_MIN ||
          REFUSE(call, "rho must be positive for denoising, but is %g", problem.rho)) ||
        !check_method(call, grid) || !(u || REFUSE(call, "u is NULL")) ||
        !open_device(call, grid)) {
        return (Outcome){0};
    }
    const int64_t size = grid_size(grid);
    const Picture callers = callers_picture(&problem, grid);
    const Extent extent = extent_of(grid, callers);
    const double *lowest = callers.values + extent.first;
    const Picture image =
        moved(callers, extent, backend_map_input(backend, extent.count, sizeof(double), lowest));
    double *mapped_u = backend_map_output(backend, size, u);
    double *mapped_lambda = backend_map_output(backend, grid_differences(grid), lambda);
    if (backend->error) {
        return (Outcome){0};
    }
    const RofOutputs outputs = callers_outputs(grid, mapped_u, mapped_lambda);

    const Outcome outcome = rof_solve(&call->run, grid, image, problem.rho, outputs);
    if (backend->error == PDFLOW_ERROR_ARGUMENT) {
        blame_image(
            call, grid,
            moved(callers, extent, call_view_on_host(call, extent.count, sizeof(double), lowest)));
    }
    backend_commit_output(backend, size, mapped_u, u);
    backend_commit_output(backend, grid_differences(grid), mapped_lambda, lambda);
    return outcome;
}

pdflow_error pdflow_denoise(const pdflow_denoise_problem *problem, const pdflow_options *options,
                            double *u, double *lambda, pdflow_report *report) {
    Call call;
    const bool ready = call_begin(&call, options, DEFAULT_TOLERANCE, report);
    return call_finish(&call, ready ? solve(&call, problem, u, lambda) : (Outcome){0});
}

/* The estimate takes scattered samples and their median, so the host makes it on every device. */
static void choose_rho(Call *call, const pdflow_denoise_problem *given, double *rho,
                       double *noise) {
    pdflow_denoise_problem problem;
    Grid grid;
    if (!read_problem(call, given, &problem, &grid) || !(rho || REFUSE(call, "rho is NULL"))) {
        return;
    }
    const Picture callers = callers_picture(&problem, grid);
    const Extent extent = extent_of(grid, callers);
    const double *lowest = callers.values + extent.first;
    if (call->run.options.data_on_device &&
        !(call_open(call, (Demand){0}) &&
          backend_can_address(&call->backend, (size_t)extent.count * sizeof *lowest, lowest))) {
        return;
    }
    const Picture image =
        moved(callers, extent, call_view_on_host(call, extent.count, sizeof(double), lowest));
    Noise found = {0};
    if (!image.values || !noise_estimate(grid, image, &found)) {
        backend_fail(&call->backend, PDFLOW_ERROR_MEMORY,
                     "not enough memory to estimate the noise");
    } else if (!isfinite(found.sigma)) {
        (void)REFUSE(call, "the image's values are too large to estimate their noise");
        blame_image(call, grid, image);
    } else {
        *rho = noise_to_rho(grid, found);
        if (noise) {
            *noise = found.sigma;
        }
    }
}

pdflow_error pdflow_choose_rho(const pdflow_denoise_problem *problem, const pdflow_options *options,
                               double *rho, double *noise, pdflow_report *report) {
    Call call;
    if (call_begin(&call, options, DEFAULT_TOLERANCE, report)) {
        choose_rho(&call, problem, rho, noise);
    }
    return call_finish(&call, (Outcome){0});
}
