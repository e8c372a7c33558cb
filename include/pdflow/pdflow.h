/**
 * @file
 * pdflow: min f(x) subject to Ax = b, by primal-dual flow and semismooth Newton steps.
 *
 * Every struct starts with its own size, so that later releases can append fields. Declare one
 * with PDFLOW_INIT, which sets the size and zeroes the rest; zero selects a field's default.
 *
 * The library prints nothing and keeps no state between calls: any number of solves may run on
 * separate threads. Inputs are never modified. The same input, options and thread count give the
 * same bits.
 */
#ifndef PDFLOW_PDFLOW_H
#define PDFLOW_PDFLOW_H

#include <stddef.h>
#include <stdint.h>

#define PDFLOW_VERSION "0.1.0"

#if defined(__GNUC__)
#define PDFLOW_API __attribute__((visibility("default")))
#else
#define PDFLOW_API
#endif

/** Initialises any struct of this header: `pdflow_options options = PDFLOW_INIT(pdflow_options);`
 */
#ifdef __cplusplus
template <typename Struct>
inline Struct pdflow_init() {
    Struct value = Struct();
    value.size = sizeof(Struct);
    return value;
}
#define PDFLOW_INIT(type) pdflow_init<type>()
extern "C" {
#else
#define PDFLOW_INIT(type)                                                                          \
    { .size = sizeof(type) }
#endif

/** Why a call gave no result; the report's message has the cause. The outputs are untouched, unless
    a GPU fails while it writes them. */
typedef enum pdflow_error {
    PDFLOW_OK = 0,
    PDFLOW_ERROR_ARGUMENT = 1,
    PDFLOW_ERROR_MEMORY = 2,
    PDFLOW_ERROR_DEVICE = 3,
    PDFLOW_ERROR_CALLBACK = 4 /**< A function of the problem returned non-zero. */
} pdflow_error;

/** How a solve ended. One that stops short still returns its best iterate. */
typedef enum pdflow_status {
    PDFLOW_STATUS_NONE = 0, /**< The call ended in an error. */
    /** These are all within the tolerance, or within rounding where that is more: the relative KKT
        residual, each row's violation against its own size, the residual without the caller's
        units and origin, and the objective's relative error by the duality gap. Each is recomputed
        in double precision from the result and the caller's data. */
    PDFLOW_STATUS_SOLVED = 1,
    PDFLOW_STATUS_ITERATION_LIMIT = 2,
    PDFLOW_STATUS_TIME_LIMIT = 3,
    PDFLOW_STATUS_INTERRUPTED = 4, /**< The callback asked to stop. */
    PDFLOW_STATUS_STALLED = 5,     /**< Progress ended short of the tolerance. */
    PDFLOW_STATUS_INFEASIBLE = 6,
    PDFLOW_STATUS_UNBOUNDED = 7
} pdflow_status;

typedef enum pdflow_method {
    /** Im-PD restarted at every step: on a barrier for LPs and QPs, and after a first-order warm-up
        for denoising. Penalised regression tries working sets first. */
    PDFLOW_METHOD_AUTO = 0,
    /** The implicit scheme; always takes Newton steps. For denoising, the paper's Algorithm 4. */
    PDFLOW_METHOD_IM_PD = 1,
    /** Gradient steps on the smooth term. For plain sparse recovery, the paper's Algorithm 3. */
    PDFLOW_METHOD_SEMI_PDPG = 2,
    PDFLOW_METHOD_ALB = 3,    /**< Sparse recovery with rho > 0: accelerated linearised Bregman. */
    PDFLOW_METHOD_PDHG = 4,   /**< Denoising: accelerated primal-dual hybrid gradient. */
    PDFLOW_METHOD_A_ADMM = 5, /**< Denoising: accelerated ADMM. */
    PDFLOW_METHOD_FGP =
        6 /**< Denoising: the warm-up alone, fast gradient projection on the dual. */
} pdflow_method;

/** How the Newton systems (beta I + theta A P A') d = -F are solved. */
typedef enum pdflow_linear_solver {
    PDFLOW_LINEAR_SOLVER_AUTO = 0,   /**< Whichever is cheaper and fits in memory. */
    PDFLOW_LINEAR_SOLVER_DIRECT = 1, /**< Cholesky or LDL' factorisation. */
    PDFLOW_LINEAR_SOLVER_PCG = 2     /**< Matrix-free preconditioned conjugate gradients. */
} pdflow_linear_solver;

typedef enum pdflow_device {
    /** A GPU if there is one, and the problem is large enough to gain and small enough to fit. */
    PDFLOW_DEVICE_AUTO = 0,
    PDFLOW_DEVICE_CPU = 1,
    PDFLOW_DEVICE_CUDA = 2
} pdflow_device;

/** The state of a running solve. */
typedef struct pdflow_progress {
    size_t size;
    int64_t warmup_iterations;
    int64_t iterations;
    int64_t newton_steps;
    int64_t cg_iterations;
    double kkt_residual; /**< The latest estimate; infinite before the first. */
    double seconds;
    int64_t restarts; /**< By the restart rule of Semi-PDPG. */
    double beta;      /**< Of the latest Newton equation; 0 before the first. */
} pdflow_progress;

/** Runs on the calling thread between steps, so keep it cheap. Non-zero interrupts the solve. */
typedef int (*pdflow_callback)(const pdflow_progress *progress, void *context);

/** The entries of Semi-PDPG's first x and lambda, or of the first picture of Im-PD, PDHG and
 * A-ADMM.
 */
typedef enum pdflow_start {
    PDFLOW_START_RANDOM =
        0, /**< The default: uniform for Semi-PDPG, and the image for denoising. */
    PDFLOW_START_ZERO = 1,
    PDFLOW_START_NORMAL = 2, /**< Standard normal. */
    PDFLOW_START_UNIFORM = 3 /**< In (0, 1). */
} pdflow_start;

/** The parameters of the paper's Algorithms 3 and 4 and of its baselines; the defaults are its. */
typedef struct pdflow_settings {
    size_t size;
    double armijo_nu;          /**< The share of the predicted decrease to achieve: 0.2. */
    double armijo_delta;       /**< What a refused step is shortened by: 0.9. */
    double newton_tolerance;   /**< On |F|: 1e-8. */
    double cg_tolerance;       /**< On the relative residual of a Newton system: 1e-8. */
    int64_t max_cg_iterations; /**< Per system: 5000. */
    /** ALB steps before Semi-PDPG: none. A-ADMM steps before Im-PD: 50. Negative for none. */
    int64_t warmup_iterations;
    /** Semi-PDPG restarts when beta is at most this, 1e-7, and the residual rises. Negative for
        never. */
    double restart_beta;
    double beta;       /**< The first: random in (0, 1) for Semi-PDPG, 1 for Im-PD. */
    double gamma;      /**< The first: rho + random for Semi-PDPG, beta for Im-PD. */
    double step_size;  /**< Im-PD's alpha: 1 + random, anew each step. PDHG's first tau: 8^-1/2. */
    double admm_theta; /**< 8. */
    int32_t max_newton_steps; /**< j_max, per equation: 10; Im-PD gives up after 50. */
    pdflow_start start;       /**< Semi-PDPG takes it only without a warm-up. */
    int64_t seed;             /**< Of the random choices, which are the same on every device. */
} pdflow_settings;

typedef struct pdflow_options {
    size_t size;
    double tolerance;  /**< See PDFLOW_STATUS_SOLVED: 1e-6, but 1e-4 for pictures. */
    double time_limit; /**< In seconds; none by default. */
    /** Bounds warm-up and outer iterations, each on its own. By default only ALB, PDHG and A-ADMM
        have a bound, of 100000. */
    int64_t max_iterations;
    pdflow_method method;
    pdflow_linear_solver linear_solver;
    pdflow_device device;
    int32_t threads; /**< CPU threads; OpenMP's choice by default. */
    pdflow_callback callback;
    void *callback_context;
    int32_t device_index; /**< Which GPU, as CUDA numbers them. */
    /** Non-zero if all arrays of the call, the outputs too, are in that GPU's memory. */
    int32_t data_on_device;
    /** A cudaStream_t of that GPU for all the work, which is complete when the call returns. The
        default is a private stream, or with data_on_device CUDA's default stream. */
    void *stream;
    const pdflow_settings *settings; /**< NULL for the paper's. */
} pdflow_options;

/** What a solve did. The figures describe the returned point, whatever the status. */
typedef struct pdflow_report {
    size_t size;
    char message[256]; /**< The cause of an error; empty otherwise. */
    pdflow_status status;
    pdflow_method method;
    pdflow_device device; /**< The one that ran; never PDFLOW_DEVICE_AUTO. */
    int32_t threads;
    double objective;
    double kkt_residual; /**< On the caller's data, with no allowance for rounding. */
    /** |objective - dual objective|, from a feasible dual point if gap_is_proven. Otherwise, as for
        an LP, a QP and most other problems, an estimate to first order in the residuals. */
    double duality_gap;
    double relative_gap; /**< duality_gap / max(|objective|, |dual objective|); 0 if both are 0. */
    /** Denoising: a proven bound on the RMS distance to the exact minimiser. Otherwise infinite. */
    double rms_error_bound;
    int64_t warmup_iterations; /**< First-order iterations. */
    int64_t iterations;        /**< Outer iterations. */
    int64_t newton_steps;
    int64_t cg_iterations;
    double seconds;          /**< The whole call, checks and scaling included. */
    char device_reason[256]; /**< Why that device ran. */
    double warmup_seconds;   /**< The part of `seconds` until the warm-up ended; 0 without one. */
    int64_t restarts;        /**< By the restart rule of Semi-PDPG. */
    /** Non-zero if Algorithm 3 or 4 broke down or did not apply, and a safeguarded form went on. */
    int32_t safeguarded;
    /** The worst distance of an entry of Ax - b from what its row admits, over that row's own size.
        It is 0 for denoising. */
    double row_violation;
    int32_t gap_is_proven; /**< Non-zero if the gap is a bound, and zero if it is an estimate. */
    double intercept;      /**< Of a Lasso that fits one; 0 otherwise. */
    double weight;         /**< Restoring: the weight of TV, as given or chosen. 0 otherwise. */
    double noise;          /**< Restoring: the noise that the weight was chosen for, if it was. */
} pdflow_report;

typedef enum pdflow_layout {
    PDFLOW_ROW_MAJOR = 0,    /**< A(i, j) = values[i * leading_dimension + j] */
    PDFLOW_COLUMN_MAJOR = 1, /**< A(i, j) = values[i + j * leading_dimension] */
    PDFLOW_CSR = 2,          /**< `starts` of the rows, `column_indices` and `values`. */
    PDFLOW_CSC = 3,          /**< `starts` of the columns, `row_indices` and `values`. */
    PDFLOW_TRIPLETS = 4,     /**< `entries` of `row_indices`, `column_indices` and `values`. */
    /** The distinct rows `row_indices` of the orthonormal DCT-II of size n = `columns`. Its entry
        (k, j) is sqrt(2 / n) cos(pi k (j + 1/2) / n), divided by sqrt(2) for k = 0. */
    PDFLOW_PARTIAL_DCT = 5,
    PDFLOW_MATRIX_FREE = 6 /**< `apply` and `adjoint`. */
} pdflow_layout;

/**
 * Overwrites `out` with a product, and returns 0; anything else ends the call with an error.
 *
 * Like all functions of a problem it runs on the calling thread. On the CPU, `stream` is NULL. On a
 * GPU the vectors are in device memory, and the work belongs on `stream`, a cudaStream_t.
 * PDFLOW_DEVICE_AUTO keeps such a problem on the CPU, unless data_on_device is set.
 */
typedef int (*pdflow_product)(const double *in, double *out, void *stream, void *context);

/** Indices start at 0. Sparse entries come in any order, and repeated ones are added. */
typedef struct pdflow_matrix {
    size_t size;
    int64_t rows;
    int64_t columns;
    const double *values;
    int64_t leading_dimension; /**< Defaults to packed storage. */
    pdflow_layout layout;
    int64_t entries;       /**< Of triplets. */
    const int64_t *starts; /**< One per row or column, from 0, and then the number of entries. */
    const int64_t *row_indices;
    const int64_t *column_indices;
    pdflow_product apply;   /**< out = A in */
    pdflow_product adjoint; /**< out = A'in. One that does not match `apply` is refused. */
    void *context;
    /** A dense matrix in single precision, in place of `values`. It is read as it is, and all
        residuals are still summed in double precision. */
    const float *float32_values;
} pdflow_matrix;

/** min |x|_1 + rho/2 |x|^2 subject to Ax = b. With rho = 0 this is basis pursuit. */
typedef struct pdflow_l1_problem {
    size_t size;
    const pdflow_matrix *A;
    const double *b;
    int64_t b_length; /**< Must equal the rows of A. */
    double rho;
    double sigma; /**< If positive, the constraint is |Ax - b| <= sigma. */
    /** If positive, there is no constraint: min lasso |x|_1 + rho/2 |x|^2 + |Ax - b|^2 / 2. */
    double lasso;
    /** NULL, or each column's group, numbered from 0. The groups' norms then replace |x_j|. */
    const int64_t *groups;
    const double *weights;  /**< NULL, or a factor for each |x_j| or for each group's norm. */
    int64_t weights_length; /**< The number of columns or of groups. */
    int32_t nonnegative;    /**< Non-zero for x >= 0. */
    /** Non-zero to give the Lasso the misfit |Ax + c - b|^2 / 2, where the number c is free. The
        report has it as `intercept`. A must be dense or sparse, and stays as it is. */
    int64_t fit_intercept;
} pdflow_l1_problem;

/**
 * Sparse recovery. The KKT residual is the larger of |Ax - b| / (1 + |b|) and
 * |x - shrink((1 - rho) x - A'lambda)| / (1 + |x|), where shrink is the prox of |.|_1. The variants
 * have the residual of pdflow_solve, of which this is a case. The gap is proven, unless rho and one
 * of the weights are both zero.
 *
 * If no x meets the constraint, the status is PDFLOW_STATUS_INFEASIBLE and lambda is a certificate:
 * A'lambda = 0 (>= 0 for a non-negative x) and <b, lambda> + sigma |lambda| < 0.
 *
 * @param options  NULL for the defaults.
 * @param x        Receives one value per column of A.
 * @param lambda   NULL, or receives the multiplier of f(x) + <lambda, Ax - b>, one value per row.
 */
PDFLOW_API pdflow_error pdflow_l1(const pdflow_l1_problem *problem, const pdflow_options *options,
                                  double *x, double *lambda, pdflow_report *report);

/** One solution on a path. Its arrays are in host memory, and last until `receive` returns. */
typedef struct pdflow_path_point {
    size_t size;
    int64_t index; /**< Along the path, from 0. */
    double lasso;
    int64_t nonzeros;       /**< The entries of x that are not zero, */
    const int64_t *indices; /**< their columns in ascending order, */
    const double *values;   /**< and their values. */
    /** The point's own status, objective, gap and intercept. Counts and seconds run from the start
        of the path. */
    const pdflow_report *report;
} pdflow_path_point;

/** The weights of a path, and where its points go. */
typedef struct pdflow_path {
    size_t size;
    /** Positive, strictly descending, and in host memory. If NULL, they fall geometrically from
        the least weight at which every entry with a weight is zero. */
    const double *lassos;
    int64_t count; /**< Of the weights: 100 by default without `lassos`. */
    double ratio;  /**< Without `lassos`, the last weight over the first: 0.001. */
    /** Takes each point as it is finished, on the calling thread. Non-zero ends the path there. */
    int (*receive)(const pdflow_path_point *point, void *context);
    void *context;
} pdflow_path;

/**
 * The Lasso for a list of weights, each solved from the solution before it. The problem's own
 * `lasso` is not read, and A must be dense or sparse.
 *
 * The limits of the options hold for the whole path. One that is cut short has delivered its
 * finished points, and no others. A point that stalls is delivered with that status, and the path
 * goes on. The report's status is PDFLOW_STATUS_SOLVED if every point's is, and its figures are
 * those of the last point delivered.
 *
 * @param options  NULL for the defaults.
 */
PDFLOW_API pdflow_error pdflow_l1_path(const pdflow_l1_problem *problem, const pdflow_path *path,
                                       const pdflow_options *options, pdflow_report *report);

/** Functions of a block z, with weights w. */
typedef enum pdflow_term_kind {
    PDFLOW_TERM_LINEAR = 1,    /**< sum w_i z_i */
    PDFLOW_TERM_QUADRATIC = 2, /**< sum w_i z_i^2 / 2 */
    PDFLOW_TERM_L1 = 3,        /**< sum w_i |z_i| + rho/2 |z|^2: with rho, the elastic net. */
    /** sum w_i H(z_i), where H(t) = t^2 / 2 up to |t| = delta, and delta (|t| - delta/2) beyond. */
    PDFLOW_TERM_HUBER = 4,
    PDFLOW_TERM_BOX = 5,      /**< lower <= z_i <= upper; from 1e20 on, a bound counts as none. */
    PDFLOW_TERM_GROUP_L2 = 6, /**< sum w_k |group k| + rho/2 |z|^2 */
    PDFLOW_TERM_BALL = 7,     /**< |z| <= radius */
    PDFLOW_TERM_CONE = 8,     /**< |(z_1, z_2, ...)| <= z_0 */
    PDFLOW_TERM_SIMPLEX = 9,  /**< z >= 0 and sum z_i = radius */
    PDFLOW_TERM_CUSTOM = 10   /**< A closed convex g, by `prox`, `value` and `jacobian`. */
} pdflow_term_kind;

/**
 * One term. Its numbers have no defaults: a weight or a bound of zero is zero. A rho on a kind
 * that has none is refused, and so is a weight on a custom term.
 *
 * Terms on the same entries add up, as long as their sum has a prox in closed form:
 * - linear terms go with all others;
 * - quadratic terms and boxes go with each other, and with either l1 or one Huber term;
 * - a group, ball, cone or simplex takes a quadratic term of one weight;
 * - a group or ball also takes l1, and bounds that are 0 or infinite.
 */
typedef struct pdflow_term {
    size_t size;
    pdflow_term_kind kind;
    int64_t first; /**< The block's first entry. */
    int64_t count; /**< Its length; by default it reaches to the end. */
    double weight;
    const double *weights; /**< If not NULL, one per entry or per group, in place of `weight`. */
    double rho, delta, radius;
    double lower, upper;
    const double *lowers, *uppers; /**< If not NULL, one per entry, in place of the above. */
    /** Groups, balls, cones and simplices: one for each run of this many entries. By default the
        block is a single one. */
    int64_t group_size;
    const int64_t *groups; /**< Or, if not NULL, each entry's group, numbered from 0. */
    /** z = argmin theta g(z) + |z - v|^2 / 2. All three follow the rules of pdflow_product. */
    int (*prox)(double theta, const double *v, double *z, void *stream, void *context);
    /** out = P d, with P a derivative of that prox at v. If NULL, finite differences serve. */
    int (*jacobian)(double theta, const double *v, const double *d, double *out, void *stream,
                    void *context);
    /** *value = g(z), in host memory, at a result of the prox. NULL for a constraint's 0. */
    int (*value)(const double *z, double *value, void *stream, void *context);
    void *context;
} pdflow_term;

typedef enum pdflow_smooth_kind {
    PDFLOW_SMOOTH_QUADRATIC = 1,     /**< x'Mx / 2, with both triangles of a semidefinite M. */
    PDFLOW_SMOOTH_LEAST_SQUARES = 2, /**< |Mx - data|^2 / 2 */
    PDFLOW_SMOOTH_LOGISTIC = 3,      /**< sum log(1 + exp(-data_i (Mx)_i)), with labels +1 or -1. */
    PDFLOW_SMOOTH_CUSTOM = 4         /**< `evaluate`, and if possible `hessian_product` */
} pdflow_smooth_kind;

/** A convex function of all of x. Gradient steps need its gradient to be Lipschitz. */
typedef struct pdflow_smooth {
    size_t size;
    pdflow_smooth_kind kind;
    const pdflow_matrix *M;
    const double *data;
    int64_t data_length; /**< Must equal the rows of M. */
    double lipschitz;    /**< L; estimated by default, and raised if a step shows it too low. */
    double convexity;    /**< mu, if known. */
    /** Sets *value, in host memory, and the gradient, by the rules of pdflow_product. */
    int (*evaluate)(const double *x, double *value, double *gradient, void *stream, void *context);
    void *context;
    /** out = H d, with H the Hessian at x, or a generalised one. It may be singular. With it a
       custom h gets Newton steps; if NULL, gradient steps serve. It shares the rules and the
       context. */
    int (*hessian_product)(const double *x, const double *d, double *out, void *stream,
                           void *context);
} pdflow_smooth;

/**
 * min constant + h(x) + g(x) + r(Ax - b), where g is the sum of `terms` and r that of `row_terms`.
 * An entry of x without a term is free. A row without a term is an equation, so without row terms
 * the constraint is Ax = b; a box makes it an inequality, and a ball a noise bound.
 */
typedef struct pdflow_problem {
    size_t size;
    int64_t variables;      /**< Defaults to the columns of A. */
    const pdflow_matrix *A; /**< NULL, or without rows, if there is no constraint. */
    const double *b;
    int64_t b_length;
    const pdflow_term *terms;
    int64_t term_count;
    const pdflow_term *row_terms;
    int64_t row_term_count;
    const pdflow_smooth *h; /**< May be NULL. */
    double constant;
} pdflow_problem;

/**
 * The general solver. With s = Ax - b, the KKT residual is the larger of
 * |s - prox_r(s + lambda)| / (1 + |b|) and |x - prox_g(x - A'lambda)| / (1 + |x| + |c + grad h|).
 * Here h and the linear and quadratic terms enter by their gradients, not by the prox, and c is the
 * gradient of g's linear terms. The report's gap is an estimate, except for most penalised
 * regressions: no rows, least squares or the logistic loss for h, and l1 or group terms.
 *
 * PDFLOW_STATUS_INFEASIBLE: lambda is a certificate of norm 1. <lambda, Ax - b - s> is positive for
 * every x that g admits and every s that r admits.
 * PDFLOW_STATUS_UNBOUNDED: x is a certificate of norm 1. From a feasible point, the objective falls
 * without end along it.
 *
 * @param options  NULL for the defaults.
 * @param x        Receives one value per variable.
 * @param lambda   NULL, or receives one value per row: a subgradient of r at Ax - b.
 */
PDFLOW_API pdflow_error pdflow_solve(const pdflow_problem *problem, const pdflow_options *options,
                                     double *x, double *lambda, pdflow_report *report);

/** A problem that is solved again and again. One thread at a time may use it. */
typedef struct pdflow_solver pdflow_solver;

/**
 * Copies and scales the problem; only its callbacks must outlive this call. The options' device,
 * stream, threads, method and linear solver hold for the solver's life.
 */
PDFLOW_API pdflow_error pdflow_solver_create(const pdflow_problem *problem,
                                             const pdflow_options *options, pdflow_solver **solver,
                                             pdflow_report *report);

/**
 * Takes b, the constant and the terms from `problem`; its A and h are not read. Weights, rho, radii
 * and bounds may all change, but groups, balls, cones, simplices and custom terms keep their
 * entries. After PDFLOW_ERROR_ARGUMENT the solver is as it was.
 */
PDFLOW_API pdflow_error pdflow_solver_update(pdflow_solver *solver, const pdflow_problem *problem,
                                             pdflow_report *report);

/**
 * As pdflow_solve, from the last solve's point and with its factorisation.
 *
 * @param options  NULL for those of pdflow_solver_create, or a new tolerance, limits and callback.
 */
PDFLOW_API pdflow_error pdflow_solver_solve(pdflow_solver *solver, const pdflow_options *options,
                                            double *x, double *lambda, pdflow_report *report);

/** Takes NULL too. */
PDFLOW_API void pdflow_solver_destroy(pdflow_solver *solver);

/**
 * Tries a problem's callbacks at seeded points: each adjoint against its product, each prox for
 * firm non-expansiveness and against its value, and each Jacobian, gradient and Hessian product
 * against finite differences. A mismatch is PDFLOW_ERROR_ARGUMENT, and the message names it.
 */
PDFLOW_API pdflow_error pdflow_check_callbacks(const pdflow_problem *problem,
                                               const pdflow_options *options,
                                               pdflow_report *report);

typedef enum pdflow_coupling {
    PDFLOW_CHANNELS_COUPLED = 0, /**< One norm per pixel over all channels: they share edges. */
    PDFLOW_CHANNELS_SEPARATE = 1 /**< The sum of each channel's own total variation. */
} pdflow_coupling;

typedef enum pdflow_variation {
    PDFLOW_TV_ISOTROPIC = 0,  /**< One norm over the differences in all directions. */
    PDFLOW_TV_ANISOTROPIC = 1 /**< A norm for each direction. */
} pdflow_variation;

/**
 * min TV(u) + rho/2 |u - image|^2, where TV(u) sums the Euclidean norm of Du over the pixels and D
 * takes forward differences, which are zero in the last row and column. A signal is an image of
 * one row.
 */
typedef struct pdflow_denoise_problem {
    size_t size;
    const double *image;
    int64_t rows;
    int64_t columns;
    int64_t channels; /**< Defaults to 1. */
    /** In elements. Leave all of them at zero for a packed (rows, columns, channels) array. */
    int64_t row_stride;
    int64_t column_stride;
    int64_t channel_stride;
    double rho; /**< Positive; the inverse of a TV weight. INFINITY leaves the image as it is. */
    pdflow_coupling coupling;
    /** Positive for a volume of (slices, rows, columns, channels); D then has a third direction. */
    int64_t slices;
    int64_t slice_stride; /**< Zero, like the other strides, for a packed array. */
    pdflow_variation variation;
    const float *float32_image; /**< In place of `image`. No copy in double precision is made. */
    /** For any number of axes, these three take the place of the slices, rows and columns and of
        their strides. At most 16 axes may be longer than 1. */
    int64_t axes;
    const int64_t *shape;   /**< One extent per axis; the channels are not an axis. */
    const int64_t *strides; /**< Beside `channel_stride`; NULL for a packed array. */
    /** NULL, or the distance between samples along each axis, by which D divides. There are two
        for rows and columns, and three with slices. */
    const double *spacing;
    /** NULL, or a packed array with a weight of 0 or more for each pixel, which multiplies that
        pixel's term of TV(u). Unlike the shape, strides and spacing, it lives where the image does.
     */
    const double *weights;
} pdflow_denoise_problem;

/**
 * Total-variation denoising. With p = Du, the KKT residual is the larger of
 * |rho (u - image) - D'lambda| / (1 + |image|) and |p - shrink(p - lambda)| / (1 + |p|), where
 * shrink is the prox of the sum of norms. The error bound follows from rho/2 |u - u*|^2 <= gap.
 * With a spacing or weights, the residual is that of the problem divided by the largest weight over
 * the smallest spacing, and each pixel's lambda is no longer than its weight.
 *
 * @param options  NULL for the defaults.
 * @param u        Receives a packed array of the image's shape. It may overlap the image.
 * @param lambda   NULL, or receives a packed (2, rows, columns, channels) array, the vertical
 *                 differences first, with rho (u - image) = D'lambda. For a volume it is
 *                 (3, slices, rows, columns, channels), the differences in the order of the axes,
 *                 and with `shape` it is (axes, shape..., channels).
 */
PDFLOW_API pdflow_error pdflow_denoise(const pdflow_denoise_problem *problem,
                                       const pdflow_options *options, double *u, double *lambda,
                                       pdflow_report *report);

/** The same with results in single precision. The report describes u before it is rounded, except
    that the error bound includes the rounding. */
PDFLOW_API pdflow_error pdflow_denoise_float32(const pdflow_denoise_problem *problem,
                                               const pdflow_options *options, float *u,
                                               float *lambda, pdflow_report *report);

/** The prox of total variation, for loops that call it again and again. It keeps its memory, and
    starts each solve from the last multiplier. One thread at a time may use it. */
typedef struct pdflow_denoiser pdflow_denoiser;

/**
 * Takes the shape, channels, coupling and variation from `problem`, and reads none of its arrays of
 * pixels. The options' device, stream, threads, method and linear solver hold for its life.
 */
PDFLOW_API pdflow_error pdflow_denoiser_create(const pdflow_denoise_problem *problem,
                                               const pdflow_options *options,
                                               pdflow_denoiser **denoiser, pdflow_report *report);

/**
 * As pdflow_denoise, for a problem of the denoiser's shape, channels, coupling and variation.
 *
 * @param options  NULL for those of pdflow_denoiser_create, or a new tolerance, limits and
 *                 callback.
 */
PDFLOW_API pdflow_error pdflow_denoiser_solve(pdflow_denoiser *denoiser,
                                              const pdflow_denoise_problem *problem,
                                              const pdflow_options *options, double *u,
                                              double *lambda, pdflow_report *report);

/** As pdflow_denoise_float32, likewise. */
PDFLOW_API pdflow_error pdflow_denoiser_solve_float32(pdflow_denoiser *denoiser,
                                                      const pdflow_denoise_problem *problem,
                                                      const pdflow_options *options, float *u,
                                                      float *lambda, pdflow_report *report);

/** Takes NULL too. */
PDFLOW_API void pdflow_denoiser_destroy(pdflow_denoiser *denoiser);

/**
 * Estimates the image's noise, which is taken to be white, and the rho that removes it best. The
 * problem's own rho is not read, and of the report only the message is of use.
 *
 * @param options  NULL, or those of the solve, which say where the image is.
 * @param rho      Receives a rho of three digits, or INFINITY for an image without noise.
 * @param noise    NULL, or receives the standard deviation. Both are in host memory.
 */
PDFLOW_API pdflow_error pdflow_choose_rho(const pdflow_denoise_problem *problem,
                                          const pdflow_options *options, double *rho, double *noise,
                                          pdflow_report *report);

/**
 * min |Ku - data|^2 / 2 + weight TV(u) subject to lower <= u <= upper, with TV(u) as for denoising.
 * K is a blur, a mask, a blur followed by a mask, or any operator. All arrays are packed.
 */
typedef struct pdflow_restore_problem {
    size_t size;
    const double *data; /**< Of the shape of u; with an operator, one value for each of its rows. */
    /** The shape of u is (slices, rows, columns, channels). A signal has one row. */
    int64_t slices; /**< Positive for a volume. */
    int64_t rows;
    int64_t columns;
    int64_t channels; /**< Defaults to 1. */
    /** NULL, or a point-spread function of (psf_slices, psf_rows, psf_columns), with which each
        channel is convolved. Its centre is at half of each extent, rounded down, and the picture is
        mirrored beyond its border: d c b a | a b c d. */
    const double *psf;
    int64_t psf_slices; /**< Defaults to 1, as do the other two. */
    int64_t psf_rows;
    int64_t psf_columns;
    /** NULL, or non-zero for each value of the data that is known. The others may be NaN. */
    const uint8_t *mask;
    const pdflow_matrix *K; /**< NULL, or the operator, in place of a psf. */
    double weight;          /**< Positive; or zero to have it follow from the noise. */
    double noise; /**< The standard deviation of the data's noise; zero to have it estimated. */
    const double *lower, *upper; /**< NULL, or one bound for all of u, in host memory. */
    pdflow_coupling coupling;
    pdflow_variation variation;
} pdflow_restore_problem;

/**
 * Deblurring, inpainting and reconstruction. The report gives the weight that was used.
 *
 * The tolerance, 1e-4 by default, bounds the objective's relative error by the gap, and the KKT
 * residual is that error. The gap is an estimate, unless the result is flat. The warm-up iterations
 * count those inside the prox of TV, and max_iterations bounds the outer ones alone.
 *
 * @param options  NULL for the defaults.
 * @param u        Receives the result. It may overlap the data.
 */
PDFLOW_API pdflow_error pdflow_restore(const pdflow_restore_problem *problem,
                                       const pdflow_options *options, double *u,
                                       pdflow_report *report);

typedef enum pdflow_dynamics {
    PDFLOW_DYNAMICS_PRIMAL_DUAL = 0, /**< beta lambda' = A(x + x') - b */
    PDFLOW_DYNAMICS_SADDLE_POINT = 1 /**< beta lambda' = Ax - b */
} pdflow_dynamics;

/**
 * The flow in continuous time for min f(x) subject to Ax = b, with f smooth and mu-convex:
 * gamma x' = -(grad f(x) + A'lambda), the dynamics for lambda, gamma' = mu - gamma, beta' = -beta.
 */
typedef struct pdflow_flow_problem {
    size_t size;
    const pdflow_matrix *A;
    const double *b;
    int64_t b_length;
    double (*value)(const double *x, void *context);
    void (*gradient)(const double *x, double *gradient, void *context);
    void *context;
    double mu;
    double beta, gamma;       /**< At time 0; both default to 1. */
    const double *x, *lambda; /**< At time 0; NULL stands for zeros. */
    /** For the Lyapunov function. If NULL, the flow is run on, with restarts, to find one. */
    const double *saddle_x, *saddle_lambda;
    pdflow_dynamics dynamics;
} pdflow_flow_problem;

/**
 * Integrates the flow with CVODE on the CPU, to a relative tolerance of 1e-8 by default. The status
 * is PDFLOW_STATUS_SOLVED if every output was reached; any other is NaN. The report describes the
 * last point, and counts integration steps as iterations.
 *
 * @param times     `count` of them, ascending from 0 or later.
 * @param x         Receives x at each time, one after the other.
 * @param lambda    NULL, or receives lambda likewise.
 * @param lyapunov  NULL, or receives L(x, lambda*) - L(x*, lambda) + beta/2 |lambda - lambda*|^2 +
 *                  gamma/2 |x - x*|^2 at each time, where L is the Lagrangian.
 */
PDFLOW_API pdflow_error pdflow_trajectory(const pdflow_flow_problem *problem,
                                          const pdflow_options *options, int64_t count,
                                          const double *times, double *x, double *lambda,
                                          double *lyapunov, pdflow_report *report);

/** This build, on this machine. */
typedef struct pdflow_info {
    size_t size;
    char version[16];
    char simd[16]; /**< "avx512", "avx2", "sse2" or "portable". */
    char blas[128];
    char blas_kernel[32];
    char sparse_cholesky[32]; /**< Library and version; empty if built without. */
    int32_t has_fftw;         /**< Without it the CPU has no A-ADMM, and Im-PD no warm-up. */
    int32_t has_cvode;        /**< Without it there is no pdflow_trajectory. */
    int32_t blas_is_slow;     /**< Non-zero if the BLAS kernel ignores this processor's AVX2. */
    int32_t threads;          /**< The default thread count. */
    int32_t has_ldl; /**< Without the sparse LDL', all factors are of the normal equations. */
} pdflow_info;

PDFLOW_API pdflow_error pdflow_get_info(pdflow_info *info);

typedef struct pdflow_gpu_info {
    size_t size;
    char message[256]; /**< Why there is no such GPU; empty otherwise. */
    char name[256];
    int64_t memory_bytes;
    int32_t compute_capability; /**< 86 for 8.6. */
    int32_t driver_version;     /**< The newest CUDA that the driver runs: 13000 for 13.0. */
} pdflow_gpu_info;

/** GPUs are numbered from 0. Past the last one, the result is PDFLOW_ERROR_DEVICE. */
PDFLOW_API pdflow_error pdflow_get_gpu_info(int32_t index, pdflow_gpu_info *info);

/** One line of the self-test. */
typedef struct pdflow_check {
    size_t size;
    const char *name;
    double error; /**< The largest, as a multiple of what is allowed. */
    double seconds;
    int32_t passed;
    char detail[256];
} pdflow_check;

typedef void (*pdflow_check_callback)(const pdflow_check *check, void *context);

/**
 * Compares each operation of the options' device with a serial reference, and each solver with a
 * known solution. PDFLOW_DEVICE_AUTO takes a GPU if there is one. The report's status is
 * PDFLOW_STATUS_SOLVED if all checks pass.
 *
 * @param callback  NULL, or receives each result.
 */
PDFLOW_API pdflow_error pdflow_selftest(const pdflow_options *options,
                                        pdflow_check_callback callback, void *context,
                                        pdflow_report *report);

/** The bytes of host memory that this process can still obtain. */
PDFLOW_API int64_t pdflow_available_memory(void);

/** Names as the command line spells them, such as "time_limit" or "im-pd"; NULL if unknown. */
PDFLOW_API const char *pdflow_status_name(pdflow_status status);
PDFLOW_API const char *pdflow_method_name(pdflow_method method);
PDFLOW_API const char *pdflow_device_name(pdflow_device device);

#ifdef __cplusplus
}
#endif

#endif
