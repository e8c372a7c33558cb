#include "model/operators/csr.h"
#include "problems/restore/row_order.h"
#include "selftest/checks.h"

static int64_t reflected(int64_t i, BlurAxis axis) {
    const int64_t period = 2 * axis.extent, phase = (i - (axis.taps - 1) / 2 + period) % period;
    return phase < axis.extent ? phase : period - 1 - phase;
}

/* Visits each entry of the blur's matrix, and adds it to both products. */
static void reference_blur(Blur blur, const double *taps, const double *in, double *forward,
                           double *adjoint) {
    const BlurAxis axes[] = {blur.columns, blur.rows, blur.slices};
    for (int64_t to = 0; to < blur_lines(blur) * blur.columns.extent; to++) {
        for (int64_t tap = 0; tap < blur.slices.taps * blur.rows.taps * blur.columns.taps; tap++) {
            int64_t from = 0, stride = 1, pixel = to, offset = tap;
            for (int k = 0; k < 3; k++) {
                from += stride * reflected(pixel % axes[k].extent + offset % axes[k].taps, axes[k]);
                stride *= axes[k].extent;
                pixel /= axes[k].extent;
                offset /= axes[k].taps;
            }
            from += stride * pixel;
            forward[to] += taps[tap] * in[from];
            adjoint[from] += taps[tap] * in[to];
        }
    }
}

static void check_blur_on(Rig *rig, Blur blur, bool by_fft) {
    Backend *backend = rig->backend;
    const int64_t n = blur_lines(blur) * blur.columns.extent;
    const Mirror taps = rig_random(rig, blur.slices.taps * blur.rows.taps * blur.columns.taps, 1);
    taps.host[taps.size / 2] = taps.size > 1 ? 0 : 1;
    rig_refresh(rig, taps);
    blur.taps = taps.device;
    const Mirror in = rig_random(rig, n, 1), forward = rig_output(rig, n),
                 back = rig_output(rig, n);
    reference_blur(blur, taps.host, in.host, forward.host, back.host);
    if (by_fft) {
        const BlurFftOps ops = backend->restore.blur_fft;
        BlurFft *fft = ops.create(backend, blur, (blur.columns.extent + blur.columns.taps) / 2 * 2);
        if (!backend->error) {
            ops.apply(backend, fft, false, in.device, forward.device);
            ops.apply(backend, fft, true, in.device, back.device);
        }
        ops.destroy(backend, fft);
    } else {
        backend->restore.blur(backend, blur, false, in.device, forward.device);
        backend->restore.blur(backend, blur, true, in.device, back.device);
    }
    rig_expect(rig, "the blur", forward, DOUBLE_TOLERANCE);
    rig_expect(rig, "its adjoint", back, DOUBLE_TOLERANCE);
}

/* Odd and even taps along each axis, up to as many as there are pixels. */
static void check_blurs(Rig *rig, int64_t size, bool by_fft) {
    const int64_t few = size < 4 ? size : 4, many = size < 71 ? size : 71;
    const Blur blurs[] = {{1, {1, 1}, {1, 1}, {size, many}, NULL},
                          {1, {1, 1}, {size, many}, {2, 1}, NULL},
                          {2, {1, 1}, {5, 3}, {size, few}, NULL},
                          {2, {3, 2}, {size, few}, {3, 3}, NULL}};
    for (size_t k = 0; k < sizeof blurs / sizeof *blurs; k++) {
        check_blur_on(rig, blurs[k], by_fft);
    }
}

void check_blur(Rig *rig, int64_t size) {
    check_blurs(rig, size, false);
}

void check_blur_fft(Rig *rig, int64_t size) {
    if (rig->backend->restore.blur_fft.create) {
        check_blurs(rig, size, true);
    }
}

static uint8_t *random_mask(Rig *rig, int64_t size) {
    uint8_t *known = rig_host_zeros(rig, size, 1);
    for (int64_t i = 0; i < size; i++) {
        known[i] = rig_uniform(rig) > -0.5;
    }
    return known;
}

void check_misfit(Rig *rig, int64_t size) {
    Backend *backend = rig->backend;
    const Mirror a = rig_random(rig, size, 1), b = rig_random(rig, size, 1);
    const uint8_t *known = random_mask(rig, size);
    for (int is_masked = 0; is_masked < 2; is_masked++) {
        const Mirror out = rig_output(rig, size);
        double square = 0;
        for (int64_t i = 0; i < size; i++) {
            out.host[i] = is_masked && !known[i] ? 0 : a.host[i] - 3 * b.host[i];
            square += out.host[i] * out.host[i];
        }
        const uint8_t *mask = is_masked ? rig_upload(rig, size, 1, known) : NULL;
        rig_expect_value(
            rig, "its square",
            backend->restore.misfit(backend, size, mask, a.device, 3, b.device, out.device), square,
            DOUBLE_TOLERANCE);
        rig_expect(rig, "the misfit", out, DOUBLE_TOLERANCE);
    }
}

void check_transpose(Rig *rig, int64_t size) {
    for (int is_tall = 0; is_tall < 2; is_tall++) {
        const int64_t rows = is_tall ? size : 3, columns = is_tall ? 3 : size;
        const Mirror in = rig_random(rig, 3 * size, 1), out = rig_output(rig, 3 * size);
        for (int64_t k = 0; k < 3 * size; k++) {
            out.host[k % columns * rows + k / columns] = in.host[k];
        }
        rig->backend->restore.transpose(rig->backend, rows, columns, in.device, out.device);
        rig_expect(rig, "the transpose", out, DOUBLE_TOLERANCE);
    }
}

/* Rows of any length, from empty to full. */
static double *random_rows(Rig *rig, int64_t rows, int64_t columns) {
    double *entries = rig_host_zeros(rig, rows * columns, sizeof *entries);
    for (int64_t k = 0; k < rows * columns; k++) {
        const int64_t kind = k / columns % 16;
        const double share = kind == 0 ? 1 : kind == 1 ? 0 : 0.03;
        entries[k] = (rig_uniform(rig) + 1) / 2 < share ? rig_uniform(rig) : 0;
    }
    return entries;
}

static void reference_visit(int64_t n, const double *row, int64_t i, RowSweep at) {
    double residual = -at.b[i] - at.y[i], diagonal = 1;
    for (int64_t j = 0; j < n; j++) {
        residual += row[j] * at.x[j];
        diagonal += at.tau * row[j] * row[j];
    }
    const double step = at.damping * residual / diagonal;
    at.y[i] += step;
    for (int64_t j = 0; j < n; j++) {
        at.x[j] -= at.tau * step * row[j];
    }
}

void check_sweep(Rig *rig, int64_t size) {
    Backend *backend = rig->backend;
    const int64_t m = size, n = 90;
    double *entries = random_rows(rig, m, n);
    const uint8_t *known = random_mask(rig, m);
    const Csr K =
        csr_from_dense(&rig->pool, matrix_transposed(matrix_packed(entries, n, m, FLOAT64)));
    RowOrder orders[ROW_ORDERS];
    row_orders_of(&rig->pool, K, known, orders);
    const RowOrder rows = orders[0];
    const Mirror b = rig_random(rig, m, 1), y = rig_random(rig, m, 1), x = rig_random(rig, n, 1);
    const Mirror sum = rig_random(rig, n, 1);

    const int64_t count = rows.order.count;
    const int64_t *order = rig_download(rig, count, sizeof *order, rows.order.indices);
    for (int64_t k = 0; k < 2 * count; k++) {
        const int64_t i = order[k < count ? k : 2 * count - 1 - k];
        reference_visit(n, entries + i * n, i, (RowSweep){2, 0.7, b.host, y.host, x.host});
    }
    for (int64_t k = 0; k < m * n; k++) {
        sum.host[k % n] += known[k / n] ? entries[k] * b.host[k / n] : 0;
    }
    backend->restore.sweep(backend, rows, (RowSweep){2, 0.7, b.device, y.device, x.device});
    backend->restore.add_rows(backend, orders[1], b.device, sum.device);
    const Mirror results[] = {y, x, sum};
    static const char *const NAMES[] = {"the sweep's y", "the sweep's x", "K'd"};
    for (int k = 0; k < 3; k++) {
        const double *got = rig_download(rig, results[k].size, sizeof *got, results[k].device);
        rig_expect_values(rig, NAMES[k], results[k].size, got, results[k].host, DOUBLE_TOLERANCE);
    }
}
