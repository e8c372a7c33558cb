// The simulated device catches the faults that it is there to catch.
#include "cuda/context.h"
#include "cuda/simulated/planted_kernels.h"
#include "cuda/simulator/simulator.h"
#include "support/test_backend.h"

namespace {

class Planted : public BackendTest {
  protected:
    Planted() {
        GTEST_FLAG_SET(death_test_style, "threadsafe");
    }
};

TEST_F(Planted, AHostReadOfDeviceMemory) {
    const volatile double *x = upload({1, 2});
    EXPECT_DEATH(std::ignore = double(x[1]), "the host touched device memory");
}

TEST_F(Planted, AHostPointerAsAnArgument) {
    Values on_host(4);
    EXPECT_DEATH(backend.vector.fill(&backend, 4, 1, on_host.data()), "argument is not in live");
    const Matrix matrix = matrix_packed(on_host.data(), 2, 2, FLOAT64);
    EXPECT_DEATH(
        backend.factor.gram(&backend, 1, matrix, 0, matrix_packed(upload(on_host), 2, 2, FLOAT64)),
        "a matrix is not in live");
}

TEST_F(Planted, AFreedPointerAsAnArgument) {
    double *x = upload({1, 2});
    backend_release(&backend, x);
    EXPECT_DEATH(backend.vector.fill(&backend, 2, 1, x), "argument is not in live");
}

TEST_F(Planted, AnOverrun) {
    double *even = upload(Values(32)), *odd = upload(Values(33));
    EXPECT_DEATH(backend.vector.fill(&backend, 33, 1, even), "outside the kernel's buffers");
    EXPECT_DEATH(backend.vector.dot(&backend, 33, even, even), "outside the kernel's buffers");
    EXPECT_DEATH((backend.vector.fill(&backend, 34, 1, odd), backend_release(&backend, odd)),
                 "a write just outside a buffer");
    EXPECT_DEATH(download(33, even), "overruns its buffer");
}

TEST_F(Planted, ALibraryCallAgainstItsManual) {
    Matrix A = matrix_packed(upload(Values(9)), 3, 3, FLOAT64);
    const Matrix G = matrix_packed(upload(Values(9)), 3, 3, FLOAT64);
    A.leading = 2;
    EXPECT_DEATH(backend.factor.gram(&backend, 1, A, 0, G), "leading >=");
}

TEST_F(Planted, UninitialisedMemory) {
    const auto *x = static_cast<double *>(backend_allocate(&backend, 3, sizeof(double)));
    EXPECT_THAT(download(3, x), testing::Each(testing::IsNan()));
}

TEST_F(Planted, AMissingBarrier) {
    const Values x = gaussian(PLANTED_THREADS, 1);
    Values rotated = x;
    std::rotate(rotated.begin(), rotated.begin() + 1, rotated.end());
    for (const auto order : {simulator::Order::FORWARD, simulator::Order::BACKWARD}) {
        simulator::machine.order = order;
        double *right = upload(x), *wrong = upload(x);
        planted_rotation(&backend, right, true);
        planted_rotation(&backend, wrong, false);
        EXPECT_EQ(download(PLANTED_THREADS, right), rotated);
        EXPECT_THAT(download(PLANTED_THREADS, wrong), testing::Contains(testing::IsNan()));
    }
}

TEST_F(Planted, ADivergentBarrierAndAnOversizedBlock) {
    EXPECT_DEATH(planted_divergent_barrier(&backend, 5), "lanes of a warp diverge");
    EXPECT_DEATH(planted_divergent_barrier(&backend, 32), "warps of a block diverge");
    EXPECT_DEATH(planted_launch(&backend, 2048), "threads <= 1024");
}

TEST_F(Planted, AMissingSynchronisation) {
    const double *x = upload({5});
    double copy = 0;
    cudaMemcpyAsync(&copy, x, sizeof copy, cudaMemcpyDeviceToHost, cuda_of(&backend)->stream);
    EXPECT_EQ(copy, 0);
    cudaStreamSynchronize(nullptr);
    EXPECT_EQ(copy, 0);
    cuda_wait(&backend);
    EXPECT_EQ(copy, 5);
}

TEST(PlantedLeak, IsListed) {
    void *buffer = nullptr;
    cudaStream_t stream = nullptr;
    cudaMalloc(&buffer, 100);
    cudaStreamCreateWithFlags(&stream, cudaStreamDefault);
    EXPECT_THAT(simulator::live_resources(), testing::ElementsAre("allocation", "stream"));
    cudaFree(buffer);
    cudaStreamDestroy(stream);
}

} // namespace
