/*
 * Loading, certifying and storing points of the ROF model. A point is rebuilt in double precision
 * row by row, so that the warm-up needs no full-size copy of u or lambda.
 */
#include "cpu/loops.h"
#include "math/rof_certificate.h"

#include <string.h>

static int team_for(const Backend *backend, Grid grid) {
    const int team = team_size(backend, 4 * grid_size(grid));
    return team < grid.rows ? team : (int)grid.rows;
}

static double *picture_line(Picture picture, int64_t channel, int64_t row) {
    return picture.values + channel * picture.channel_stride + row * picture.row_stride;
}

static PixelRange load(Backend *backend, Grid grid, Picture from, double *image) {
    double lowest = INFINITY, highest = -INFINITY, poison = 0;
#pragma omp parallel for schedule(static) num_threads(team_for(backend, grid))                     \
    reduction(min : lowest) reduction(max : highest) reduction(+ : poison)
    for (int64_t i = 0; i < grid.rows; i++) {
        for (int64_t channel = 0; channel < grid.channels; channel++) {
            const double *source = picture_line(from, channel, i);
            double *line = image + (channel * grid.rows + i) * grid.columns;
            for (int64_t j = 0; j < grid.columns; j++) {
                line[j] = source[j * from.column_stride];
            }
#pragma omp simd reduction(min : lowest) reduction(max : highest) reduction(+ : poison)
            for (int64_t j = 0; j < grid.columns; j++) {
                lowest = smaller(line[j], lowest);
                highest = larger(line[j], highest);
                poison += 0 * line[j]; /* NaN for an infinity or a NaN */
            }
        }
    }
    return (PixelRange){lowest, highest, poison == 0};
}

/* One row of a group of channels that share their norms. Each array has a line per channel. */
typedef struct {
    double *down, *right; /* lambda; right[-1] is zero */
    double *adjoint;      /* D'lambda */
    double *u;            /* u[columns] repeats the last pixel */
} Row;

enum { ROW_ARRAYS = 4, SPARE_LINES = 5 };

/* Walks down one group of channels, holding two rows. */
typedef struct {
    const Rof *rof;
    RofPoint point;
    int64_t first_channel, group, columns, pitch;
    Row row, next;
    double *spare;
} Walk;

static int64_t walk_pitch(Grid grid) {
    return whole_lines(grid.columns + 2);
}

static int64_t walk_size(Grid grid) {
    return (grid_group(grid) * 2 * ROW_ARRAYS + SPARE_LINES + 1) * walk_pitch(grid);
}

static const double *plane_line(const Walk *walk, const double *planes, int64_t c, int64_t i) {
    return planes + ((walk->first_channel + c) * walk->rof->grid.rows + i) * walk->columns;
}

SPECIALISED void read_dual(const Walk *walk, Precision precision, int64_t i, Row row) {
    const DualField dual = walk->point.dual;
    const int64_t columns = walk->columns;
    double *squares = walk->spare;
    memset(squares, 0, (size_t)columns * sizeof(double));
    for (int64_t c = 0; c < walk->group; c++) {
        const int64_t first = i * dual.row_stride + (walk->first_channel + c) * dual.channel_stride;
        double *down = row.down + c * walk->pitch, *right = row.right + c * walk->pitch;
#pragma omp simd
        for (int64_t j = 0; j < columns; j++) {
            down[j] = dual.scale * load_real(dual.values, first + j, precision);
            right[j] =
                dual.scale * load_real(dual.values, first + dual.direction_stride + j, precision);
            squares[j] += down[j] * down[j] + right[j] * right[j];
        }
    }
    for (int64_t c = 0; c < walk->group; c++) {
        double *down = row.down + c * walk->pitch, *right = row.right + c * walk->pitch;
#pragma omp simd
        for (int64_t j = 0; j < columns; j++) {
            const double factor = feasibility_factor(squares[j]);
            down[j] *= factor;
            right[j] *= factor;
        }
    }
}

/* Makes `next` the current row, and builds row i in its place. Kept out of line, so that the
   certificate and the stored result come from the same instructions. */
__attribute__((noinline)) static void walk_to(Walk *walk, int64_t i) {
    const Row above = walk->next, row = walk->row;
    walk->row = above;
    walk->next = row;
    if (i == walk->rof->grid.rows) {
        memcpy(row.u, above.u, (size_t)(walk->group * walk->pitch) * sizeof(double));
        return;
    }
    if (walk->point.dual.precision == FLOAT32) {
        read_dual(walk, FLOAT32, i, row);
    } else {
        read_dual(walk, FLOAT64, i, row);
    }
    const int64_t columns = walk->columns;
    const double weight = 1 / walk->rof->rho;
    for (int64_t c = 0; c < walk->group; c++) {
        const int64_t first = c * walk->pitch;
        const double *image = plane_line(walk, walk->rof->image, c, i);
#pragma omp simd
        for (int64_t k = first; k < first + columns; k++) {
            row.adjoint[k] = (above.down[k] - row.down[k]) + (row.right[k - 1] - row.right[k]);
            row.u[k] = image[k - first] + weight * row.adjoint[k];
        }
        if (walk->point.u) {
            memcpy(row.u + first, plane_line(walk, walk->point.u, c, i),
                   (size_t)columns * sizeof(double));
        }
        row.u[first + columns] = row.u[first + columns - 1];
    }
}

/* Leaves row i in `next`. */
static Walk walk_from(const Rof *rof, RofPoint point, int64_t first_channel, int64_t i,
                      double *scratch) {
    const Grid grid = rof->grid;
    const int64_t pitch = walk_pitch(grid), block = grid_group(grid) * pitch;
    double *work = scratch + omp_get_thread_num() * walk_size(grid);
    memset(work, 0, (size_t)walk_size(grid) * sizeof(double));
    double *first = work + pitch, *second = first + ROW_ARRAYS * block;
    Walk walk = {.rof = rof,
                 .point = point,
                 .first_channel = first_channel,
                 .group = grid_group(grid),
                 .columns = grid.columns,
                 .pitch = pitch,
                 .row = {first, first + block, first + 2 * block, first + 3 * block},
                 .next = {second, second + block, second + 2 * block, second + 3 * block},
                 .spare = second + ROW_ARRAYS * block};
    if (i > 0) {
        walk_to(&walk, i - 1);
    }
    walk_to(&walk, i);
    return walk;
}

static void add_fidelity(const Walk *walk, int64_t i, RofSums *sums) {
    const double rho = walk->rof->rho, centre = walk->rof->centre, scale = 1 / walk->rof->range;
    double change_square = 0, image_square = 0, image_sum = 0, stationarity_square = 0;
    for (int64_t c = 0; c < walk->group; c++) {
        const double *image = plane_line(walk, walk->rof->image, c, i);
        const double *u = walk->row.u + c * walk->pitch;
        const double *adjoint = walk->row.adjoint + c * walk->pitch;
#pragma omp simd reduction(+ : change_square, image_square, image_sum, stationarity_square)
        for (int64_t j = 0; j < walk->columns; j++) {
            const double change = u[j] - image[j], pixel = scale * (image[j] - centre);
            const double residual = rof_stationarity(rho, change, adjoint[j]);
            change_square += (scale * change) * (scale * change);
            image_square += pixel * pixel;
            image_sum += pixel;
            stationarity_square += residual * residual;
        }
    }
    sums->change_square += change_square;
    sums->image_square += image_square;
    sums->image_sum += image_sum;
    sums->stationarity_square += stationarity_square;
}

/* Leaves the factors that project lambda - p, in the caller's and in normalised units, in the
   first two spare lines. */
static void add_variation(const Walk *walk, RofSums *sums) {
    const int64_t columns = walk->columns, pitch = walk->pitch;
    const double range = walk->rof->range, scale = 1 / range;
    double *factor = walk->spare, *normalised_factor = factor + pitch;
    double *duals = factor + 2 * pitch, *products = duals + pitch, *squares = products + pitch;
    memset(duals, 0, (size_t)(3 * pitch) * sizeof(double));
    for (int64_t first = 0; first < walk->group * pitch; first += pitch) {
        const double *u = walk->row.u + first, *u_next = walk->next.u + first;
        const double *down = walk->row.down + first, *right = walk->row.right + first;
#pragma omp simd
        for (int64_t j = 0; j < columns; j++) {
            const double p_down = scale * (u_next[j] - u[j]), p_right = scale * (u[j + 1] - u[j]);
            duals[j] += down[j] * down[j] + right[j] * right[j];
            products[j] += down[j] * p_down + right[j] * p_right;
            squares[j] += p_down * p_down + p_right * p_right;
        }
    }
    double variation = 0, slack = 0, difference_square = 0, dual_square = 0;
#pragma omp simd reduction(+ : variation, slack, difference_square, dual_square)
    for (int64_t j = 0; j < columns; j++) {
        const double length = sqrt(squares[j]);
        variation += length;
        slack += larger(length + products[j], 0);
        difference_square += squares[j];
        dual_square += duals[j];
        factor[j] = alignment_factor(duals[j], products[j], squares[j], range);
        normalised_factor[j] = alignment_factor(duals[j], products[j], squares[j], 1);
    }
    sums->variation += variation;
    sums->slack += slack;
    sums->difference_square += difference_square;
    sums->dual_square += dual_square;
}

static void add_alignment(const Walk *walk, RofSums *sums) {
    const double scale = 1 / walk->rof->range;
    const double *factor = walk->spare, *normalised_factor = factor + walk->pitch;
    double square = 0, normalised_square = 0;
    for (int64_t line = 0; line < 2 * walk->group; line++) {
        const int64_t first = line / 2 * walk->pitch;
        const double *u = walk->row.u + first;
        const double *neighbour = line % 2 ? u + 1 : walk->next.u + first;
        const double *lambda = (line % 2 ? walk->row.right : walk->row.down) + first;
#pragma omp simd reduction(+ : square, normalised_square)
        for (int64_t j = 0; j < walk->columns; j++) {
            const double p = neighbour[j] - u[j];
            const double plain = misalignment(lambda[j], p, factor[j]);
            const double normalised = misalignment(lambda[j], scale * p, normalised_factor[j]);
            square += plain * plain;
            normalised_square += normalised * normalised;
        }
    }
    sums->alignment_square += square;
    sums->normalised_square += normalised_square;
}

static RofSums certify(Backend *backend, const Rof *rof, RofPoint point) {
    typedef union {
        RofSums named;
        double terms[sizeof(RofSums) / sizeof(double)];
    } Sums;
    const Grid grid = rof->grid;
    const int team = team_for(backend, grid);
    Sums totals = {.terms = {0}};
    double *scratch = cpu_scratch(backend, (size_t)(team * walk_size(grid)) * sizeof(double));
    if (!scratch) {
        return totals.named;
    }
#pragma omp parallel num_threads(team)
    {
        const Span mine = team_share(grid.rows);
        Sums sums = {.terms = {0}};
        for (int64_t channel = 0; channel < grid.channels; channel += grid_group(grid)) {
            Walk walk = walk_from(rof, point, channel, mine.begin, scratch);
            for (int64_t i = mine.begin; i < mine.end; i++) {
                walk_to(&walk, i + 1);
                add_fidelity(&walk, i, &sums.named);
                add_variation(&walk, &sums.named);
                add_alignment(&walk, &sums.named);
            }
        }
        team_sum(sizeof sums / sizeof(double), sums.terms, totals.terms);
    }
    return totals.named;
}

static void store_lines(const Walk *walk, const double *lines, int64_t i, Picture to) {
    for (int64_t c = 0; to.values && c < walk->group; c++) {
        double *target = picture_line(to, walk->first_channel + c, i);
        for (int64_t j = 0; j < walk->columns; j++) {
            target[j * to.column_stride] = lines[c * walk->pitch + j];
        }
    }
}

static void store(Backend *backend, const Rof *rof, RofPoint point, Picture u, Picture vertical,
                  Picture horizontal) {
    const Grid grid = rof->grid;
    const int team = team_for(backend, grid);
    double *scratch = cpu_scratch(backend, (size_t)(team * walk_size(grid)) * sizeof(double));
    if (!scratch) {
        return;
    }
#pragma omp parallel num_threads(team)
    for (int64_t channel = 0; channel < grid.channels; channel += grid_group(grid)) {
        const Span mine = team_share(grid.rows);
        Walk walk = walk_from(rof, point, channel, mine.begin, scratch);
        for (int64_t i = mine.begin; i < mine.end; i++) {
            walk_to(&walk, i + 1);
            store_lines(&walk, walk.row.u, i, u);
            store_lines(&walk, walk.row.down, i, vertical);
            store_lines(&walk, walk.row.right, i, horizontal);
        }
    }
}

void AT_THIS_LEVEL(bind_rof_point)(Backend *backend) {
    backend->rof.load = load;
    backend->rof.certify = certify;
    backend->rof.store = store;
}
