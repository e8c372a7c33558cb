// The back end under test, for tests of the layers below the API.
#ifndef PDFLOW_TESTS_SUPPORT_TEST_BACKEND_H
#define PDFLOW_TESTS_SUPPORT_TEST_BACKEND_H

#include "support/device.h"
#include "support/values.h"

extern "C" {
#include "model/operators/linear_map.h"
#include "support/run.h"
}

inline MapSource map_source_of_dense(Matrix A) {
    MapSource source = {};
    source.kind = MAP_DENSE;
    source.rows = A.rows;
    source.columns = A.columns;
    source.dense = A;
    return source;
}

class BackendTest : public testing::Test {
  protected:
    BackendTest() {
        open_backend_under_test(&backend);
        run.backend = &backend;
        run.options.time_limit = INFINITY;
        run.options.max_iterations = INT64_MAX;
    }

    ~BackendTest() override {
        EXPECT_EQ(backend.error, PDFLOW_OK) << backend.message;
        backend_close(&backend);
    }

    void put(const Values &values, double *buffer) {
        backend.memory.upload(&backend, values.size() * sizeof(double), values.data(), buffer);
    }

    double *upload(const Values &values) {
        auto *buffer = static_cast<double *>(
            backend_allocate(&backend, int64_t(values.size()), sizeof(double)));
        put(values, buffer);
        return buffer;
    }

    Values download(int64_t count, const double *buffer) {
        Values values(count);
        backend.memory.download(&backend, count * sizeof(double), buffer, values.data());
        return values;
    }

    Backend backend = {};
    ::Run run = {};
};

#endif
