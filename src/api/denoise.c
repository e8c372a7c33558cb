/* pdflow_denoise, the denoiser and pdflow_choose_rho. */
#include "api/denoise_problem.h"
#include "cuda/cuda.h"
#include "problems/tv/noise.h"
#include "problems/tv/rof.h"
#include "support/vector.h"

#include <float.h>
#include <stdlib.h>

static const double DEFAULT_TOLERANCE = 1e-4;

/* At the default tolerance the CPU needs a second or so for these, as does the start of CUDA. */
static const double ELEMENTS_WORTH_A_GPU = 4e6;
/* Per difference: the caller's arrays, the certificate, and both warm-ups or Newton's. */
static const double GPU_BYTES = 90, GPU_NEWTON_BYTES = 300;

static bool check_method(Call *call, const GivenShape *shape) {
    const bool is_volume = shape->count > 2;
    const pdflow_options *options = &call->run.options;
    if (options->method == PDFLOW_METHOD_SEMI_PDPG || options->method == PDFLOW_METHOD_ALB) {
        return REFUSE(
            call, "the method %s does not apply to denoising; use auto, im-pd, fgp, pdhg or a-admm",
            pdflow_method_name(options->method));
    }
    const bool is_baseline =
        options->method == PDFLOW_METHOD_PDHG || options->method == PDFLOW_METHOD_A_ADMM;
    if (is_baseline && (is_volume || shape->anisotropic)) {
        return REFUSE(call, "the method %s does not apply to %s; use auto, im-pd or fgp",
                      pdflow_method_name(options->method),
                      is_volume ? "volumes" : "anisotropic TV");
    }
    if (is_volume && options->linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT) {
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

/* Beyond plain pictures and volumes there is only the warm-up. */
static bool check_solve(Call *call, const DenoiseProblem *problem, const void *u) {
    const Arrangement *arranged = &problem->arranged;
    const pdflow_method method = call->run.options.method;
    bool is_plain = !problem->known.weights && !arranged->grid.further_axes;
    for (int d = 0; d < grid_directions(arranged->grid); d++) {
        is_plain &= arranged->spacing[d] == arranged->spacing[0];
    }
    return denoise_check_image(call, problem) &&
           (problem->known.rho >= DBL_MIN ||
            REFUSE(call, "rho must be positive for denoising, but is %g", problem->known.rho)) &&
           check_method(call, &problem->shape) &&
           (is_plain || method == PDFLOW_METHOD_AUTO || method == PDFLOW_METHOD_FGP ||
            REFUSE(call,
                   "the method %s does not apply to weights, unequal spacing or more than three "
                   "axes; use auto or fgp",
                   pdflow_method_name(method))) &&
           (u || REFUSE(call, "u is NULL"));
}

/* The caller's arrays for the results. */
typedef struct {
    void *u, *lambda;
    Precision precision;
} Results;

static void *map_result(Backend *backend, int64_t count, Precision precision, void *given) {
    if (given && !backend->addresses_callers_data) {
        return backend_allocate(backend, count, precision_bytes(precision));
    }
    return given && backend_can_address(backend, (size_t)count * precision_bytes(precision), given)
               ? given
               : NULL;
}

static void commit_result(Call *call, int64_t count, Precision precision, const void *mapped,
                          void *given) {
    Backend *backend = &call->backend;
    void *output = call_output(call, count, precision_bytes(precision), given);
    if (mapped != given && !backend->error) {
        backend->memory.download(backend, (size_t)count * precision_bytes(precision), mapped,
                                 output);
    }
}

/* The solver leaves out the axes of extent 1. Their parts of lambda are loaded from one zero. */
static void clear_flat_parts(Backend *backend, const DenoiseProblem *problem, Picture lambda,
                             double *zero) {
    const Grid grid = problem->arranged.grid;
    const size_t bytes = (size_t)grid_size(grid) * precision_bytes(lambda.precision);
    for (int axis = 0; lambda.values && axis < problem->shape.count && !backend->error; axis++) {
        if (problem->shape.axes[axis].extent == 1) {
            backend->rof.load(backend, grid, (Picture){zero, lambda.precision, 0, {0}},
                              (char *)lambda.values + (size_t)axis * bytes);
        }
    }
}

static Outcome solve(Call *call, const DenoiseProblem *problem, Results results,
                     RofMemory *memory) {
    Backend *backend = &call->backend;
    const GivenShape *shape = &problem->shape;
    const Arrangement *arranged = &problem->arranged;
    const Grid grid = arranged->grid;
    const int64_t size = grid_size(grid), differences = shape->count * size;
    const Precision precision = results.precision;

    RofData data = {grid, denoise_map_image(call, problem), .spacing = arranged->spacing,
                    .rho = problem->known.rho};
    if (problem->known.weights) {
        const void *weights =
            backend_map_input(backend, grid_pixels(grid), sizeof(double), problem->known.weights);
        data.weights = arranged_packed(shape, arranged, 1, weights, FLOAT64);
    }
    void *u = map_result(backend, size, precision, results.u);
    void *lambda = map_result(backend, differences, precision, results.lambda);
    double *zero = lambda ? vector_start(backend, 1, NULL) : NULL;
    if (backend->error) {
        return (Outcome){0};
    }
    RofOutputs outputs = {.u = arranged_packed(shape, arranged, grid.channels, u, precision),
                          .lambda =
                              arranged_packed(shape, arranged, grid.channels, lambda, precision)};
    for (int d = 0; d < grid_directions(grid); d++) {
        outputs.parts[d] = arranged->axes[d] * size;
    }

    const Outcome outcome = rof_solve(&call->run, &data, &outputs, memory);
    if (backend->error == PDFLOW_ERROR_ARGUMENT) {
        denoise_blame(call, problem);
    }
    clear_flat_parts(backend, problem, outputs.lambda, zero);
    commit_result(call, size, precision, u, results.u);
    commit_result(call, differences, precision, lambda, results.lambda);
    return outcome;
}

static pdflow_error denoise(const pdflow_denoise_problem *given, const pdflow_options *options,
                            Results results, pdflow_report *report) {
    Call call;
    DenoiseProblem problem;
    Outcome outcome = {0};
    if (call_begin(&call, options, DEFAULT_TOLERANCE, report) &&
        denoise_read(&call, given, &problem) && check_solve(&call, &problem, results.u)) {
        do {
            if (open_device(&call, problem.arranged.grid)) {
                outcome = solve(&call, &problem, results, NULL);
            }
        } while (call_falls_back(&call));
    }
    return call_finish(&call, outcome);
}

pdflow_error pdflow_denoise(const pdflow_denoise_problem *problem, const pdflow_options *options,
                            double *u, double *lambda, pdflow_report *report) {
    return denoise(problem, options, (Results){u, lambda, FLOAT64}, report);
}

pdflow_error pdflow_denoise_float32(const pdflow_denoise_problem *problem,
                                    const pdflow_options *options, float *u, float *lambda,
                                    pdflow_report *report) {
    return denoise(problem, options, (Results){u, lambda, FLOAT32}, report);
}

struct pdflow_denoiser {
    Call call;
    pdflow_options options; /* as given at its creation */
    DenoiseProblem first;   /* for its shape alone */
    RofMemory memory;
};

/* After a call. True if its GPU has failed, and the CPU stands ready to repeat it from a cold
 * start. */
static bool moves_to_cpu(pdflow_denoiser *denoiser) {
    Call *call = &denoiser->call;
    if (!call_has_lost_gpu(call)) {
        return false;
    }
    call->backend.resume(&call->backend);
    call_move_to_cpu(call);
    rof_memory_init(&denoiser->memory, &call->backend, denoiser->first.arranged.grid);
    call_suspend(call, (Outcome){0});
    return true;
}

pdflow_error pdflow_denoiser_create(const pdflow_denoise_problem *problem,
                                    const pdflow_options *options, pdflow_denoiser **denoiser,
                                    pdflow_report *report) {
    if (!denoiser) {
        return call_fail(PDFLOW_ERROR_ARGUMENT, "the place for the denoiser is NULL", report);
    }
    *denoiser = NULL;
    pdflow_denoiser *made = calloc(1, sizeof *made);
    if (!made) {
        return call_fail(PDFLOW_ERROR_MEMORY, "not enough memory to start the denoiser", report);
    }
    Call *call = &made->call;
    const Grid *grid = &made->first.arranged.grid;
    if (call_begin(call, options, DEFAULT_TOLERANCE, report) &&
        denoise_read(call, problem, &made->first) && check_method(call, &made->first.shape) &&
        open_device(call, *grid)) {
        rof_memory_init(&made->memory, &call->backend, *grid);
    }
    if (call->backend.error && !call_has_lost_gpu(call)) {
        const pdflow_error error = call_finish(call, (Outcome){0});
        free(made);
        return error;
    }
    made->options = call->run.options;
    made->options.size = sizeof made->options;
    pdflow_error error = call_suspend(call, (Outcome){0});
    if (moves_to_cpu(made)) {
        call->is_repeating = false;
        error = call->backend.error;
    }
    if (error) {
        pdflow_denoiser_destroy(made);
    } else {
        *denoiser = made;
    }
    return error;
}

static pdflow_error attempt(pdflow_denoiser *denoiser, const pdflow_denoise_problem *given,
                            const pdflow_options *options, Results results, pdflow_report *report) {
    Call *call = &denoiser->call;
    const int mark = backend_mark(&call->backend);
    DenoiseProblem problem;
    const bool ready =
        call_resume(call, options ? options : &denoiser->options, DEFAULT_TOLERANCE, report) &&
        denoise_read(call, given, &problem) &&
        denoise_check_likeness(call, &problem, &denoiser->first) &&
        check_solve(call, &problem, results.u);
    call->run.safeguarded = false;
    const Outcome outcome =
        ready ? solve(call, &problem, results, &denoiser->memory) : (Outcome){0};
    backend_rewind(&call->backend, mark);
    return call_suspend(call, outcome);
}

static pdflow_error denoise_again(pdflow_denoiser *denoiser, const pdflow_denoise_problem *given,
                                  const pdflow_options *options, Results results,
                                  pdflow_report *report) {
    if (!denoiser) {
        return call_fail(PDFLOW_ERROR_ARGUMENT, "the denoiser is NULL", report);
    }
    const pdflow_error error = attempt(denoiser, given, options, results, report);
    return moves_to_cpu(denoiser) ? attempt(denoiser, given, options, results, report) : error;
}

pdflow_error pdflow_denoiser_solve(pdflow_denoiser *denoiser, const pdflow_denoise_problem *problem,
                                   const pdflow_options *options, double *u, double *lambda,
                                   pdflow_report *report) {
    return denoise_again(denoiser, problem, options, (Results){u, lambda, FLOAT64}, report);
}

pdflow_error pdflow_denoiser_solve_float32(pdflow_denoiser *denoiser,
                                           const pdflow_denoise_problem *problem,
                                           const pdflow_options *options, float *u, float *lambda,
                                           pdflow_report *report) {
    return denoise_again(denoiser, problem, options, (Results){u, lambda, FLOAT32}, report);
}

void pdflow_denoiser_destroy(pdflow_denoiser *denoiser) {
    if (denoiser) {
        pdflow_report unread = PDFLOW_INIT(pdflow_report);
        call_resume(&denoiser->call, &denoiser->options, DEFAULT_TOLERANCE, &unread);
        call_finish(&denoiser->call, (Outcome){0});
        free(denoiser);
    }
}

/* The estimate takes scattered samples and their median, so the host makes it on every device. */
static void choose_rho(Call *call, const pdflow_denoise_problem *given, double *rho,
                       double *noise) {
    DenoiseProblem problem;
    if (!denoise_read(call, given, &problem) || !denoise_check_image(call, &problem) ||
        !(rho || REFUSE(call, "rho is NULL"))) {
        return;
    }
    if (call->run.options.data_on_device &&
        !(call_open(call, (Demand){0}) && denoise_map_image(call, &problem).values)) {
        return;
    }
    const Picture image = denoise_image_on_host(call, &problem);
    const Grid grid = problem.arranged.grid;
    Noise found = {0};
    if (!image.values || !noise_estimate(grid, image, &found)) {
        backend_fail(&call->backend, PDFLOW_ERROR_MEMORY,
                     "not enough memory to estimate the noise");
    } else if (!isfinite(found.sigma)) {
        (void)REFUSE(call, "the image's values are too large to estimate their noise");
        problem.known.weights = NULL;
        denoise_blame(call, &problem);
    } else {
        *rho = noise_to_rho(grid, problem.arranged.spacing, found);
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
