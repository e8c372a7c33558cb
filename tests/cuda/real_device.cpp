// Runs the back-end suite on this machine's GPU, if it has one.
#include "cuda/context.h"
#include "support/device.h"

#include <gtest/gtest.h>

size_t bytes_in_use() {
    size_t free_bytes = 0, total_bytes = 0;
    EXPECT_EQ(cudaMemGetInfo(&free_bytes, &total_bytes), cudaSuccess);
    return total_bytes - free_bytes;
}

TEST(Toolkit, TheInstalledLibrariesHaveEveryFunction) {
    Backend backend = {};
    CudaLibraries libraries = {};
    cuda_libraries_load(&backend, CUDA_ALL_LIBRARIES, &libraries);
    EXPECT_EQ(backend.error, PDFLOW_OK) << backend.message;
}

int main(int argc, char **argv) {
    testing::InitGoogleTest(&argc, argv);
    pdflow_gpu_info gpu = PDFLOW_INIT(pdflow_gpu_info);
    if (GTEST_FLAG_GET(filter) != "Toolkit.*" && pdflow_get_gpu_info(0, &gpu) != PDFLOW_OK) {
        printf("There is no GPU: %s\n", gpu.message);
        return 0;
    }
    return RUN_ALL_TESTS();
}
