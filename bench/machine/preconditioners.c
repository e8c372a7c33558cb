/*
 * The paper's open problem: PCG on the Newton system of denoising, as beta falls.
 *
 * With theta = 1 / beta, Algorithm 4's matrix is B + c D D', where B has a block per pixel.
 * Woodbury's formula turns that into I / c + D'B^-1 D, which has one unknown per pixel. Incomplete
 * Cholesky gets the first form; Jacobi and multigrid get the second.
 */
#include "device.h"
#include "linsys/multigrid.h"
#include "paper/incomplete_cholesky.h"
#include "paper/problem.h"
#include "paper/table.h"
#include "support/vector.h"

#include <stdlib.h>

static const double NOISE = 0.1, RHO = 10, TOLERANCE = 1e-6;
/* Smaller differences of the solution are its error. */
static const double FLAT_STEP = 1e-8;
enum { MAX_ITERATIONS = 2000, SIDES = 3, BETAS = 5 };

typedef enum { INCOMPLETE_CHOLESKY, JACOBI, MULTIGRID, CHOICES } Choice;

static double *uploaded(Backend *backend, int64_t count, const double *values) {
    double *copy = vector_new(backend, count);
    vector_upload(backend, count, values, copy);
    return copy;
}

/* The Jacobian of the projection at the solution, or beta B^-1, which has the same form. `host` has
   room for five values a pixel. */
static BallBlocks blocks_at(Backend *backend, const Problem *solved, double beta, bool inverts,
                            double *host) {
    const int64_t side = solved->rows, n = side * side;
    double *scale = host, *normal = host + n, *estimate = host + 3 * n;
    const double *u = solved->solution, theta = 1 / beta;
    for (int64_t k = 0; k < n; k++) {
        const double v[2] = {solved->lambda[k] - (k + side < n ? u[k + side] - u[k] : 0) / theta,
                             solved->lambda[n + k] -
                                 ((k + 1) % side ? u[k + 1] - u[k] : 0) / theta};
        const double length = hypot(v[0], v[1]),
                     step = hypot(v[0] - solved->lambda[k], v[1] - solved->lambda[n + k]) * theta;
        const bool is_edge = step > FLAT_STEP;
        const double shrinkage = is_edge ? step / (theta + step) : 0;
        const double across = beta + theta, along = beta + theta * shrinkage;
        scale[k] = inverts ? beta / along : 1 - shrinkage;
        for (int64_t i = k, d = 0; d < 2; d++, i += n) {
            normal[i] = is_edge ? v[d] / length : 0;
            estimate[i] = normal[i] * (inverts ? 1 - along / across : 1);
        }
    }
    return (BallBlocks){uploaded(backend, n, scale), uploaded(backend, 2 * n, normal),
                        uploaded(backend, 2 * n, estimate)};
}

typedef struct {
    double iterations; /* NaN if they ran out */
    double seconds;
} Effort;

static Effort solve(Device *device, Choice choice, const Problem *solved, double beta,
                    double *host) {
    Backend *backend = &device->backend;
    const int mark = backend_mark(backend);
    const Grid grid = {.rows = solved->rows, .columns = solved->columns, .channels = 1};
    const bool is_reduced = choice != INCOMPLETE_CHOLESKY;
    const ProxJacobian P = {.gain = beta / (beta + RHO),
                            .blocks = blocks_at(backend, solved, beta, is_reduced, host)};
    const NewtonMatrix J = {is_reduced ? beta + RHO : beta, 1 / beta, &P};
    DivergenceOperator reduced;
    SplitOperator split;
    const Operator *A = is_reduced ? divergence_operator(&reduced, backend, grid)
                                   : split_operator(&split, backend, grid);
    Pcg pcg;
    pcg_solver(&pcg, &device->run, A);
    IncompleteCholesky cholesky;
    Multigrid hierarchy;
    if (choice != JACOBI) {
        pcg_precondition(&pcg, is_reduced ? multigrid(&hierarchy, backend, grid)
                                          : incomplete_cholesky(&cholesky, backend, grid));
    }
    const double *rhs = device_noise(device, A->rows, FLOAT64);
    double *solution = vector_new(backend, A->rows);
    Effort effort = {NAN, NAN};
    if (!backend->error) {
        const double start = run_clock();
        const CgScalars end = pcg_iterate(&pcg, J, rhs, TOLERANCE, MAX_ITERATIONS, solution);
        if (end.finished && end.residual_square <= end.target_square) {
            effort = (Effort){(double)end.iterations, run_clock() - start};
        }
    }
    backend_rewind(backend, mark);
    return effort;
}

static void add_rows(Device *device, Table *table, int first_number, const Problem *solved,
                     double *host) {
    static const char *const KEYS[CHOICES] = {"incomplete_cholesky", "jacobi", "multigrid"};
    static const char *const HEADINGS[CHOICES] = {"incomplete Cholesky", "Jacobi", "multigrid"};
    for (int k = 0; k < BETAS && !device->backend.error; k++) {
        if (!bench_wants_row(table->bench, first_number + k)) {
            continue;
        }
        const double beta = pow(100, -k);
        Row row = {0};
        row_number(&row, NULL, "row", "row", "%.0f", first_number + k);
        row_number(&row, NULL, "side", "side", "%.0f", (double)solved->rows);
        row_number(&row, NULL, "beta", "beta", "%.0e", beta);
        for (Choice choice = 0; choice < CHOICES; choice++) {
            const Effort effort = solve(device, choice, solved, beta, host);
            row_number(&row, KEYS[choice], "iterations", HEADINGS[choice], "%.0f",
                       effort.iterations);
            row_number(&row, KEYS[choice], "seconds", "s", "%.2f", effort.seconds);
        }
        if (bench_goes_on(table->bench)) {
            table_add(table, &row);
        }
    }
}

void bench_preconditioners(Bench *bench) {
    Table table;
    table_open(&table, bench, "preconditioners",
               "PCG iterations to a relative residual of 1e-6, at most 2000, on the Newton system "
               "at the solution for noise 0.1 and rho 10.",
               true);
    for (int k = 0; k < (bench->quick ? 1 : SIDES) && bench_goes_on(bench); k++) {
        const int64_t side = bench->quick ? 24 : 128 << k;
        Problem problem = problem_denoising(bench, NULL, side, NOISE, RHO);
        double *host = problem_allocate(bench, 5 * side * side);
        pdflow_options options = bench_options(bench);
        pdflow_report report = PDFLOW_INIT(pdflow_report);
        options.tolerance = 1e-9;
        if (bench_goes_on(bench)) {
            bench_accept(bench, problem.solve(&problem, &options, &report), &report);
            Device device;
            if (device_begin(&device, bench, 0)) {
                add_rows(&device, &table, 1 + BETAS * k, &problem, host);
            }
            device_end(&device, bench);
        }
        free(host);
        problem_free(&problem);
    }
    table_close(&table);
}
