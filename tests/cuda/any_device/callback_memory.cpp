#include "support/callback_memory.h"

#include <cuda_runtime_api.h>

namespace {

void copy_on_stream(void *to, const void *from, size_t count, cudaMemcpyKind kind, void *stream) {
    cudaPointerAttributes found = {};
    EXPECT_EQ(cudaPointerGetAttributes(&found, kind == cudaMemcpyHostToDevice ? to : from),
              cudaSuccess);
    EXPECT_EQ(found.type, cudaMemoryTypeDevice);
    EXPECT_EQ(cudaMemcpyAsync(to, from, count * sizeof(double), kind, cudaStream_t(stream)),
              cudaSuccess);
    EXPECT_EQ(cudaStreamSynchronize(cudaStream_t(stream)), cudaSuccess);
}

} // namespace

Values read_argument(int64_t count, const double *vector, void *stream) {
    Values values(count);
    copy_on_stream(values.data(), vector, values.size(), cudaMemcpyDeviceToHost, stream);
    return values;
}

void write_result(const Values &values, double *vector, void *stream) {
    copy_on_stream(vector, values.data(), values.size(), cudaMemcpyHostToDevice, stream);
}
