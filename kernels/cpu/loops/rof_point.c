/*
 * Certifying and storing points of the ROF model. A point is rebuilt in double precision
 * row by row, so that the warm-up needs no full-size copy of u or lambda.
 */
#include "cpu/loops/rof_lines.h"

#include <string.h>

/* Runs the statement with `norm` set, to a constant for the usual shapes so that loops vectorise.
 */
#define WITH_NORM(shape, ...)                                                                      \
    do {                                                                                           \
        if ((shape).channels == 1 && (shape).directions == 1) {                                    \
            const NormShape norm = {1, 1};                                                         \
            __VA_ARGS__;                                                                           \
        } else if ((shape).channels == 1 && (shape).directions == 2) {                             \
            const NormShape norm = {1, 2};                                                         \
            __VA_ARGS__;                                                                           \
        } else if ((shape).channels == 1 && (shape).directions == 3) {                             \
            const NormShape norm = {1, 3};                                                         \
            __VA_ARGS__;                                                                           \
        } else if ((shape).channels == 1 && (shape).directions == 4) {                             \
            const NormShape norm = {1, 4};                                                         \
            __VA_ARGS__;                                                                           \
        } else if ((shape).channels == 3 && (shape).directions == 1) {                             \
            const NormShape norm = {3, 1};                                                         \
            __VA_ARGS__;                                                                           \
        } else if ((shape).channels == 3 && (shape).directions == 2) {                             \
            const NormShape norm = {3, 2};                                                         \
            __VA_ARGS__;                                                                           \
        } else {                                                                                   \
            const NormShape norm = (shape);                                                        \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    } while (0)

/* One row of a group of channels that share their norms. Each block has a line per channel. */
typedef struct {
    double *lambda;  /* a block per direction; a zero precedes each line */
    double *adjoint; /* D'lambda */
    double *image;
    double *u; /* or the change, in the local form; u[columns] repeats the last pixel */
} Row;

/* Long rows are cut into strips, which stay in the cache and give all threads work. */
enum { STRIP = 1024 };

/* A part of the grid: some lines of one strip, in one group of channels. */
typedef struct {
    int64_t channel, strip;
    Span lines;
} Part;

static int64_t strips_of(Grid grid) {
    return (grid.columns + STRIP - 1) / STRIP;
}

static int team_for_parts(const Backend *backend, Grid grid) {
    return strips_of(grid) > grid_lines(grid) ? team_size(backend, 4 * grid_size(grid))
                                              : team_for_lines(backend, grid);
}

/* Runs the statement with `part` set to each of the calling thread's. */
#define FOR_MY_PARTS(grid, ...)                                                                    \
    do {                                                                                           \
        const int64_t all_strips = strips_of(grid), all_lines = grid_lines(grid);                  \
        const Span strips =                                                                        \
            all_strips > all_lines ? team_share(all_strips) : (Span){0, all_strips};               \
        Part part = {.lines =                                                                      \
                         all_strips > all_lines ? (Span){0, all_lines} : team_share(all_lines)};   \
        for (; part.channel < (grid).channels; part.channel += grid_group(grid)) {                 \
            for (part.strip = strips.begin; part.strip < strips.end; part.strip++) {               \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        }                                                                                          \
    } while (0)

/* Walks down the lines of one group of channels, holding two rows. It passes from slice to slice
   without a seam, since lambda does not point down from a last row. */
typedef struct {
    const Rof *rof;
    RofPoint point;
    NormShape norm;
    int64_t first_channel, pitch, block;
    int64_t left, columns; /* its strip and the neighbouring columns, */
    Span own;              /* and the strip among those */
    Row row, next;
    double *front; /* in a volume, lambda at a line before `next` */
} Walk;

static int64_t walk_pitch(Grid grid) {
    return whole_lines((grid.columns <= STRIP ? grid.columns : STRIP + 2) + 2);
}

static int64_t walk_size(Grid grid) {
    const int64_t blocks =
        2 * (grid_directions(grid) + 3) + (grid.slices ? grid_directions(grid) : 0);
    return (grid_group(grid) * blocks + 1) * walk_pitch(grid);
}

static int64_t line_start(const Walk *walk, int64_t c, int64_t i) {
    return ((walk->first_channel + c) * grid_lines(walk->rof->grid) + i) * walk->rof->grid.columns +
           walk->left;
}

/* From a line to its neighbour in a direction other than its own. */
static int64_t line_step(const Rof *rof, int d) {
    return rof->axes.steps[d] / rof->grid.columns;
}

static const double *weights_of(const Walk *walk, int64_t i) {
    return walk->rof->weights ? walk->rof->weights + i * walk->rof->grid.columns + walk->left
                              : NULL;
}

SPECIALISED void read_balls(const Walk *walk, Precision precision, NormShape norm, int64_t first,
                            const double *weights, double *lambda) {
    const DualField dual = walk->point.dual;
    const double scale = walk->rof->weight_scale;
    const int64_t columns = walk->columns, pitch = walk->pitch, block = walk->block;
#pragma GCC ivdep
    for (int64_t j = 0; j < columns; j++) {
        const double factor =
            dual_factor(dual, precision, norm, first + j, weights ? scale * weights[j] : 1);
        UNROLLED
        for (int64_t c = 0; c < norm.channels; c++) {
            UNROLLED
            for (int d = 0; d < norm.directions; d++) {
                const int64_t k = first + c * dual.channel_stride + d * dual.direction_stride + j;
                lambda[d * block + c * pitch + j] = factor * load_real(dual.values, k, precision);
            }
        }
    }
}

__attribute__((noinline)) static void read_dual(const Walk *walk, int64_t i, double *lambda) {
    const DualField dual = walk->point.dual;
    for (int64_t d = 0; d < grid_directions(walk->rof->grid); d += walk->norm.directions) {
        const int64_t first = i * dual.row_stride + walk->first_channel * dual.channel_stride +
                              d * dual.direction_stride + walk->left;
        double *part = lambda + d * walk->block;
        if (walk->rof->weights) {
            read_balls(walk, dual.precision, walk->norm, first, weights_of(walk, i), part);
        } else {
            WITH_PRECISION(dual.precision, WITH_NORM(walk->norm, read_balls(walk, precision, norm,
                                                                            first, NULL, part)));
        }
    }
}

/* D'lambda in `next`, which is line i. */
static void take_adjoint(const Walk *walk, int64_t i) {
    const Rof *rof = walk->rof;
    const int64_t columns = walk->columns, block = walk->block;
    for (int64_t first = 0; first < block; first += walk->pitch) {
        const double *down = walk->next.lambda + first, *above = walk->row.lambda + first;
        const double *right = down + DIRECTION_RIGHT * block;
        const double vertical = rof->gains[DIRECTION_DOWN],
                     horizontal = rof->gains[DIRECTION_RIGHT];
        double *adjoint = walk->next.adjoint + first;
#pragma omp simd
        for (int64_t j = 0; j < columns; j++) {
            adjoint[j] = vertical * (above[j] - down[j]) + horizontal * (right[j - 1] - right[j]);
        }
    }
    for (int d = DIRECTION_BACK; d < rof->axes.count; d++) {
        const double gain = rof->gains[d], front_gain = i >= line_step(rof, d) ? gain : 0;
        if (front_gain > 0) {
            read_dual(walk, i - line_step(rof, d), walk->front);
        }
        for (int64_t first = 0; first < block; first += walk->pitch) {
            const double *own = walk->next.lambda + d * block + first;
            const double *front = walk->front + d * block + first;
            double *adjoint = walk->next.adjoint + first;
#pragma omp simd
            for (int64_t j = 0; j < columns; j++) {
                adjoint[j] += front_gain * front[j] - gain * own[j];
            }
        }
    }
}

static void build_line(const Walk *walk, int64_t c, int64_t i) {
    const Rof *rof = walk->rof;
    const int64_t first = c * walk->pitch, start = line_start(walk, c, i), columns = walk->columns;
    const double *adjoint = walk->next.adjoint + first;
    const void *pixels = rof_pixels(rof);
    double *image = walk->next.image + first, *u = walk->next.u + first;
    const double weight = 1 / rof->rho, lower = rof->lower, upper = rof->upper;
    WITH_PRECISION(
        rof_precision(rof), FOR_COLUMNS(columns) {
            image[j] = load_real(pixels, start + j, precision);
            u[j] = clamped(image[j] + weight * adjoint[j], lower, upper);
        });
    if (walk->point.u) {
        memcpy(u, walk->point.u + start, (size_t)columns * sizeof(double));
    }
    if (rof->differences) {
#pragma omp simd
        for (int64_t j = 0; j < columns; j++) {
            u[j] = unrounded_change(image[j], u[j], weight * adjoint[j]);
        }
    }
    u[columns] = u[columns - 1];
}

/* Makes `next` the current row, and builds line i in its place, if there is one. Kept out of line,
   so that the certificate and the stored result come from the same instructions. */
__attribute__((noinline)) static void walk_to(Walk *walk, int64_t i) {
    const Grid grid = walk->rof->grid;
    const Row spare = walk->row;
    walk->row = walk->next;
    walk->next = spare;
    if (i >= grid_lines(grid)) {
        return;
    }
    read_dual(walk, i, walk->next.lambda);
    take_adjoint(walk, i);
    for (int64_t c = 0; c < walk->norm.channels; c++) {
        build_line(walk, c, i);
    }
}

/* Leaves line i in `next`. */
static Walk walk_from(const Rof *rof, RofPoint point, Part part, int64_t i, double *work) {
    const Grid grid = rof->grid;
    const int64_t pitch = walk_pitch(grid), block = grid_group(grid) * pitch;
    const int64_t dual = grid_directions(grid) * block, row = dual + 3 * block;
    double *first = work + pitch, *second = first + row;
    for (double *line = first; line < second + row; line += pitch) {
        line[-1] = 0;
    }
    memset(second, 0, (size_t)block * sizeof(double)); /* lambda above the first row */
    memset(second + row, 0, grid.slices ? (size_t)dual * sizeof(double) : 0);
    const int64_t begin = part.strip * STRIP, left = begin - (begin > 0);
    const int64_t end = begin + STRIP < grid.columns ? begin + STRIP : grid.columns;
    Walk walk = {.rof = rof,
                 .point = point,
                 .norm = grid_norm(grid),
                 .first_channel = part.channel,
                 .left = left,
                 .columns = end + (end < grid.columns) - left,
                 .own = {begin - left, end - left},
                 .pitch = pitch,
                 .block = block,
                 .row = {first, first + dual, first + dual + block, first + dual + 2 * block},
                 .next = {second, second + dual, second + dual + block, second + dual + 2 * block},
                 .front = grid.slices ? second + row : first};
    if (i > 0 && i < grid_lines(grid)) {
        read_dual(&walk, i - 1, walk.next.lambda);
    }
    walk_to(&walk, i);
    return walk;
}

enum { SUMS = sizeof(RofSums) / sizeof(double) };
typedef double LaneSums[SUMS][LANES];
#define LANE_OF(name) (offsetof(RofSums, name) / sizeof(double))

SPECIALISED void add_pixels(RofScales of, Span columns, const double *image, const double *u,
                            const double *adjoint, LaneSums lanes) {
    for (int64_t first = columns.begin; first < columns.end; first += LANES) {
        const int64_t count = columns.end - first < LANES ? columns.end - first : LANES;
#pragma GCC ivdep
        for (int64_t k = 0; k < count; k++) {
            const int64_t j = first + k;
            const RofSums terms = rof_pixel_terms(of, image[j], u[j], adjoint[j]);
            lanes[LANE_OF(change_square)][k] += terms.change_square;
            lanes[LANE_OF(image_square)][k] += terms.image_square;
            lanes[LANE_OF(image_sum)][k] += terms.image_sum;
            lanes[LANE_OF(stationarity_square)][k] += terms.stationarity_square;
        }
    }
}

SPECIALISED void add_balls(RofScales of, bool is_local, Span columns, NormShape norm, BallRow at,
                           const double *weights, double weight_scale, LaneSums lanes) {
    of.is_local = is_local;
    for (int64_t first = columns.begin; first < columns.end; first += LANES) {
        const int64_t count = columns.end - first < LANES ? columns.end - first : LANES;
#pragma GCC ivdep
        for (int64_t k = 0; k < count; k++) {
            const double radius = weights ? weight_scale * weights[first + k] : 1;
            const RofSums terms = rof_ball_terms(of, at, norm, first + k, radius);
            lanes[LANE_OF(variation)][k] += terms.variation;
            lanes[LANE_OF(capped_variation)][k] += terms.capped_variation;
            lanes[LANE_OF(slack)][k] += terms.slack;
            lanes[LANE_OF(difference_square)][k] += terms.difference_square;
            lanes[LANE_OF(dual_square)][k] += terms.dual_square;
            lanes[LANE_OF(alignment_square)][k] += terms.alignment_square;
            lanes[LANE_OF(normalised_square)][k] += terms.normalised_square;
        }
    }
}

/* Adds the current row, which is line i. Its neighbours lie these steps from its u. */
static void add_row(const Walk *walk, int64_t i, const int64_t *steps, unsigned open,
                    LaneSums lanes) {
    const Rof *rof = walk->rof;
    const RofScales of = rof_scales(rof);
    const Span columns = walk->own;
    for (int64_t first = 0; first < walk->block; first += walk->pitch) {
        add_pixels(of, columns, walk->row.image + first, walk->row.u + first,
                   walk->row.adjoint + first, lanes);
    }
    for (int64_t d = 0; d < rof->axes.count; d += walk->norm.directions) {
        BallRow at = {.u = walk->row.u,
                      .steps = steps + d,
                      .open = open >> d,
                      .gains = rof->gains + d,
                      .lambda = walk->row.lambda + d * walk->block,
                      .pitch = walk->pitch,
                      .direction_pitch = walk->block,
                      .strides = grid_difference_strides(rof->grid)};
        if (of.is_local) {
            at.differences = rof->differences + walk->first_channel * at.strides.channel +
                             d * at.strides.direction + i * rof->grid.columns + walk->left;
        }
        if (rof->weights) {
            add_balls(of, of.is_local, columns, walk->norm, at, weights_of(walk, i),
                      rof->weight_scale, lanes);
        } else if (of.is_local) {
            WITH_NORM(walk->norm, add_balls(of, true, columns, norm, at, NULL, 1, lanes));
        } else {
            WITH_NORM(walk->norm, add_balls(of, false, columns, norm, at, NULL, 1, lanes));
        }
    }
}

/* In a volume, a scout walks ahead to the neighbours in each direction beyond the slice. */
static void add_lines(const Rof *rof, RofPoint point, Part part, double *work, LaneSums lanes) {
    const Span lines = part.lines;
    Walk walk = walk_from(rof, point, part, lines.begin, work), scouts[MAX_AXES];
    for (int d = DIRECTION_BACK; d < rof->axes.count; d++) {
        scouts[d] = walk_from(rof, point, part, lines.begin + line_step(rof, d),
                              work + (d - 1) * walk_size(rof->grid));
    }
    for (int64_t i = lines.begin; i < lines.end; i++) {
        walk_to(&walk, i + 1);
        int64_t steps[MAX_AXES] = {walk.next.u - walk.row.u, 1};
        for (int d = DIRECTION_BACK; d < rof->axes.count; d++) {
            walk_to(&scouts[d], i + 1 + line_step(rof, d));
            steps[d] = scouts[d].row.u - walk.row.u;
        }
        add_row(&walk, i, steps, open_directions(&rof->axes, i * rof->grid.columns), lanes);
    }
}

static RofSums certify(Backend *backend, const Rof *rof, RofPoint point) {
    const Grid grid = rof->grid;
    const int team = team_for_parts(backend, grid);
    union {
        double terms[SUMS];
        RofSums named;
    } totals = {{0}};
    const int64_t work_size = (grid_directions(grid) - 1) * walk_size(grid);
    double *scratch = cpu_scratch(backend, (size_t)(team * work_size) * sizeof(double));
    if (!scratch) {
        return totals.named;
    }
#pragma omp parallel num_threads(team)
    {
        LaneSums lanes = {{0}};
        FOR_MY_PARTS(
            grid, add_lines(rof, point, part, scratch + omp_get_thread_num() * work_size, lanes));
        double sums[SUMS] = {0};
        for (int k = 0; k < SUMS * LANES; k++) {
            sums[k / LANES] += lanes[k / LANES][k % LANES];
        }
        team_sum(SUMS, sums, totals.terms);
    }
    return totals.named;
}

static void store_lines(const Walk *walk, const double *lines, int64_t i, const Picture *to,
                        int64_t part, double scale) {
    const int64_t stride = to->strides[DIRECTION_RIGHT], columns = walk->own.end - walk->own.begin;
    const int64_t pixel = i * walk->rof->grid.columns + walk->left + walk->own.begin;
    void *values = to->values;
    for (int64_t c = 0; values && part >= 0 && c < walk->norm.channels; c++) {
        const double *line = lines + c * walk->pitch + walk->own.begin;
        const int64_t first =
            part + picture_index(&walk->rof->axes, to, walk->first_channel + c, pixel);
        if (stride == 1) {
            WITH_PRECISION(
                to->precision, FOR_COLUMNS(columns) {
                    store_real(values, first + j, precision, scale * line[j]);
                });
            continue;
        }
        for (int64_t j = 0; j < columns; j++) {
            store_real(values, first + j * stride, to->precision, scale * line[j]);
        }
    }
}

static void store_part(const Rof *rof, RofPoint point, Part part, double *work,
                       const RofOutputs *to) {
    Walk walk = walk_from(rof, point, part, part.lines.begin, work);
    for (int64_t i = part.lines.begin; i < part.lines.end; i++) {
        if (i > part.lines.begin) {
            walk_to(&walk, i);
        }
        store_lines(&walk, walk.next.u, i, &to->u, 0, 1);
        for (int d = 0; d < rof->axes.count; d++) {
            store_lines(&walk, walk.next.lambda + d * walk.block, i, &to->lambda, to->parts[d],
                        1 / rof->weight_scale);
        }
    }
}

static void store(Backend *backend, const Rof *problem, RofPoint point, RofOutputs to) {
    const Rof whole = rof_whole(*problem);
    const Grid grid = whole.grid;
    const int team = team_for_parts(backend, grid);
    double *scratch = cpu_scratch(backend, (size_t)(team * walk_size(grid)) * sizeof(double));
    if (!scratch) {
        return;
    }
#pragma omp parallel num_threads(team)
    FOR_MY_PARTS(grid, store_part(&whole, point, part,
                                  scratch + omp_get_thread_num() * walk_size(grid), &to));
}

void AT_THIS_LEVEL(bind_rof_point)(Backend *backend) {
    AT_THIS_LEVEL(bind_rof_image)(backend);
    AT_THIS_LEVEL(bind_rof_signal)(backend);
    backend->rof.certify = certify;
    backend->rof.store = store;
}
