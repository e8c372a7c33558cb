#include "selftest/checks.h"

#include <math.h>
#include <string.h>

void check_elementwise(Rig *rig, int64_t n) {
    Backend *backend = rig->backend;
    const Mirror x = rig_random(rig, n, 1), y = rig_random(rig, n, 1);
    const Mirror filled = rig_output(rig, n), combined = rig_output(rig, n);
    const Mirror product = rig_output(rig, n), quotient = rig_output(rig, n);
    for (int64_t i = 0; i < n; i++) {
        filled.host[i] = 2.5;
        combined.host[i] = 3 * x.host[i] - 0.5 * y.host[i];
        product.host[i] = x.host[i] * y.host[i];
        quotient.host[i] = x.host[i] / y.host[i];
    }
    backend->vector.fill(backend, n, 2.5, filled.device);
    backend->memory.copy(backend, (size_t)n * sizeof(double), x.device, combined.device);
    backend->vector.combine(backend, n, 3, combined.device, -0.5, y.device, combined.device);
    backend->vector.multiply(backend, n, x.device, y.device, product.device);
    backend->vector.divide(backend, n, x.device, y.device, quotient.device);
    rig_expect(rig, "fill", filled, DOUBLE_TOLERANCE);
    rig_expect(rig, "combine", combined, DOUBLE_TOLERANCE);
    rig_expect(rig, "multiply", product, DOUBLE_TOLERANCE);
    rig_expect(rig, "divide", quotient, DOUBLE_TOLERANCE);
    for (int64_t i = 0; i < n; i++) {
        product.host[i] = fabs(x.host[i]);
    }
    backend->vector.multiply(backend, n, x.device, x.device, product.device);
    backend->vector.root(backend, n, product.device, product.device);
    rig_expect(rig, "root", product, DOUBLE_TOLERANCE);

    backend->vector.fill_noise(backend, n, 0, -1, filled.device);
    const double *noise = rig_download(rig, n, sizeof(double), filled.device);
    double sum = 0, square_sum = 0;
    for (int64_t i = 0; i < n; i++) {
        rig_expect_true(rig, "range of the noise", fabs(noise[i]) < 1);
        sum += noise[i];
        square_sum += noise[i] * noise[i] - 1.0 / 3;
    }
    rig_expect_true(rig, "moments of the noise",
                    fmax(fabs(sum), fabs(square_sum)) <= 3 * sqrt((double)n));
}

void check_reductions(Rig *rig, int64_t n) {
    Backend *backend = rig->backend;
    const Mirror x = rig_random(rig, n, 1), y = rig_random(rig, n, 1);
    double dot = 0, absolute = 0, square = 0, largest = 0;
    for (int64_t i = 0; i < n; i++) {
        dot += x.host[i] * y.host[i];
        absolute += 2 * fabs(x.host[i]);
        square += 4 * x.host[i] * x.host[i];
        largest = fmax(largest, 2 * fabs(x.host[i]));
    }
    const double got_dot = backend->vector.dot(backend, n, x.device, y.device);
    const Magnitudes got = backend->vector.magnitudes(backend, n, 2, x.device);
    rig_expect_value(rig, "dot", got_dot, dot, DOUBLE_TOLERANCE);
    rig_expect_true(rig, "repeated dot",
                    got_dot == backend->vector.dot(backend, n, x.device, y.device));
    rig_expect_value(rig, "absolute sum", got.absolute_sum, absolute, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "square sum", got.square_sum, square, DOUBLE_TOLERANCE);
    rig_expect_true(rig, "largest magnitude", got.largest == largest);
}

/* Every third entry lies on its threshold. */
void check_thresholds(Rig *rig, int64_t n) {
    Backend *backend = rig->backend;
    const double level = 0.5;
    const Mirror x = rig_random(rig, n, 1), limits = rig_random(rig, n, 1);
    const Mirror capped = rig_output(rig, n), chopped = rig_output(rig, n);
    uint8_t *mask = rig_host_zeros(rig, n, 1);
    int64_t count = 0;
    memset(mask, 2, (size_t)n);
    uint8_t *device_mask = rig_upload(rig, n, 1, mask);
    for (int64_t i = 0; i < n; i++) {
        if (i % 3 == 2) {
            x.host[i] = copysign(level, x.host[i]);
            limits.host[i] = level;
        }
        capped.host[i] = fmin(fabs(x.host[i]), level);
        chopped.host[i] = fabs(x.host[i]) > limits.host[i] ? x.host[i] : 0;
        mask[i] = x.host[i] > level || x.host[i] < -level;
        count += mask[i];
    }
    rig_refresh(rig, x);
    rig_refresh(rig, limits);
    backend->vector.absolute(backend, n, x.device, level, capped.device);
    backend->memory.copy(backend, (size_t)n * sizeof(double), x.device, chopped.device);
    backend->vector.chop(backend, n, limits.device, chopped.device);
    rig_expect(rig, "absolute", capped, DOUBLE_TOLERANCE);
    rig_expect(rig, "chop", chopped, DOUBLE_TOLERANCE);
    rig_expect_true(rig, "count", backend->vector.mark(backend, n, x.device, level, NULL) == count);
    rig_expect_true(rig, "number marked",
                    backend->vector.mark(backend, n, x.device, level, device_mask) == count);
    rig_expect_true(rig, "marks", !memcmp(rig_download(rig, n, 1, device_mask), mask, (size_t)n));
}

void check_select(Rig *rig, int64_t n) {
    uint8_t *mask = rig_host_zeros(rig, n, 1), *except = rig_host_zeros(rig, n, 1);
    int64_t *expected = rig_host_zeros(rig, n, sizeof(int64_t));
    for (int64_t i = 0; i < n; i++) {
        mask[i] = rig_uniform(rig) > -0.3 && i / 21 % 3 != 1; /* with empty stretches */
        except[i] = rig_uniform(rig) > 0.3;
    }
    const uint8_t *device_mask = rig_upload(rig, n, 1, mask);
    const uint8_t *device_except = rig_upload(rig, n, 1, except);
    int64_t *indices = rig_upload(rig, n, sizeof(int64_t), expected);
    for (int excepting = 0; excepting < 2; excepting++) {
        int64_t count = 0;
        for (int64_t i = 0; i < n; i++) {
            if (mask[i] && !(excepting && except[i])) {
                expected[count++] = i;
            }
        }
        const int64_t got = rig->backend->vector.select(rig->backend, n, device_mask,
                                                        excepting ? device_except : NULL, indices);
        rig_expect_true(rig, "number selected", got == count);
        rig_expect_true(rig, "indices selected",
                        !memcmp(rig_download(rig, count, sizeof(int64_t), indices), expected,
                                (size_t)count * sizeof(int64_t)));
    }
}

/* The preconditioned matrix has three eigenvalues, so CG must end after three steps. */
static void check_cg_with(Rig *rig, int64_t n, bool preconditions_itself) {
    Backend *backend = rig->backend;
    const Mirror rhs = rig_random(rig, n, 1), diagonal = rig_random(rig, n, 1);
    const Mirror matrix = rig_random(rig, n, 1), solution = rig_output(rig, n);
    for (int64_t i = 0; i < n; i++) {
        diagonal.host[i] += 1.5;
        matrix.host[i] = diagonal.host[i] * (double)(1 + i % 3);
        solution.host[i] = rhs.host[i] / matrix.host[i];
    }
    rig_refresh(rig, diagonal);
    rig_refresh(rig, matrix);
    const CgState cg = {.size = n,
                        .diagonal = diagonal.device,
                        .solution = solution.device,
                        .residual = rig_output(rig, n).device,
                        .direction = rig_output(rig, n).device,
                        .product = rig_output(rig, n).device,
                        .scalars = rig_upload(rig, 1, sizeof(CgScalars), &(CgScalars){0})};
    double *z = rig_output(rig, n).device;
    backend->cg.start(backend, cg, rhs.device, 1e-10);
    for (int step = 0; step < 5; step++) {
        if (preconditions_itself) {
            backend->vector.divide(backend, n, cg.residual, cg.diagonal, z);
            backend->cg.turn(backend, cg, z);
        }
        backend->vector.multiply(backend, n, matrix.device, cg.direction, cg.product);
        (preconditions_itself ? backend->cg.advance : backend->cg.step)(backend, cg);
    }
    const CgScalars *end = rig_download(rig, 1, sizeof(CgScalars), cg.scalars);
    rig_expect_true(rig, "stop flag", end->finished && end->iterations == (n < 3 ? n : 3));
    rig_expect(rig, "solution", solution, DOUBLE_TOLERANCE);
}

void check_cg(Rig *rig, int64_t n) {
    check_cg_with(rig, n, false);
    check_cg_with(rig, n, true);
}
