/* Host arrays where operations can address them, and their way back. On the CPU nothing is copied.
 */
#ifndef PDFLOW_PROBLEMS_REGRESSION_STAGING_H
#define PDFLOW_PROBLEMS_REGRESSION_STAGING_H

#include "support/pool.h"
#include "support/vector.h"

static inline double *stage(Pool *pool, int64_t count, const double *host) {
    return host ? (double *)pool_to_device(pool, count, sizeof(double), host) : NULL;
}

static inline void unstage(Backend *backend, int64_t count, const double *staged, double *host) {
    if (staged != host) {
        vector_download(backend, count, staged, host);
    }
}

static inline Selection stage_selection(Pool *pool, Selection host) {
    if (host.indices) {
        host.indices = pool_to_device(pool, host.count, sizeof(int64_t), host.indices);
    }
    return host;
}

#endif
