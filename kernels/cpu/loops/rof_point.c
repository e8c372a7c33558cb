/*
 * Loading, certifying and storing points of the ROF model. A point is rebuilt in double precision
 * row by row, so that the warm-up needs no full-size copy of u or lambda.
 */
#include "cpu/loops.h"
#include "math/rof_certificate.h"

#include <string.h>

static int team_for(const Backend *backend, Grid grid) {
    const int team = team_size(backend, 4 * grid_size(grid));
    return team < grid_lines(grid) ? team : (int)grid_lines(grid);
}

/* Lines count the rows of all slices. */
static double *picture_line(Grid grid, Picture picture, int64_t channel, int64_t line) {
    return picture.values + channel * picture.channel_stride +
           line / grid.rows * picture.slice_stride + line % grid.rows * picture.row_stride;
}

/* Ranges and sums are kept lane by lane, which vectorises without reordering any arithmetic. */
enum { LANES = 64 };

typedef struct {
    double lowest[LANES], highest[LANES], poison[LANES];
} LaneRanges;

SPECIALISED void widen(LaneRanges *lanes, const double *pixels, int64_t count) {
#pragma omp simd
    for (int64_t k = 0; k < count; k++) {
        lanes->lowest[k] = smaller(pixels[k], lanes->lowest[k]);
        lanes->highest[k] = larger(pixels[k], lanes->highest[k]);
        lanes->poison[k] += 0 * pixels[k]; /* NaN for an infinity or a NaN */
    }
}

static PixelRange load(Backend *backend, Grid grid, Picture from, double *image) {
    double lowest = INFINITY, highest = -INFINITY, poison = 0;
#pragma omp parallel num_threads(team_for(backend, grid)) reduction(min : lowest)                  \
    reduction(max : highest) reduction(+ : poison)
    {
        LaneRanges lanes;
        for (int k = 0; k < LANES; k++) {
            lanes.lowest[k] = INFINITY;
            lanes.highest[k] = -INFINITY;
            lanes.poison[k] = 0;
        }
        const Span mine = team_share(grid_lines(grid));
        for (int64_t n = mine.begin * grid.channels; n < mine.end * grid.channels; n++) {
            const int64_t i = n / grid.channels, channel = n % grid.channels;
            const double *source = picture_line(grid, from, channel, i);
            double *line = image + (channel * grid_lines(grid) + i) * grid.columns;
            for (int64_t j = 0; line != source && j < grid.columns; j++) {
                line[j] = source[j * from.column_stride];
            }
            int64_t j = 0;
            for (; j + LANES <= grid.columns; j += LANES) {
                widen(&lanes, line + j, LANES);
            }
            widen(&lanes, line + j, grid.columns - j);
        }
        for (int k = 0; k < LANES; k++) {
            lowest = smaller(lanes.lowest[k], lowest);
            highest = larger(lanes.highest[k], highest);
            poison += lanes.poison[k];
        }
    }
    return (PixelRange){lowest, highest, poison == 0};
}

static void cap(Backend *backend, Balls balls, double unit, double *differences) {
#pragma omp parallel for schedule(static)                                                          \
    num_threads(team_size(backend, balls.count *balls.dimension))
    for (int64_t i = 0; i < balls.count; i++) {
        rof_cap_ball(balls, i, unit, differences);
    }
}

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
    double *u;       /* or the change, in the local form; u[columns] repeats the last pixel */
} Row;

/* Walks down the lines of one group of channels, holding two rows. It passes from slice to slice
   without a seam, since lambda does not point down from a last row. */
typedef struct {
    const Rof *rof;
    RofPoint point;
    NormShape norm;
    int64_t first_channel, columns, pitch, block;
    Row row, next;
    double *front; /* in a volume, lambda one slice before `next` */
} Walk;

static int64_t walk_pitch(Grid grid) {
    return whole_lines(grid.columns + 2);
}

static int64_t walk_size(Grid grid) {
    const int64_t blocks = 2 * (grid_directions(grid) + 2) + (grid.slices ? MAX_DIRECTIONS : 0);
    return (grid_group(grid) * blocks + 1) * walk_pitch(grid);
}

static const double *plane_line(const Walk *walk, const double *planes, int64_t c, int64_t i) {
    return planes + ((walk->first_channel + c) * grid_lines(walk->rof->grid) + i) * walk->columns;
}

SPECIALISED void read_balls(const Walk *walk, Precision precision, NormShape norm, int64_t first,
                            double *lambda) {
    const DualField dual = walk->point.dual;
    const int64_t columns = walk->columns, pitch = walk->pitch, block = walk->block;
#pragma GCC ivdep
    for (int64_t j = 0; j < columns; j++) {
        const double factor = dual_factor(dual, precision, norm, first + j);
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
                              d * dual.direction_stride;
        if (dual.precision == FLOAT32) {
            WITH_NORM(walk->norm, read_balls(walk, FLOAT32, norm, first, lambda + d * walk->block));
        } else {
            WITH_NORM(walk->norm, read_balls(walk, FLOAT64, norm, first, lambda + d * walk->block));
        }
    }
}

SPECIALISED void build_line(const Walk *walk, bool is_volume, int64_t c, int64_t i) {
    const int64_t first = c * walk->pitch, columns = walk->columns, block = walk->block;
    const double *image = plane_line(walk, walk->rof->image, c, i);
    const double *lambda = walk->next.lambda + first, *above = walk->row.lambda + first;
    const double *right = lambda + DIRECTION_RIGHT * block, *front = walk->front + first;
    double *adjoint = walk->next.adjoint + first, *u = walk->next.u + first;
    const double weight = 1 / walk->rof->rho;
#pragma omp simd
    for (int64_t j = 0; j < columns; j++) {
        const int64_t back = DIRECTION_BACK * block + j;
        const double within_slice = (above[j] - lambda[j]) + (right[j - 1] - right[j]);
        adjoint[j] = is_volume ? within_slice + (front[back] - lambda[back]) : within_slice;
        u[j] = image[j] + weight * adjoint[j];
    }
    if (walk->point.u) {
        memcpy(u, plane_line(walk, walk->point.u, c, i), (size_t)columns * sizeof(double));
    }
    if (walk->rof->differences) {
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
    if (i >= grid.rows) {
        read_dual(walk, i - grid.rows, walk->front);
    }
    for (int64_t c = 0; c < walk->norm.channels; c++) {
        if (grid.slices) {
            build_line(walk, true, c, i);
        } else {
            build_line(walk, false, c, i);
        }
    }
}

/* Leaves line i in `next`. */
static Walk walk_from(const Rof *rof, RofPoint point, int64_t first_channel, int64_t i,
                      double *work) {
    const Grid grid = rof->grid;
    const int64_t pitch = walk_pitch(grid), block = grid_group(grid) * pitch;
    const int64_t dual = grid_directions(grid) * block, row = dual + 2 * block;
    memset(work, 0, (size_t)walk_size(grid) * sizeof(double));
    double *first = work + pitch, *second = first + row;
    Walk walk = {.rof = rof,
                 .point = point,
                 .norm = grid_norm(grid),
                 .first_channel = first_channel,
                 .columns = grid.columns,
                 .pitch = pitch,
                 .block = block,
                 .row = {first, first + dual, first + dual + block},
                 .next = {second, second + dual, second + dual + block},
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

static void add_pixels(const Walk *walk, int64_t c, int64_t i, LaneSums lanes) {
    const Rof rof = *walk->rof;
    const double *image = plane_line(walk, rof.image, c, i);
    const double *u = walk->row.u + c * walk->pitch, *adjoint = walk->row.adjoint + c * walk->pitch;
    for (int64_t first = 0; first < rof.grid.columns; first += LANES) {
        const int64_t count = rof.grid.columns - first < LANES ? rof.grid.columns - first : LANES;
#pragma GCC ivdep
        for (int64_t k = 0; k < count; k++) {
            const int64_t j = first + k;
            const RofSums terms = rof_pixel_terms(rof, image[j], u[j], adjoint[j]);
            lanes[LANE_OF(change_square)][k] += terms.change_square;
            lanes[LANE_OF(image_square)][k] += terms.image_square;
            lanes[LANE_OF(image_sum)][k] += terms.image_sum;
            lanes[LANE_OF(stationarity_square)][k] += terms.stationarity_square;
        }
    }
}

SPECIALISED void add_balls(const Walk *walk, bool is_local, NormShape norm, BallRow at,
                           LaneSums lanes) {
    const double unit = walk->rof->unit;
    const double height = settled_height(walk->rof->grid, walk->rof->rho) / unit;
    for (int64_t first = 0; first < walk->columns; first += LANES) {
        const int64_t count = walk->columns - first < LANES ? walk->columns - first : LANES;
#pragma GCC ivdep
        for (int64_t k = 0; k < count; k++) {
            const RofSums terms = rof_ball_terms(unit, height, is_local, at, norm, first + k);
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

/* Adds the current row, which is line i. `behind` is u one slice on. */
static void add_row(const Walk *walk, int64_t i, const double *behind, LaneSums lanes) {
    const Grid grid = walk->rof->grid;
    for (int64_t c = 0; c < walk->norm.channels; c++) {
        add_pixels(walk, c, i, lanes);
    }
    const double *u = walk->row.u;
    const double *ahead[] = {(i + 1) % grid.rows ? walk->next.u : u, u + 1, behind};
    for (int64_t d = 0; d < grid_directions(grid); d += walk->norm.directions) {
        BallRow at = {.u = u,
                      .ahead = {ahead[d], ahead[DIRECTION_RIGHT], ahead[DIRECTION_BACK]},
                      .lambda = walk->row.lambda + d * walk->block,
                      .pitch = walk->pitch,
                      .direction_pitch = walk->block};
        if (walk->rof->differences) {
            at.strides = grid_difference_strides(grid);
            at.differences = walk->rof->differences + walk->first_channel * at.strides.channel +
                             d * at.strides.direction + i * grid.columns;
            WITH_NORM(walk->norm, add_balls(walk, true, norm, at, lanes));
        } else {
            WITH_NORM(walk->norm, add_balls(walk, false, norm, at, lanes));
        }
    }
}

/* In a volume, a second walk runs one slice ahead. */
static void add_lines(const Rof *rof, RofPoint point, int64_t channel, Span lines, double *work,
                      LaneSums lanes) {
    const Grid grid = rof->grid;
    Walk walk = walk_from(rof, point, channel, lines.begin, work), scout = walk;
    if (grid.slices) {
        scout = walk_from(rof, point, channel, lines.begin + grid.rows, work + walk_size(grid));
    }
    for (int64_t i = lines.begin; i < lines.end; i++) {
        const bool has_back = i + grid.rows < grid_lines(grid);
        walk_to(&walk, i + 1);
        if (has_back) {
            walk_to(&scout, i + 1 + grid.rows);
        }
        add_row(&walk, i, has_back ? scout.row.u : walk.row.u, lanes);
    }
}

static RofSums certify(Backend *backend, const Rof *rof, RofPoint point) {
    const Grid grid = rof->grid;
    const int team = team_for(backend, grid);
    union {
        double terms[SUMS];
        RofSums named;
    } totals = {{0}};
    const int64_t work_size = (grid.slices ? 2 : 1) * walk_size(grid);
    double *scratch = cpu_scratch(backend, (size_t)(team * work_size) * sizeof(double));
    if (!scratch) {
        return totals.named;
    }
#pragma omp parallel num_threads(team)
    {
        LaneSums lanes = {{0}};
        for (int64_t channel = 0; channel < grid.channels; channel += grid_group(grid)) {
            add_lines(rof, point, channel, team_share(grid_lines(grid)),
                      scratch + omp_get_thread_num() * work_size, lanes);
        }
        double sums[SUMS] = {0};
        for (int k = 0; k < SUMS * LANES; k++) {
            sums[k / LANES] += lanes[k / LANES][k % LANES];
        }
        team_sum(SUMS, sums, totals.terms);
    }
    return totals.named;
}

static void store_lines(const Walk *walk, const double *lines, int64_t i, Picture to) {
    for (int64_t c = 0; to.values && c < walk->norm.channels; c++) {
        double *target = picture_line(walk->rof->grid, to, walk->first_channel + c, i);
        if (to.column_stride == 1) {
            memcpy(target, lines + c * walk->pitch, (size_t)walk->columns * sizeof(double));
            continue;
        }
        for (int64_t j = 0; j < walk->columns; j++) {
            target[j * to.column_stride] = lines[c * walk->pitch + j];
        }
    }
}

static void store(Backend *backend, const Rof *problem, RofPoint point, RofOutputs to) {
    const Rof whole = rof_whole(*problem), *rof = &whole;
    const Grid grid = rof->grid;
    const int team = team_for(backend, grid);
    double *scratch = cpu_scratch(backend, (size_t)(team * walk_size(grid)) * sizeof(double));
    if (!scratch) {
        return;
    }
#pragma omp parallel num_threads(team)
    for (int64_t channel = 0; channel < grid.channels; channel += grid_group(grid)) {
        const Span mine = team_share(grid_lines(grid));
        Walk walk = walk_from(rof, point, channel, mine.begin,
                              scratch + omp_get_thread_num() * walk_size(grid));
        for (int64_t i = mine.begin; i < mine.end; i++) {
            if (i > mine.begin) {
                walk_to(&walk, i);
            }
            store_lines(&walk, walk.next.u, i, to.u);
            for (int d = 0; d < grid_directions(grid); d++) {
                store_lines(&walk, walk.next.lambda + d * walk.block, i, to.lambda[d]);
            }
        }
    }
}

void AT_THIS_LEVEL(bind_rof_point)(Backend *backend) {
    backend->rof.load = load;
    backend->rof.cap = cap;
    backend->rof.certify = certify;
    backend->rof.store = store;
}
