#include "cli/flags.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* OpenMP ends the process when it cannot start its threads, so a slip of the finger stops here. */
enum { MAX_THREADS = 1024 };

/* The library names its methods and devices, so a new one needs no change here. */
static const char *method_name(int choice) {
    return pdflow_method_name((pdflow_method)choice);
}

static const char *device_name(int choice) {
    return pdflow_device_name((pdflow_device)choice);
}

static const char *linear_solver_name(int choice) {
    static const char *const NAMES[] = {[PDFLOW_LINEAR_SOLVER_AUTO] = "auto",
                                        [PDFLOW_LINEAR_SOLVER_DIRECT] = "direct",
                                        [PDFLOW_LINEAR_SOLVER_PCG] = "pcg",
                                        NULL};
    return NAMES[choice];
}

static const char *coupling_name(int choice) {
    static const char *const NAMES[] = {
        [PDFLOW_CHANNELS_COUPLED] = "coupled", [PDFLOW_CHANNELS_SEPARATE] = "separate", NULL};
    return NAMES[choice];
}

static const char *variation_name(int choice) {
    static const char *const NAMES[] = {
        [PDFLOW_TV_ISOTROPIC] = "isotropic", [PDFLOW_TV_ANISOTROPIC] = "anisotropic", NULL};
    return NAMES[choice];
}

static const char *start_name(int choice) {
    static const char *const NAMES[] = {[PDFLOW_START_RANDOM] = "random",
                                        [PDFLOW_START_ZERO] = "zero",
                                        [PDFLOW_START_NORMAL] = "normal",
                                        NULL};
    return NAMES[choice];
}

static const char *decimal_name(int choice) {
    static const char *const NAMES[] = {
        [DECIMAL_AUTO] = "auto", [DECIMAL_POINT] = "point", [DECIMAL_COMMA] = "comma", NULL};
    return NAMES[choice];
}

static const char *header_name(int choice) {
    static const char *const NAMES[] = {
        [HEADER_AUTO] = "auto", [HEADER_PRESENT] = "yes", [HEADER_ABSENT] = "no", NULL};
    return NAMES[choice];
}

/* Defines store_<name>, which sets one field of Arguments from `value`. */
#define STORE(name, field, expression)                                                             \
    static void store_##name(Arguments *arguments, FlagValue value) {                              \
        (void)value;                                                                               \
        arguments->field = (expression);                                                           \
    }

STORE(rho, rho, value.number)
STORE(weight, rho, value.number > 0 ? 1 / value.number : INFINITY)
STORE(channels, coupling, (pdflow_coupling)value.choice)
STORE(variation, variation, (pdflow_variation)value.choice)
STORE(volume, is_volume, true)
STORE(axes, axes, (int)value.number)
STORE(spacing, spacing, value.list)
STORE(psf, restore.psf_path, value.text)
STORE(mask, restore.mask_path, value.text)
STORE(operator_path, restore.operator_path, value.text)
STORE(shape, restore.shape, value.list)
STORE(tv_weight, restore.weight, value.number)
STORE(noise, restore.noise, value.number)
STORE(lower, terms.lower, value.per_entry)
STORE(upper, terms.upper, value.per_entry)
STORE(groups, terms.groups_path, value.text)
STORE(weights, terms.weights_path, value.text)
STORE(nonnegative, terms.is_nonnegative, true)
STORE(sigma, terms.sigma, value.number)
STORE(lasso, terms.lasso, value.number)
STORE(intercept, terms.has_intercept, true)
STORE(path, path.is_given, true)
STORE(lassos, path.lassos, value.text)
STORE(count, path.count, (int64_t)value.number)
STORE(ratio, path.ratio, value.number)
STORE(points, path.points_path, value.text)
STORE(least_squares, terms.is_least_squares, true)
STORE(output, solution_path, value.text)
STORE(dual, dual_path, value.text)
STORE(history, history_path, value.text)
STORE(decimal, table.decimal, (DecimalMark)value.choice)
STORE(header, table.header, (HeaderRow)value.choice)
STORE(ray, ray_path, value.text)
STORE(relax, relaxes, true)
STORE(tolerance, options.tolerance, value.number)
STORE(method, options.method, (pdflow_method)value.choice)
STORE(linear_solver, options.linear_solver, (pdflow_linear_solver)value.choice)
STORE(device, options.device, (pdflow_device)value.choice)
STORE(threads, options.threads, (int32_t)value.number)
STORE(max_iterations, options.max_iterations, (int64_t)value.number)
STORE(time_limit, options.time_limit, value.number)
STORE(armijo_nu, settings.armijo_nu, value.number)
STORE(armijo_delta, settings.armijo_delta, value.number)
STORE(max_newton_steps, settings.max_newton_steps, (int32_t)value.number)
STORE(newton_tolerance, settings.newton_tolerance, value.number)
STORE(cg_tolerance, settings.cg_tolerance, value.number)
STORE(max_cg_iterations, settings.max_cg_iterations, (int64_t)value.number)
STORE(warmup_iterations, settings.warmup_iterations, value.number > 0 ? (int64_t)value.number : -1)
STORE(restart_beta, settings.restart_beta, value.number > 0 ? value.number : -1)
STORE(beta, settings.beta, value.number)
STORE(gamma, settings.gamma, value.number)
STORE(step_size, settings.step_size, value.number)
STORE(admm_theta, settings.admm_theta, value.number)
STORE(start, settings.start, value.choice ? (pdflow_start)value.choice : PDFLOW_START_UNIFORM)
STORE(seed, settings.seed, (int64_t)value.number)
STORE(quiet, verbosity, VERBOSITY_QUIET)
STORE(verbose, verbosity, VERBOSITY_VERBOSE)
STORE(json, json, true)
STORE(help, help, true)
STORE(version, version, true)

/* clang-format off */
/* The flag of a row in the table of terms, and its store_<kind>. */
#define TERM_STORE(term, ...) STORE(term, terms.of_kind[PDFLOW_TERM_##term], \
                                    ((PerEntry){true, value.number, value.per_entry.path}))
#define TERM_FLAG(term, takes, flag, value, stand_in, text, ...) \
    {.name = (flag), .placeholder = (stand_in), .group = FLAGS_TERMS, \
     .kind = FLAG_##value, .store = store_##term, .help = (text)},
WEIGHTED_TERMS(TERM_STORE) SHAPED_TERMS(TERM_STORE) SET_TERMS(TERM_STORE)

/* The library reads zero as "the default", so no limit or tolerance here admits it. */
const Flag FLAGS[] = {
    {.name = "--rho", .placeholder = "R", .group = FLAGS_L1,
     .kind = FLAG_NON_NEGATIVE, .store = store_rho,
     .help = "weight of the quadratic term (default 0: basis pursuit)"},
    {.name = "--sigma", .placeholder = "S", .group = FLAGS_L1,
     .kind = FLAG_NON_NEGATIVE, .sets_misfit = true, .store = store_sigma,
     .help = "allow noise: |Ax - b| <= S"},
    {.name = "--lasso", .placeholder = "W", .group = FLAGS_L1,
     .kind = FLAG_POSITIVE, .sets_misfit = true, .store = store_lasso,
     .help = "minimise W |x|_1 + R/2 |x|^2 + |Ax - b|^2 / 2 instead"},
    {.name = "--nonnegative", .group = FLAGS_L1, .store = store_nonnegative,
     .help = "require x >= 0"},
    {.name = "--groups", .placeholder = "FILE", .group = FLAGS_L1,
     .kind = FLAG_PATH, .store = store_groups,
     .help = "a label per column; the groups' norms replace |x_j|"},
    {.name = "--weights", .placeholder = "FILE", .group = FLAGS_L1,
     .kind = FLAG_PATH, .store = store_weights,
     .help = "a factor for each |x_j|, or for each group"},
    {.name = "--intercept", .group = FLAGS_L1, .store = store_intercept,
     .help = "the Lasso fits Ax + c to b, with a free number c"},
    {.name = "--path", .group = FLAGS_L1, .store = store_path,
     .help = "the Lasso for many weights; -o gets a column for each"},
    {.name = "--lassos", .placeholder = "LIST", .group = FLAGS_L1,
     .kind = FLAG_PATH, .store = store_lassos,
     .help = "a path with these weights: 3,1,0.3 or a file"},
    {.name = "--count", .placeholder = "N", .group = FLAGS_L1,
     .kind = FLAG_COUNT, .maximum = 1e9, .store = store_count,
     .help = "how many weights --path picks (default 100)"},
    {.name = "--ratio", .placeholder = "Q", .group = FLAGS_L1,
     .kind = FLAG_POSITIVE, .store = store_ratio,
     .help = "the last of them over the first (default 0.001)"},
    {.name = "--points", .placeholder = "FILE", .group = FLAGS_L1,
     .kind = FLAG_PATH, .store = store_points,
     .help = "write a path's weights, intercepts and gaps, as a table"},

    {.name = "--rho", .placeholder = "R", .group = FLAGS_DENOISE,
     .kind = FLAG_POSITIVE, .sets_rho = true, .store = store_rho,
     .help = "smaller is smoother (default: from the noise level)"},
    {.name = "--weight", .placeholder = "W", .group = FLAGS_DENOISE,
     .kind = FLAG_NON_NEGATIVE, .sets_rho = true, .store = store_weight,
     .help = "1/R, as in scikit-image; 0 changes nothing"},
    {.name = "--weights", .placeholder = "FILE", .group = FLAGS_DENOISE,
     .kind = FLAG_PATH, .store = store_weights,
     .help = "a factor for each pixel's term of TV"},
    {.name = "--spacing", .placeholder = "LIST", .group = FLAGS_DENOISE,
     .kind = FLAG_LENGTHS, .store = store_spacing,
     .help = "the distance between samples along each axis: 3,1,1"},
    {.name = "--axes", .placeholder = "N", .group = FLAGS_DENOISE,
     .kind = FLAG_COUNT, .maximum = ARRAY_MAX_RANK, .store = store_axes,
     .help = "smooth along the first N axes; one more holds channels"},

    {.name = "--psf", .placeholder = "FILE", .group = FLAGS_RESTORE,
     .kind = FLAG_PATH, .store = store_psf,
     .help = "the point-spread function that blurred the picture"},
    {.name = "--mask", .placeholder = "FILE", .group = FLAGS_RESTORE,
     .kind = FLAG_PATH, .store = store_mask,
     .help = "not zero where a pixel is known"},
    {.name = "--operator", .placeholder = "FILE", .group = FLAGS_RESTORE,
     .kind = FLAG_PATH, .store = store_operator_path,
     .help = "the matrix K, with a column for each value of u"},
    {.name = "--shape", .placeholder = "LIST", .group = FLAGS_RESTORE,
     .kind = FLAG_EXTENTS, .maximum = 1e15, .store = store_shape,
     .help = "of u, with --operator: 256,256 (default: the data's)"},
    {.name = "--weight", .placeholder = "W", .group = FLAGS_RESTORE,
     .kind = FLAG_POSITIVE, .sets_rho = true, .store = store_tv_weight,
     .help = "larger is smoother (default: from the noise level)"},
    {.name = "--noise", .placeholder = "S", .group = FLAGS_RESTORE,
     .kind = FLAG_POSITIVE, .sets_rho = true, .store = store_noise,
     .help = "the noise's standard deviation (default: estimated)"},
    {.name = "--lower", .placeholder = "V", .group = FLAGS_RESTORE,
     .kind = FLAG_BOUND, .store = store_lower,
     .help = "u >= V"},
    {.name = "--upper", .placeholder = "V", .group = FLAGS_RESTORE,
     .kind = FLAG_BOUND, .store = store_upper,
     .help = "u <= V"},

    {.name = "--channels", .group = FLAGS_TV,
     .kind = FLAG_CHOICE, .choice_name = coupling_name, .store = store_channels,
     .help = "whether the channels share edges (default coupled)"},
    {.name = "--tv", .group = FLAGS_TV,
     .kind = FLAG_CHOICE, .choice_name = variation_name, .store = store_variation,
     .help = "one norm per pixel, or per direction (default isotropic)"},
    {.name = "--volume", .group = FLAGS_TV, .store = store_volume,
     .help = "the axes are slices, rows, columns and maybe channels"},

    {.name = "--relax", .group = FLAGS_SOLVE, .store = store_relax,
     .help = "take a MODEL's integer variables as continuous"},
    {.name = "--ray", .placeholder = "FILE", .group = FLAGS_SOLVE,
     .kind = FLAG_PATH, .store = store_ray,
     .help = "if unbounded, write a direction that shows it"},

    {.name = "--output", .short_name = "-o", .placeholder = "FILE", .group = FLAGS_SOLVER,
     .kind = FLAG_PATH, .store = store_output,
     .help = "write the solution; the extension picks the format"},
    {.name = "--dual", .placeholder = "FILE", .group = FLAGS_DUAL,
     .kind = FLAG_PATH, .store = store_dual,
     .help = "write the multiplier lambda"},
    {.name = "--history", .placeholder = "FILE", .group = FLAGS_SOLVER,
     .kind = FLAG_PATH, .store = store_history,
     .help = "write the residual over time, as a table"},
    {.name = "--decimal", .group = FLAGS_SOLVER,
     .kind = FLAG_CHOICE, .choice_name = decimal_name, .store = store_decimal,
     .help = "the decimal mark of tables (default auto)"},
    {.name = "--header", .group = FLAGS_SOLVER,
     .kind = FLAG_CHOICE, .choice_name = header_name, .store = store_header,
     .help = "whether tables name their columns (default auto)"},
    {.name = "--tol", .placeholder = "T", .group = FLAGS_SOLVER,
     .kind = FLAG_POSITIVE, .store = store_tolerance,
     .help = "relative tolerance (default 1e-6; for pictures 1e-4)"},
    {.name = "--method", .group = FLAGS_SOLVER,
     .kind = FLAG_CHOICE, .choice_name = method_name, .store = store_method,
     .help = "all but auto are the paper's (default auto)"},
    {.name = "--linear-solver", .group = FLAGS_SOLVER,
     .kind = FLAG_CHOICE, .choice_name = linear_solver_name, .store = store_linear_solver,
     .help = "how Newton systems are solved (default auto)"},
    {.name = "--device", .group = FLAGS_DEVICE,
     .kind = FLAG_CHOICE, .choice_name = device_name, .store = store_device,
     .help = "where to compute (default auto)"},
    {.name = "--threads", .placeholder = "N", .group = FLAGS_DEVICE,
     .kind = FLAG_COUNT, .maximum = MAX_THREADS, .store = store_threads,
     .help = "CPU threads (default: see 'pdflow info')"},
    {.name = "--max-iterations", .placeholder = "N", .group = FLAGS_SOLVER,
     .kind = FLAG_COUNT, .maximum = 1e18, .store = store_max_iterations,
     .help = "limit on warm-up and on outer iterations, each"},
    {.name = "--time-limit", .placeholder = "S", .group = FLAGS_SOLVER,
     .kind = FLAG_POSITIVE, .store = store_time_limit,
     .help = "stop the solve after S seconds"},
    {.name = "--quiet", .short_name = "-q", .group = FLAGS_SOLVER, .store = store_quiet,
     .help = "print nothing but errors and --json"},
    {.name = "--verbose", .short_name = "-v", .group = FLAGS_SOLVER, .store = store_verbose,
     .help = "log progress on stderr, also without a terminal"},

    {.name = "--json", .group = FLAGS_COMMON, .store = store_json,
     .help = "print the report as one JSON object"},
    {.name = "--help", .short_name = "-h", .group = FLAGS_COMMON, .store = store_help,
     .help = "print this help"},
    {.name = "--version", .group = FLAGS_COMMON, .store = store_version,
     .help = "print the version"},

    WEIGHTED_TERMS(TERM_FLAG)
    {.name = "--rho", .placeholder = "R", .group = FLAGS_TERMS,
     .kind = FLAG_NON_NEGATIVE, .store = store_rho,
     .help = "R/2 |x|^2"},
    SHAPED_TERMS(TERM_FLAG)
    {.name = "--groups", .placeholder = "FILE", .group = FLAGS_TERMS,
     .kind = FLAG_PATH, .store = store_groups,
     .help = "a label per column: the sum of the groups' norms"},
    {.name = "--weights", .placeholder = "FILE", .group = FLAGS_TERMS,
     .kind = FLAG_PATH, .store = store_weights,
     .help = "a factor for each group"},
    {.name = "--lower", .placeholder = "V", .group = FLAGS_TERMS,
     .kind = FLAG_BOUNDS, .store = store_lower,
     .help = "x >= V, which may be -inf"},
    {.name = "--upper", .placeholder = "V", .group = FLAGS_TERMS,
     .kind = FLAG_BOUNDS, .store = store_upper,
     .help = "x <= V, which may be inf"},
    {.name = "--nonnegative", .group = FLAGS_TERMS, .store = store_nonnegative,
     .help = "x >= 0"},
    SET_TERMS(TERM_FLAG)
    {.name = "--sigma", .placeholder = "S", .group = FLAGS_TERMS,
     .kind = FLAG_NON_NEGATIVE, .sets_misfit = true, .store = store_sigma,
     .help = "|Ax - b| <= S in place of Ax = b"},
    {.name = "--least-squares", .group = FLAGS_TERMS, .sets_misfit = true, .store = store_least_squares,
     .help = "|Ax - b|^2 / 2 in place of Ax = b"},

    {.name = "--armijo-nu", .placeholder = "V", .group = FLAGS_PAPER,
     .kind = FLAG_POSITIVE, .store = store_armijo_nu,
     .help = "share of the predicted decrease (0.2)"},
    {.name = "--armijo-delta", .placeholder = "V", .group = FLAGS_PAPER,
     .kind = FLAG_POSITIVE, .store = store_armijo_delta,
     .help = "shortening of a refused step (0.9)"},
    {.name = "--max-newton-steps", .placeholder = "N", .group = FLAGS_PAPER,
     .kind = FLAG_COUNT, .maximum = 1e9, .store = store_max_newton_steps,
     .help = "j_max (10; im-pd gives up after 50)"},
    {.name = "--newton-tol", .placeholder = "T", .group = FLAGS_PAPER,
     .kind = FLAG_POSITIVE, .store = store_newton_tolerance,
     .help = "on |F| (1e-8)"},
    {.name = "--cg-tol", .placeholder = "T", .group = FLAGS_PAPER,
     .kind = FLAG_POSITIVE, .store = store_cg_tolerance,
     .help = "on each Newton system (1e-8)"},
    {.name = "--max-cg-iterations", .placeholder = "N", .group = FLAGS_PAPER,
     .kind = FLAG_COUNT, .maximum = 1e9, .store = store_max_cg_iterations,
     .help = "per Newton system (5000)"},
    {.name = "--warmup", .placeholder = "N", .group = FLAGS_PAPER,
     .kind = FLAG_WHOLE, .maximum = 1e9, .store = store_warmup_iterations,
     .help = "ALB steps (0) or A-ADMM steps (50) to begin with"},
    {.name = "--restart-beta", .placeholder = "B", .group = FLAGS_PAPER,
     .kind = FLAG_NON_NEGATIVE, .store = store_restart_beta,
     .help = "semi-pdpg may restart from here (1e-7); 0 never"},
    {.name = "--beta", .placeholder = "B", .group = FLAGS_PAPER,
     .kind = FLAG_POSITIVE, .store = store_beta,
     .help = "the first (semi-pdpg random; im-pd 1)"},
    {.name = "--gamma", .placeholder = "G", .group = FLAGS_PAPER,
     .kind = FLAG_POSITIVE, .store = store_gamma,
     .help = "the first (semi-pdpg R + random; im-pd beta)"},
    {.name = "--step-size", .placeholder = "S", .group = FLAGS_PAPER,
     .kind = FLAG_POSITIVE, .store = store_step_size,
     .help = "im-pd's alpha (1 + random); pdhg's first tau (0.354)"},
    {.name = "--admm-theta", .placeholder = "T", .group = FLAGS_PAPER,
     .kind = FLAG_POSITIVE, .store = store_admm_theta,
     .help = "scale of the penalty (8)"},
    {.name = "--start", .group = FLAGS_PAPER,
     .kind = FLAG_CHOICE, .choice_name = start_name, .store = store_start,
     .help = "semi-pdpg's x and lambda (random), or the first picture (the input)"},
    {.name = "--seed", .placeholder = "N", .group = FLAGS_PAPER,
     .kind = FLAG_WHOLE, .maximum = 1e9, .store = store_seed,
     .help = "of the random choices (0)"},
    {0},
};
/* clang-format on */

ChoiceList flag_choices(const Flag *flag) {
    ChoiceList list = {""};
    for (int choice = 0; flag->choice_name(choice) != NULL; choice++) {
        const size_t length = strlen(list.text);
        snprintf(list.text + length, sizeof list.text - length, "%s%s", choice > 0 ? "|" : "",
                 flag->choice_name(choice));
    }
    return list;
}
