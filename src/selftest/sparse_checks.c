#include "model/operator.h"
#include "selftest/checks.h"

#include <math.h>

/* The operator is built from a dense matrix whose smaller entries are set to zero. */
static void check_sparse_of(Rig *rig, int64_t m, int64_t n, double share) {
    Backend *backend = rig->backend;
    const int mark = backend_mark(backend);
    int64_t *starts = rig_host_zeros(rig, m + 1, sizeof(int64_t));
    int64_t *indices = rig_host_zeros(rig, m * n, sizeof(int64_t)), count = 0;
    double *values = rig_host_zeros(rig, m * n, sizeof(double));
    double *dense = rig_host_zeros(rig, m * n, sizeof(double));
    for (int64_t k = 0; k < m * n; k++) {
        if (k / n != 1 && fabs(rig_uniform(rig)) < share) {
            indices[count] = k % n;
            values[count++] = dense[k] = rig_uniform(rig);
        }
        starts[k / n + 1] = count;
    }
    uint8_t *mask = rig_host_zeros(rig, n, 1);
    for (int64_t j = 0; j < n; j++) {
        mask[j] = rig_uniform(rig) > 0;
    }
    const ProxJacobian P = {.gain = 0.5, .mask = rig_upload(rig, n, 1, mask)};
    const NewtonMatrix J = {.beta = 0.25, .theta = 3, .P = &P};
    CsrOperator sparse;
    const Operator *A = csr_operator(&sparse, backend, (Csr){m, n, count, starts, indices, values});

    const Mirror x = rig_random(rig, n, 1), d = rig_random(rig, m, 1);
    const Mirror applied = rig_output(rig, m), adjoint = rig_output(rig, n);
    const Mirror normal = rig_output(rig, m), diagonal = rig_output(rig, m);
    for (int64_t k = 0; k < m * n; k++) {
        applied.host[k / n] += dense[k] * x.host[k % n];
        adjoint.host[k % n] += dense[k] * d.host[k / n];
    }
    for (int64_t i = 0; i < m; i++) {
        normal.host[i] = J.beta * d.host[i];
        diagonal.host[i] = J.beta;
        for (int64_t j = 0; j < n; j++) {
            const double weighted = J.theta * P.gain * mask[j] * dense[i * n + j];
            normal.host[i] += weighted * adjoint.host[j];
            diagonal.host[i] += weighted * dense[i * n + j];
        }
    }
    A->apply(A, NULL, x.device, applied.device);
    A->adjoint(A, d.device, adjoint.device);
    A->normal(A, J, d.device, normal.device);
    A->normal_diagonal(A, J, diagonal.device);
    rig_expect(rig, "A x", applied, DOUBLE_TOLERANCE);
    rig_expect(rig, "A'd", adjoint, DOUBLE_TOLERANCE);
    rig_expect(rig, "A P A'd", normal, DOUBLE_TOLERANCE);
    rig_expect(rig, "diagonal of A P A'", diagonal, DOUBLE_TOLERANCE);
    backend_rewind(backend, mark);
}

void check_sparse(Rig *rig, int64_t size) {
    check_sparse_of(rig, size, 71, 0.2);
    check_sparse_of(rig, 71, size, 0.6);
    check_sparse_of(rig, size, 3, 0);
}
