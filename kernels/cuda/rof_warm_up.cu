// The fused warm-up of the ROF model.
//
// A block keeps a tile of the state in registers for DEPTH iterations, and passes neighbours
// through shared memory. Each iteration spoils one more ring of the tile, so tiles overlap and only
// their cores are written. They go to a second copy of the state, which no block is reading.
#include "cuda/pixels.cuh"
#include "cuda/taut_string.cuh"
#include "math/rof_certificate.h"

namespace {

constexpr int DEPTH = 4;
constexpr int TILE_ROWS = 32, ROWS_PER_THREAD = 4, THREAD_ROWS = TILE_ROWS / ROWS_PER_THREAD;

// Three channels need three times the registers.
template <int GROUP>
constexpr int TILE_COLUMNS = GROUP == 1 ? 2 * WARP : WARP;

template <typename REAL>
struct Formulas {
#define TYPED(name) name
#include "math/rof_step.h"
#undef TYPED
};

__device__ float inverse_norm(float square) {
    return rsqrtf(square);
}

__device__ double inverse_norm(double square) {
    return inverse_root(square);
}

// The memory holds planar pictures: the image, then two copies of q and y, each with a picture per
// direction. These are the ones of a flat grid.
enum { Q_DOWN, Q_RIGHT, Y_DOWN, Y_RIGHT };

template <typename Real>
struct Sweep {
    Rof rof;
    int64_t size;
    const Real *image, *from;
    Real *to;
    typename Formulas<Real>::RofConstants constants;
    int depth;
    Real momentum[DEPTH];
};

template <typename Real>
struct Cell {
    Real image, q_down, q_right, y_down, y_right;
};

template <int GROUP>
FORMULA int64_t tiles_across(Grid grid) {
    return parts_of(grid.columns, TILE_COLUMNS<GROUP> - 2 * DEPTH);
}

FORMULA int64_t tiles_down(Grid grid) {
    return parts_of(grid.rows, TILE_ROWS - 2 * DEPTH);
}

// One thread's pixels: ROWS_PER_THREAD of one column. Those outside the picture are and stay zero.
template <typename Real, int GROUP>
class Strip {
    using F = Formulas<Real>;
    static constexpr int COLUMNS = TILE_COLUMNS<GROUP>;

    const Sweep<Real> &sweep;
    const int x = int(threadIdx.x), first_y = int(threadIdx.y) * ROWS_PER_THREAD;
    int64_t channel, first_row, column;
    Cell<Real> cells[GROUP][ROWS_PER_THREAD];

    __device__ bool is_inside(int r) const {
        return first_row + r >= 0 && first_row + r < sweep.rof.grid.rows && column >= 0 &&
               column < sweep.rof.grid.columns;
    }

    __device__ int64_t index_of(int c, int r) const {
        return ((channel + c) * sweep.rof.grid.rows + first_row + r) * sweep.rof.grid.columns +
               column;
    }

    // The gradient step on y. Its two barriers also fence off the next call's writes.
    __device__ __forceinline__ void descend(Cell<Real> (&own)[ROWS_PER_THREAD]) {
        __shared__ Real down[TILE_ROWS][COLUMNS], right[TILE_ROWS][COLUMNS], u[TILE_ROWS][COLUMNS];
        const auto &constants = sweep.constants;
#pragma unroll
        for (int r = 0; r < ROWS_PER_THREAD; r++) {
            down[first_y + r][x] = own[r].y_down;
            right[first_y + r][x] = own[r].y_right;
        }
        __syncthreads();
#pragma unroll
        for (int r = 0; r < ROWS_PER_THREAD; r++) {
            const int y = first_y + r;
            Real pixel = F::rof_inflow(own[r].image, constants.gains[DIRECTION_DOWN],
                                       y > 0 ? down[y - 1][x] : 0, own[r].y_down);
            pixel = F::rof_inflow(pixel, constants.gains[DIRECTION_RIGHT],
                                  x > 0 ? right[y][x - 1] : 0, own[r].y_right);
            u[y][x] = F::rof_clamp(pixel, constants.lower, constants.upper);
        }
        __syncthreads();
#pragma unroll
        for (int r = 0; r < ROWS_PER_THREAD; r++) {
            const int y = first_y + r;
            if (is_inside(r) && first_row + r + 1 < sweep.rof.grid.rows && y + 1 < TILE_ROWS) {
                own[r].y_down -= constants.steps[DIRECTION_DOWN] * (u[y + 1][x] - u[y][x]);
            }
            if (is_inside(r) && column + 1 < sweep.rof.grid.columns && x + 1 < COLUMNS) {
                own[r].y_right -= constants.steps[DIRECTION_RIGHT] * (u[y][x + 1] - u[y][x]);
            }
        }
    }

  public:
    __device__ __forceinline__ Strip(const Sweep<Real> &sweep, int64_t tile) : sweep(sweep) {
        const int64_t across = tiles_across<GROUP>(sweep.rof.grid),
                      down = tiles_down(sweep.rof.grid);
        channel = tile / across / down;
        first_row = tile / across % down * (TILE_ROWS - 2 * DEPTH) - DEPTH + first_y;
        column = tile % across * (COLUMNS - 2 * DEPTH) - DEPTH + x;
#pragma unroll
        for (int n = 0; n < GROUP * ROWS_PER_THREAD; n++) {
            const int c = n / ROWS_PER_THREAD, r = n % ROWS_PER_THREAD;
            cells[c][r] = {};
            if (is_inside(r)) {
                const Real *from = sweep.from + index_of(c, r);
                cells[c][r] = {sweep.image[index_of(c, r)], from[Q_DOWN * sweep.size],
                               from[Q_RIGHT * sweep.size], from[Y_DOWN * sweep.size],
                               from[Y_RIGHT * sweep.size]};
            }
        }
    }

    __device__ __forceinline__ void iterate(Real momentum) {
#pragma unroll
        for (int c = 0; c < GROUP; c++) {
            descend(cells[c]);
        }
#pragma unroll
        for (int r = 0; r < ROWS_PER_THREAD; r++) {
            Real down = F::rof_least_square(), right = down;
#pragma unroll
            for (int c = 0; c < GROUP; c++) {
                down += cells[c][r].y_down * cells[c][r].y_down;
                right += cells[c][r].y_right * cells[c][r].y_right;
            }
            if (sweep.rof.grid.anisotropic) {
                down = F::rof_shrinkage(inverse_norm(down), sweep.constants.radius);
                right = F::rof_shrinkage(inverse_norm(right), sweep.constants.radius);
            } else {
                down = right = F::rof_shrinkage(inverse_norm(down + right), sweep.constants.radius);
            }
#pragma unroll
            for (int c = 0; c < GROUP; c++) {
                Cell<Real> &cell = cells[c][r];
                F::rof_advance(down * cell.y_down, momentum, &cell.q_down, &cell.y_down);
                F::rof_advance(right * cell.y_right, momentum, &cell.q_right, &cell.y_right);
            }
        }
    }

    __device__ __forceinline__ void store_core() const {
#pragma unroll
        for (int n = 0; n < GROUP * ROWS_PER_THREAD; n++) {
            const int c = n / ROWS_PER_THREAD, r = n % ROWS_PER_THREAD, y = first_y + r;
            if (is_inside(r) && x >= DEPTH && x < COLUMNS - DEPTH && y >= DEPTH &&
                y < TILE_ROWS - DEPTH) {
                Real *to = sweep.to + index_of(c, r);
                to[Q_DOWN * sweep.size] = cells[c][r].q_down;
                to[Q_RIGHT * sweep.size] = cells[c][r].q_right;
                to[Y_DOWN * sweep.size] = cells[c][r].y_down;
                to[Y_RIGHT * sweep.size] = cells[c][r].y_right;
            }
        }
    }
};

template <typename Real, int GROUP>
__global__ void __launch_bounds__(TILE_COLUMNS<GROUP> *THREAD_ROWS, sizeof(Real) == 4 ? 2 : 1)
    sweep_tiles(const __grid_constant__ Sweep<Real> sweep, int64_t tiles) {
    for (int64_t tile = blockIdx.x; tile < tiles; tile += gridDim.x) {
        Strip<Real, GROUP> strip(sweep, tile);
        for (int level = 0; level < sweep.depth; level++) {
            strip.iterate(sweep.momentum[level]);
        }
        strip.store_core();
    }
}

template <typename Real, int GROUP>
void launch_tiles(Backend *backend, const Sweep<Real> &sweep) {
    const Grid grid = sweep.rof.grid;
    const int64_t tiles = tiles_across<GROUP>(grid) * tiles_down(grid) * (grid.channels / GROUP);
    launch<sweep_tiles<Real, GROUP>>(backend, {tiles, dim3(TILE_COLUMNS<GROUP>, THREAD_ROWS)},
                                     sweep, tiles);
}

// Before a first pixel along any axis lies a last one, where y is zero in that direction.
template <typename Real>
__device__ Real primal_at(const Sweep<Real> &sweep, int64_t k) {
    const Axes &axes = sweep.rof.axes;
    const Real *y = sweep.from + axes.count * sweep.size;
    Real pixel = sweep.image[k];
    for (int d = 0; d < axes.count; d++, y += sweep.size) {
        pixel = Formulas<Real>::rof_inflow(pixel, sweep.constants.gains[d],
                                           k >= axes.steps[d] ? y[k - axes.steps[d]] : 0, y[k]);
    }
    return Formulas<Real>::rof_clamp(pixel, sweep.constants.lower, sweep.constants.upper);
}

// One iteration on any grid and in either form, a thread per site.
template <typename Real>
__global__ void step_sites(const __grid_constant__ Sweep<Real> sweep, int64_t sites,
                           int ball_directions, DifferenceStrides strides) {
    using F = Formulas<Real>;
    const Rof &rof = sweep.rof;
    const int64_t size = sweep.size, first_y = rof.axes.count * size;
    const int64_t pixels = size / rof.grid.channels;
    for (int64_t site = first_element(); site < sites; site += element_stride()) {
        const unsigned open = open_directions(&rof.axes, site);
        const Real radius =
            sweep.constants.radius * (rof.weights ? Real(rof.weights[site % pixels]) : 1);
        for (int first = 0; first < rof.axes.count; first += ball_directions) {
            // Among the differences.
            int64_t own = site + site / pixels * (strides.channel - pixels);
            Real square = F::rof_least_square();
            for (int64_t k = site; k < size; k += sites, own += strides.channel) {
                const Real u = primal_at(sweep, k);
                for (int d = first; d < first + ball_directions; d++) {
                    const Real ahead = open >> d & 1 ? primal_at(sweep, k + rof.axes.steps[d]) : u;
                    const Real fixed =
                        rof.differences ? Real(rof.differences[own + d * strides.direction]) : 0;
                    const int64_t entry = first_y + d * size + k;
                    const Real y =
                        sweep.from[entry] - sweep.constants.steps[d] * (ahead - u + fixed);
                    sweep.to[entry] = y;
                    square += y * y;
                }
            }
            const Real factor = F::rof_shrinkage(inverse_norm(square), radius);
            for (int64_t k = first * size + site; k < (first + ball_directions) * size;
                 k += sites) {
                Real q = sweep.from[k], *y = sweep.to + first_y + k;
                F::rof_advance(factor * *y, sweep.momentum[0], &q, y);
                sweep.to[k] = q;
            }
        }
    }
}

template <typename Real>
void iterate_in(Backend *backend, const Rof *rof, RofWarmUp *state, int64_t first, int64_t end) {
    const Grid grid = rof->grid;
    const int64_t size = grid_size(grid), group = grid_group(grid), sites = sites_of(grid);
    const bool has_tiles =
        !grid.slices && !rof->differences && !rof->weights && (group == 1 || group == 3);
    Real *image = static_cast<Real *>(state->memory), *copy = image + size;
    while (first < end) {
        Real *from = static_cast<Real *>(state->dual.values);
        Real *to = from == copy ? copy + 2 * grid_differences(grid) : copy;
        const auto depth = int(at_most(end - first, has_tiles ? DEPTH : 1));
        Sweep<Real> sweep = {*rof,  size, image,
                             from,  to,   Formulas<Real>::rof_constants(rof, state->radius),
                             depth, {}};
        for (int level = 0; level < depth; level++) {
            sweep.momentum[level] = Formulas<Real>::rof_momentum(first++);
        }
        if (!has_tiles) {
            launch<step_sites<Real>>(backend, shape_for(sites, MAX_BLOCKS), sweep, sites,
                                     int(grid_norm(grid).directions),
                                     grid_difference_strides(grid));
        } else if (group == 1) {
            launch_tiles<Real, 1>(backend, sweep);
        } else {
            launch_tiles<Real, 3>(backend, sweep);
        }
        state->dual.values = to;
    }
}

void iterate(Backend *backend, const Rof *rof, RofWarmUp *state, int64_t first, int64_t count) {
    // Otherwise the host would run seconds ahead, and an interruption would take as long.
    if (cuda_of(backend)->iterations_queued) {
        cuda_wait(backend);
    }
    const auto in_precision = state->precision == FLOAT32 ? iterate_in<float> : iterate_in<double>;
    in_precision(backend, rof, state, first, first + count);
    cuda_of(backend)->iterations_queued = true;
}

void start(Backend *backend, const Rof *problem, const RofWarmUp *previous, RofWarmUp *state) {
    const Rof rof = *problem;
    const int64_t size = grid_size(rof.grid), copy_size = 2 * grid_differences(rof.grid);
    const Precision precision = state->precision;
    const size_t bytes = precision_bytes(precision);
    void *memory = state->memory = backend_allocate(backend, size + 2 * copy_size, bytes);
    if (!memory) {
        return;
    }
    void *copy = static_cast<char *>(memory) + size_t(size) * bytes;
    state->dual = {copy, precision, rof.grid.columns, grid_pixels(rof.grid), size, 0};
    const auto *carried = static_cast<const float *>(previous ? previous->dual.values : nullptr);
    const double scale = rof_image_scale(&rof);
    for_each(backend, size, [=] __device__(int64_t k) {
        store_real(memory, k, precision, (rof_pixel(&rof, k) - rof.centre) * scale);
        for (int64_t entry = k; entry < copy_size; entry += size) {
            store_real(copy, entry, precision, carried ? carried[entry] : 0);
        }
    });
}

void restart(Backend *backend, const Rof *problem, DualField from, bool is_coarse,
             RofWarmUp *state) {
    const Rof rof = *problem;
    const Axes source = is_coarse ? grid_axes(grid_halved(rof.grid)) : rof.axes;
    const int64_t size = grid_size(rof.grid), pixels = grid_pixels(rof.grid);
    const int64_t width = source.extents[DIRECTION_RIGHT], first_y = grid_differences(rof.grid);
    const double scale = rof_image_scale(&rof), factor = from.scale / state->dual.scale;
    const Precision precision = state->precision;
    void *image = state->memory, *copy = state->dual.values;
    for_each(backend, size, [=] __device__(int64_t k) {
        store_real(image, k, precision, (rof_pixel(&rof, k) - rof.centre) * scale);
        const int64_t pixel = k % pixels;
        const int64_t own = is_coarse ? coarse_pixel(&rof.axes, &source, pixel) : pixel;
        for (int d = 0; d < rof.axes.count; d++) {
            const auto flux = [&](int64_t at) {
                const int64_t index = dual_index(from, width, k / pixels, at);
                return load_real(from.values, index + d * from.direction_stride, from.precision);
            };
            const FluxShares shares =
                is_coarse ? flux_shares(coordinate_of(&rof.axes, d, pixel), rof.axes.extents[d])
                          : FluxShares{1, 0};
            const double previous = shares.previous > 0 ? flux(own - source.steps[d]) : 0;
            const double value = factor * (shares.own * flux(own) + shares.previous * previous);
            store_real(copy, d * size + k, precision, value);
            store_real(copy, first_y + d * size + k, precision, value);
        }
    });
}

} // namespace

void cuda_bind_rof_warm_up(Backend *backend) {
    backend->rof.start = start;
    backend->rof.restart = restart;
    backend->rof.iterate = iterate;
    backend->rof.taut_string = cuda_taut_string;
}
