// The shifted Poisson equation, by cuFFT.
#include "cuda/launch.cuh"
#include "cuda/real_fft.cuh"

#include <stdlib.h>

struct Poisson {
    Grid grid;
    RealFft fft;
    double *lines;
    Complex *spectrum, *inverses;
};

namespace {

void destroy(Backend *backend, Poisson *self) {
    if (self) {
        self->fft.destroy(backend);
        free(self);
    }
}

Poisson *create(Backend *backend, Grid grid) {
    auto *self = static_cast<Poisson *>(calloc(1, sizeof(Poisson)));
    if (!self) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough host memory for cuFFT");
        return nullptr;
    }
    const int64_t outputs = grid.channels * grid.rows * (grid.columns / 2 + 1);
    self->grid = grid;
    self->lines = static_cast<double *>(backend_allocate(backend, grid_size(grid), sizeof(double)));
    self->spectrum = static_cast<Complex *>(backend_allocate(backend, outputs, sizeof(Complex)));
    self->inverses = static_cast<Complex *>(backend_allocate(backend, outputs, sizeof(Complex)));
    if (grid.columns > 1) { // one pixel is its own transform
        self->fft.create(backend, grid.columns, grid.channels * grid.rows);
    }
    return self;
}

// A thread takes one output of one channel down the picture and up again.
__global__ void solve_columns(Poisson self, double shift) {
    const int64_t rows = self.grid.rows, n = self.grid.columns, outputs = n / 2 + 1;
    for (int64_t job = first_element(); job < self.grid.channels * outputs;
         job += element_stride()) {
        const int64_t top = job / outputs * rows * outputs + job % outputs;
        const Complex rotation = cosine_rotation(job % outputs, n);
        Carried carried = {};
        for (int64_t i = 0, k = top; i < rows; i++, k += outputs) {
            const Complex input = n > 1 ? self.spectrum[k] : Complex{self.lines[k], 0};
            carried = cosine_eliminate(rotation, shift + (i > 0) + (i + 1 < rows), input, carried);
            self.spectrum[k] = carried.value;
            self.inverses[k] = carried.inverse;
        }
        Complex below = {};
        for (int64_t k = top + (rows - 1) * outputs; k >= top; k -= outputs) {
            below = cosine_substitute(self.spectrum[k], self.inverses[k], below);
            Complex output = cosine_rotate_back(rotation, below);
            // cuFFT demands that these two are real, and rounding leaves them only nearly so.
            output.im = job % outputs == 0 || job % outputs * 2 == n ? 0 : output.im;
            self.spectrum[k] = output;
            if (n == 1) {
                self.lines[k] = output.re;
            }
        }
    }
}

void solve(Backend *backend, Poisson *self, double shift, double *u) {
    const int64_t n = self->grid.columns, size = grid_size(self->grid);
    double *lines = self->lines;
    for_each(backend, size,
             [=] __device__(int64_t k) { lines[k - k % n + cosine_position(k % n, n)] = u[k]; });
    if (n > 1) {
        self->fft.forward(backend, lines, self->spectrum);
    }
    // There are few threads, so small blocks spread them over the device.
    const Shape shape = {parts_of(self->grid.channels * (n / 2 + 1), WARP), dim3(WARP)};
    launch<solve_columns>(backend, shape, *self, shift);
    if (n > 1) {
        self->fft.backward(backend, self->spectrum, lines);
    }
    const double scale = 1 / double(n);
    for_each(backend, size, [=] __device__(int64_t k) {
        u[k] = scale * lines[k - k % n + cosine_position(k % n, n)];
    });
}

} // namespace

void cuda_bind_poisson(Backend *backend) {
    backend->paper.poisson = {create, solve, destroy};
}
