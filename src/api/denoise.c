#include "api/call.h"
#include "cuda/cuda.h"
#include "problems/rof.h"

#include <float.h>
#include <stdio.h>

static const double DEFAULT_TOLERANCE = 1e-4;
/* More elements than any address space holds, yet safe to count in bytes with all work arrays. */
static const double MAX_ELEMENTS = 1e15;

/* At the default tolerance the CPU needs a second or so for these, as does the start of CUDA. */
static const double ELEMENTS_WORTH_A_GPU = 4e6;
/* Per pixel and channel: the caller's arrays, the certificate, and both warm-ups or Newton's. */
static const double GPU_BYTES = 180, GPU_NEWTON_BYTES = 600;

static Picture interleaved(Grid grid, double *values) {
    return (Picture){values, grid.columns * grid.channels, grid.channels, 1};
}

static bool check_problem(Call *call, const pdflow_denoise_problem *problem, Grid grid) {
    const long long rows = grid.rows, columns = grid.columns, channels = grid.channels;
    if (rows < 1 || columns < 1 || channels < 1) {
        return REFUSE(call, "the image is empty: it is %lld x %lld with %lld channels", rows,
                      columns, channels);
    }
    const double reach = fabs((double)rows * (double)problem->row_stride) +
                         fabs((double)columns * (double)problem->column_stride) +
                         fabs((double)channels * (double)problem->channel_stride);
    if (fmax((double)rows * (double)columns * (double)channels, reach) > MAX_ELEMENTS) {
        return REFUSE(call, "the image or its strides are too large: %lld x %lld x %lld", rows,
                      columns, channels);
    }
    if (!problem->image) {
        return REFUSE(call, "the image is NULL");
    }
    if (!(problem->rho >= DBL_MIN)) {
        return REFUSE(call, "rho must be positive for denoising, but is %g", problem->rho);
    }
    if ((unsigned)problem->coupling > PDFLOW_CHANNELS_SEPARATE) {
        return REFUSE(call, "there is no channel coupling %d", (int)problem->coupling);
    }
    return true;
}

static bool check_method(Call *call) {
    const pdflow_options *options = &call->run.options;
    if (options->method == PDFLOW_METHOD_SEMI_PDPG || options->method == PDFLOW_METHOD_ALB) {
        return REFUSE(call,
                      "the method %s does not apply to denoising; use auto, im-pd, pdhg or a-admm",
                      pdflow_method_name(options->method));
    }
    return true;
}

static bool open_device(Call *call, Grid grid) {
    const pdflow_options *options = &call->run.options;
    const bool direct = options->linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT;
    const bool is_admm = options->method == PDFLOW_METHOD_A_ADMM;
    /* Iterations grow about so with the accuracy, until the CPU's Newton steps take over. */
    const double effort = fmin(pow(DEFAULT_TOLERANCE / options->tolerance, 0.4), 10);
    const double size = (double)grid_size(grid);
    const Demand demand = {
        .worth = effort * size / ELEMENTS_WORTH_A_GPU,
        .bytes = size * (options->method == PDFLOW_METHOD_IM_PD ? GPU_NEWTON_BYTES : GPU_BYTES),
        .libraries = is_admm || options->method == PDFLOW_METHOD_IM_PD ? CUDA_FFT : 0,
        .cpu_only = direct ? "the direct solver for denoising runs on the CPU only" : NULL};
    return call_open(call, demand) &&
           (!direct || call->backend.grid_factor.create ||
            REFUSE(call, "the direct solver for denoising needs a build with CHOLMOD")) &&
           (!is_admm || call->backend.poisson.create ||
            REFUSE(call, "the method a-admm needs a build with FFTW"));
}

static Picture callers_picture(const pdflow_denoise_problem *problem, Grid grid) {
    double *values = (double *)problem->image;
    if (!problem->row_stride && !problem->column_stride && !problem->channel_stride) {
        return interleaved(grid, values);
    }
    return (Picture){values, problem->row_stride, problem->column_stride, problem->channel_stride};
}

/* The elements that a picture covers, counted from its first pixel. */
typedef struct {
    int64_t first, count;
} Extent;

static Extent extent_of(Grid grid, Picture picture) {
    const int64_t reaches[] = {(grid.rows - 1) * picture.row_stride,
                               (grid.columns - 1) * picture.column_stride,
                               (grid.channels - 1) * picture.channel_stride};
    int64_t first = 0, last = 0;
    for (int axis = 0; axis < 3; axis++) {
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
        const long long c = k % grid.channels, j = k / grid.channels % grid.columns;
        const long long i = k / grid.channels / grid.columns;
        const double value =
            image.values[i * image.row_stride + j * image.column_stride + c * image.channel_stride];
        if (!isfinite(value)) {
            char position[72];
            if (grid.channels > 1) {
                snprintf(position, sizeof position, "%lld, %lld, %lld", i, j, c);
            } else {
                snprintf(position, sizeof position, "%lld, %lld", i, j);
            }
            call_blame_entry(call, "image", position, value);
            return;
        }
    }
}

static Outcome solve(Call *call, const pdflow_denoise_problem *given, double *u, double *lambda) {
    Backend *backend = &call->backend;
    pdflow_denoise_problem problem;
    if (!call_read_struct(call, "the problem", given, &problem, sizeof problem)) {
        return (Outcome){0};
    }
    const Grid grid = {problem.rows, problem.columns, problem.channels ? problem.channels : 1,
                       problem.coupling == PDFLOW_CHANNELS_COUPLED};
    if (!check_problem(call, &problem, grid) || !check_method(call) ||
        !(u || REFUSE(call, "u is NULL")) || !open_device(call, grid)) {
        return (Outcome){0};
    }
    const int64_t size = grid_size(grid);
    const Picture callers = callers_picture(&problem, grid);
    const Extent extent = extent_of(grid, callers);
    const double *lowest = callers.values + extent.first;
    const Picture image = moved(callers, extent, backend_map_input(backend, extent.count, lowest));
    double *mapped_u = backend_map_output(backend, size, u);
    double *mapped_lambda = backend_map_output(backend, 2 * size, lambda);
    if (backend->error) {
        return (Outcome){0};
    }
    const RofOutputs outputs = {interleaved(grid, mapped_u), interleaved(grid, mapped_lambda),
                                interleaved(grid, mapped_lambda ? mapped_lambda + size : NULL)};

    const Outcome outcome = rof_solve(&call->run, grid, image, problem.rho, outputs);
    if (backend->error == PDFLOW_ERROR_ARGUMENT) {
        blame_image(call, grid,
                    moved(callers, extent, call_view_on_host(call, extent.count, lowest)));
    }
    backend_commit_output(backend, size, mapped_u, u);
    backend_commit_output(backend, 2 * size, mapped_lambda, lambda);
    return outcome;
}

pdflow_error pdflow_denoise(const pdflow_denoise_problem *problem, const pdflow_options *options,
                            double *u, double *lambda, pdflow_report *report) {
    Call call;
    const bool ready = call_begin(&call, options, DEFAULT_TOLERANCE, report);
    return call_finish(&call, ready ? solve(&call, problem, u, lambda) : (Outcome){0});
}
