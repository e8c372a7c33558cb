// Arrays and streams that belong to the calling program.
#include "cuda/any_device/device_array.h"
#include "support/l1_problem.h"
#include "support/rof_problem.h"

namespace {

class CallersData : public testing::Test {
  protected:
    CallersData() {
        options.data_on_device = 1;
    }

    pdflow_error recover(const L1Problem &shape, const double *A, const double *b, double *x,
                         double *lambda) {
        pdflow_matrix matrix = shape.matrix();
        matrix.values = A;
        pdflow_l1_problem problem = PDFLOW_INIT(pdflow_l1_problem);
        problem.A = &matrix;
        problem.b = b;
        problem.b_length = shape.rows();
        problem.rho = shape.rho;
        return pdflow_l1(&problem, &options, x, lambda, &report);
    }

    pdflow_error denoise_in_place(const RofProblem &shape, const DeviceArray &image,
                                  double *lambda) {
        pdflow_denoise_problem problem = shape.description();
        problem.image = image.data();
        return pdflow_denoise(&problem, &options, image.data(), lambda, &report);
    }

    pdflow_options options = PDFLOW_INIT(pdflow_options);
    pdflow_report report = PDFLOW_INIT(pdflow_report);
};

TEST_F(CallersData, SparseRecoveryOnTheCallersStream) {
    const L1Problem problem = gaussian_problem(40, sparse_signal(100, 5), 0.01);
    const L1Answer expected = problem.solve_checked();
    const DeviceArray A(problem.A), b(problem.b), x(Values(100)), lambda(Values(40));
    cudaStream_t stream = nullptr;
    ASSERT_EQ(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), cudaSuccess);
    options.stream = stream;
    EXPECT_EQ(recover(problem, A.data(), b.data(), x.data(), lambda.data()), PDFLOW_OK);
    EXPECT_STREQ(report.device_reason, "the data is on the GPU");
    EXPECT_EQ(x.read(), expected.x);
    EXPECT_EQ(lambda.read(), expected.lambda);
    EXPECT_EQ(A.read(), problem.A);
    EXPECT_EQ(b.read(), problem.b);
    EXPECT_EQ(cudaStreamDestroy(stream), cudaSuccess);
}

TEST_F(CallersData, DenoisingInPlace) {
    for (const RofProblem &problem :
         {noisy_scene(20, 40, 1, 20), noisy_scene(20, 40, 3, 20), noisy_scene(1, 40, 1, 20),
          noisy_volume(3, 4, 33, 1, 20), noisy_volume(4, 1, 5, 2, 20)}) {
        const RofAnswer expected = problem.solve_checked(1e-4);
        const DeviceArray image(problem.image), lambda(Values(expected.lambda.size()));
        EXPECT_EQ(denoise_in_place(problem, image, lambda.data()), PDFLOW_OK);
        EXPECT_EQ(image.read(), expected.u);
        EXPECT_EQ(lambda.read(), expected.lambda);
    }
}

TEST_F(CallersData, RhoIsChosenAsOnTheHost) {
    const RofProblem scene = noisy_scene(20, 40, 3, 0);
    pdflow_denoise_problem problem = scene.description();
    double expected = 0, rho = 0;
    ASSERT_EQ(pdflow_choose_rho(&problem, nullptr, &expected, nullptr, &report), PDFLOW_OK);
    EXPECT_EQ(pdflow_choose_rho(&problem, &options, &rho, nullptr, &report), PDFLOW_ERROR_ARGUMENT);
    const DeviceArray image(scene.image);
    problem.image = image.data();
    EXPECT_EQ(pdflow_choose_rho(&problem, &options, &rho, nullptr, &report), PDFLOW_OK);
    EXPECT_EQ(rho, expected);
}

TEST_F(CallersData, BadEntriesAreNamed) {
    const L1Problem p = problem_p();
    const DeviceArray A(p.A), b(p.b), bad_A({1, 0, 1, NAN, 1, 1}), bad_b({1, NAN}), x({7, 7, 7});
    EXPECT_EQ(recover(p, bad_A.data(), b.data(), x.data(), nullptr), PDFLOW_ERROR_ARGUMENT);
    EXPECT_THAT(report.message, testing::HasSubstr("A[1, 0] is NaN"));
    EXPECT_EQ(recover(p, A.data(), bad_b.data(), x.data(), nullptr), PDFLOW_ERROR_ARGUMENT);
    EXPECT_THAT(report.message, testing::HasSubstr("b[1] is NaN"));
    EXPECT_EQ(x.read(), Values(3, 7));
    EXPECT_EQ(denoise_in_place(problem_t(5), DeviceArray({0, 0, NAN, 1}), nullptr),
              PDFLOW_ERROR_ARGUMENT);
    EXPECT_THAT(report.message, testing::HasSubstr("image[0, 2] is NaN"));
}

TEST_F(CallersData, HostArraysAreRefused) {
    const L1Problem p = problem_p();
    const DeviceArray A(p.A), b(p.b), x(Values(3));
    Values on_host(8);
    EXPECT_EQ(recover(p, p.A.data(), b.data(), x.data(), nullptr), PDFLOW_ERROR_ARGUMENT);
    EXPECT_EQ(recover(p, A.data(), b.data(), on_host.data(), nullptr), PDFLOW_ERROR_ARGUMENT);
    EXPECT_EQ(denoise_in_place(problem_t(5), DeviceArray(Values(4)), on_host.data()),
              PDFLOW_ERROR_ARGUMENT);
    EXPECT_THAT(report.message, testing::HasSubstr("not in the memory of that GPU"));
    options.device = PDFLOW_DEVICE_CPU;
    EXPECT_EQ(recover(p, A.data(), b.data(), x.data(), nullptr), PDFLOW_ERROR_ARGUMENT);
}

} // namespace
