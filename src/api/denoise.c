#include "api/call.h"
#include "problems/rof.h"

#include <float.h>
#include <stdio.h>

static const double DEFAULT_TOLERANCE = 1e-4;
/* More elements than any address space holds, yet safe to count in bytes with all work arrays. */
static const double MAX_ELEMENTS = 1e15;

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
    if (options->method == PDFLOW_METHOD_SEMI_PDPG) {
        return REFUSE(call, "the method semi-pdpg does not apply to denoising; use auto or im-pd");
    }
    if (options->linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT &&
        !call->backend.grid_factor.create) {
        return REFUSE(call, "the direct solver for denoising needs the CPU and a build with "
                            "CHOLMOD; use auto or pcg");
    }
    return true;
}

static Picture host_picture(const pdflow_denoise_problem *problem, Grid grid) {
    double *values = (double *)problem->image;
    if (!problem->row_stride && !problem->column_stride && !problem->channel_stride) {
        return interleaved(grid, values);
    }
    return (Picture){values, problem->row_stride, problem->column_stride, problem->channel_stride};
}

static Picture map_picture(Backend *backend, Grid grid, Picture host) {
    const int64_t reaches[] = {(grid.rows - 1) * host.row_stride,
                               (grid.columns - 1) * host.column_stride,
                               (grid.channels - 1) * host.channel_stride};
    int64_t first = 0, last = 0;
    for (int axis = 0; axis < 3; axis++) {
        *(reaches[axis] < 0 ? &first : &last) += reaches[axis];
    }
    const double *mapped = backend_map_input(backend, last - first + 1, host.values + first);
    host.values = mapped ? (double *)mapped - first : NULL;
    return host;
}

/* The solver notices such a pixel in a pass that it makes anyway, but not where it is. */
static void blame_image(Call *call, Grid grid, Picture image) {
    for (int64_t k = 0; k < grid_size(grid); k++) {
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
        !(u || REFUSE(call, "u is NULL"))) {
        return (Outcome){0};
    }
    const int64_t size = grid_size(grid);
    const Picture host = host_picture(&problem, grid), image = map_picture(backend, grid, host);
    double *mapped_u = backend_map_output(backend, size, u);
    double *mapped_lambda = backend_map_output(backend, 2 * size, lambda);
    const RofOutputs outputs = {interleaved(grid, mapped_u), interleaved(grid, mapped_lambda),
                                interleaved(grid, mapped_lambda ? mapped_lambda + size : NULL)};

    const Outcome outcome = rof_solve(&call->run, grid, image, problem.rho, outputs);
    if (backend->error == PDFLOW_ERROR_ARGUMENT) {
        blame_image(call, grid, host);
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
