#include "problems/restore/restore.h"
#include "api/arrays.h"
#include "api/matrix.h"
#include "cuda/cuda.h"

#include <float.h>
#include <stdio.h>

static const double DEFAULT_TOLERANCE = 1e-4;
/* More elements than any address space holds, yet safe to count in bytes with all work arrays. */
static const double MAX_ELEMENTS = 1e15;

/* At the default tolerance the CPU needs a second or so for these, as does the start of CUDA. */
static const double ELEMENTS_WORTH_A_GPU = 1e6;
/* Per element: the method's vectors, the prox in both precisions, and the spectra of a blur. */
static const double GPU_BYTES = 220;

static bool check_shape(Call *call, Grid grid) {
    const long long slices = grid.slices, rows = grid.rows, columns = grid.columns;
    const long long channels = grid.channels;
    const bool is_empty = slices < 0 || rows < 1 || columns < 1 || channels < 1;
    const double size = fmax((double)slices, 1) * (double)rows * (double)columns * (double)channels;
    return (!is_empty && size <= MAX_ELEMENTS) ||
           REFUSE(
               call,
               "the picture is %s: it has %lld slices, %lld rows, %lld columns and %lld channels",
               is_empty ? "empty" : "too large", slices, rows, columns, channels);
}

static bool check_numbers(Call *call, const RestoreInput *input) {
    if (!(input->weight >= 0 && isfinite(input->weight))) {
        return REFUSE(call, "the weight must be positive and finite, not %g", input->weight);
    }
    if (!(input->noise >= 0 && isfinite(input->noise))) {
        return REFUSE(call, "the noise must be positive and finite, not %g", input->noise);
    }
    if (input->weight > 0 && input->noise > 0) {
        return REFUSE(call, "give the weight or the noise, not both");
    }
    return (input->lower <= input->upper && input->lower < INFINITY && input->upper > -INFINITY) ||
           REFUSE(call, "no value lies between the bounds %g and %g", input->lower, input->upper);
}

static bool check_choices(Call *call, const pdflow_restore_problem *problem) {
    if ((unsigned)problem->coupling > PDFLOW_CHANNELS_SEPARATE) {
        return REFUSE(call, "there is no channel coupling %d", (int)problem->coupling);
    }
    if ((unsigned)problem->variation > PDFLOW_TV_ANISOTROPIC) {
        return REFUSE(call, "there is no kind of total variation %d", (int)problem->variation);
    }
    if (problem->psf && problem->K) {
        return REFUSE(call, "give a psf or an operator, not both");
    }
    const pdflow_method method = call->run.options.method;
    return method == PDFLOW_METHOD_AUTO ||
           REFUSE(call, "the method %s does not apply to restoring; use auto",
                  pdflow_method_name(method));
}

static bool read_psf_shape(Call *call, const pdflow_restore_problem *problem, RestoreInput *input) {
    static const char *const NAMES[PSF_AXES] = {"slices", "rows", "columns"};
    const Grid grid = input->grid;
    const long long given[PSF_AXES] = {problem->psf_slices, problem->psf_rows,
                                       problem->psf_columns};
    const long long room[PSF_AXES] = {grid.slices ? grid.slices : 1, grid.rows, grid.columns};
    for (int axis = 0; axis < PSF_AXES; axis++) {
        if (given[axis] < 0) {
            return REFUSE(call, "the psf is empty: it has %lld %s", given[axis], NAMES[axis]);
        }
        if (given[axis] > room[axis]) {
            return REFUSE(call, "the psf exceeds the picture: it has %lld %s, and the picture %lld",
                          given[axis], NAMES[axis], room[axis]);
        }
        input->psf.extents[axis] = given[axis] ? given[axis] : 1;
    }
    return true;
}

static bool read_operator_shape(Call *call, const pdflow_matrix *given, Grid grid,
                                pdflow_matrix *K) {
    return matrix_read(call, "K", given, 1, K) &&
           (K->columns == grid_size(grid) ||
            REFUSE(call, "the operator has %lld columns, but the picture has %lld values",
                   (long long)K->columns, (long long)grid_size(grid)));
}

static bool read_problem(Call *call, const pdflow_restore_problem *problem, RestoreInput *input,
                         pdflow_matrix *K) {
    *input = (RestoreInput){.grid = {.slices = problem->slices,
                                     .rows = problem->rows,
                                     .columns = problem->columns,
                                     .channels = problem->channels ? problem->channels : 1,
                                     .coupled = problem->coupling == PDFLOW_CHANNELS_COUPLED,
                                     .anisotropic = problem->variation == PDFLOW_TV_ANISOTROPIC},
                            .weight = problem->weight,
                            .noise = problem->noise,
                            .lower = problem->lower ? *problem->lower : -INFINITY,
                            .upper = problem->upper ? *problem->upper : INFINITY};
    return check_shape(call, input->grid) && check_choices(call, problem) &&
           check_numbers(call, input) && (!problem->psf || read_psf_shape(call, problem, input)) &&
           (!problem->K || read_operator_shape(call, problem->K, input->grid, K));
}

static bool open_device(Call *call, const pdflow_restore_problem *problem, Grid grid,
                        const pdflow_matrix *K) {
    const double size = (double)grid_size(grid);
    Demand demand = {.worth = size / ELEMENTS_WORTH_A_GPU,
                     .bytes = size * GPU_BYTES,
                     .libraries = problem->psf ? CUDA_FFT : 0};
    if (problem->K) {
        matrix_add_demand(call, K, &demand);
        demand.libraries |= matrix_has_entries(K) ? CUDA_SPARSE : 0;
    }
    return call_open(call, demand);
}

/* Such a psf erases the picture's level, and is more likely a mistake than meant. */
static bool import_psf(Call *call, Pool *pool, const double *given, Psf *psf) {
    psf->values = array_of_finite(call, pool, "psf", psf_size(*psf), given);
    double sum = 0, absolute_sum = 0;
    for (int64_t k = 0; psf->values && k < psf_size(*psf); k++) {
        sum += psf->values[k];
        absolute_sum += fabs(psf->values[k]);
    }
    return psf->values && (fabs(sum) > (double)psf_size(*psf) * DBL_EPSILON * absolute_sum ||
                           REFUSE(call, "the psf sums to zero, so it is no blur"));
}

static bool import_data(Call *call, Pool *pool, const pdflow_restore_problem *problem,
                        int64_t count, RestoreInput *input) {
    input->data = array_on_host(call, pool, "data", count, sizeof(double), problem->data);
    input->mask = problem->mask ? array_on_host(call, pool, "mask", count, 1, problem->mask) : NULL;
    int64_t known = 0;
    for (int64_t i = 0; i < count && !call->backend.error; i++) {
        const bool is_known = !input->mask || input->mask[i];
        known += is_known;
        if (is_known && !isfinite(input->data[i])) {
            char position[24];
            snprintf(position, sizeof position, "%lld", (long long)i);
            call_blame_entry(call, "data", position, input->data[i]);
        }
    }
    return !call->backend.error && (known > 0 || REFUSE(call, "the mask marks nothing as known"));
}

static Outcome solve(Call *call, Pool *pool, const pdflow_restore_problem *given, double *u) {
    Backend *backend = &call->backend;
    pdflow_restore_problem problem;
    RestoreInput input;
    pdflow_matrix K = {0};
    MapSource matrix;
    if (!call_read_struct(call, "the problem", given, &problem, sizeof problem) ||
        !read_problem(call, &problem, &input, &K) || !(u || REFUSE(call, "u is NULL")) ||
        !open_device(call, &problem, input.grid, &K)) {
        return (Outcome){0};
    }
    const int64_t size = grid_size(input.grid);
    if (!import_data(call, pool, &problem, problem.K ? K.rows : size, &input) ||
        (problem.psf && !import_psf(call, pool, problem.psf, &input.psf)) ||
        (problem.K && !matrix_import_borrowed(call, pool, "K", &K, &matrix))) {
        return (Outcome){0};
    }
    input.matrix = problem.K ? &matrix : NULL;
    double *mapped = backend_map_output(backend, size, u);
    const Outcome outcome = restore_solve(&call->run, pool, &input, mapped);
    backend_commit_output(backend, size, mapped, call_output(call, size, sizeof *u, u));
    return outcome;
}

pdflow_error pdflow_restore(const pdflow_restore_problem *problem, const pdflow_options *options,
                            double *u, pdflow_report *report) {
    Call call;
    Outcome outcome = {0};
    if (call_begin(&call, options, DEFAULT_TOLERANCE, report)) {
        do {
            Pool pool = {&call.backend, NULL};
            outcome = solve(&call, &pool, problem, u);
            pool_free(&pool);
        } while (call_falls_back(&call));
    }
    return call_finish(&call, outcome);
}
