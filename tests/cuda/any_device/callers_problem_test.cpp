// General problems whose arrays, callbacks and stream belong to the calling program.
#include "cuda/any_device/device_array.h"
#include "support/description.h"
#include "support/regression_problem.h"

namespace {

std::shared_ptr<void> copy_to_device(const void *host, size_t bytes) {
    void *buffer = nullptr;
    EXPECT_EQ(cudaMalloc(&buffer, bytes), cudaSuccess);
    EXPECT_EQ(cudaMemcpyAsync(buffer, host, bytes, cudaMemcpyHostToDevice, nullptr), cudaSuccess);
    EXPECT_EQ(cudaStreamSynchronize(nullptr), cudaSuccess);
    return {buffer, cudaFree};
}

GeneralAnswer solve_on_device(const Description &given,
                              pdflow_options options = default_options()) {
    options.data_on_device = 1;
    GeneralAnswer answer = given.source.blank_answer();
    const DeviceArray x(answer.x), lambda(answer.lambda.empty() ? Values(1) : answer.lambda);
    answer.error = pdflow_solve(&given.problem, &options, x.data(), lambda.data(), &answer.report);
    answer.x = x.read();
    answer.lambda = lambda.read();
    return answer;
}

PlantedProblem with_every_array(pdflow_layout layout) {
    return {partial_dct(4, {3, 1}).as(layout),
            {term::group(0).in_groups({1, 0, 1, 0}).weighted({0.3, 0.6})},
            {term::box({0, -1}, {0, 0.1})}};
}

TEST(CallersProblem, ArraysOfEachLayoutOnTheDevice) {
    pdflow_options brief = default_options();
    brief.max_iterations = 2;
    for (const pdflow_layout layout : available_layouts()) {
        SCOPED_TRACE(layout);
        const PlantedProblem problem = with_every_array(layout);
        const GeneralAnswer expected = problem.solve(brief);
        const GeneralAnswer answer = solve_on_device(Description(problem, copy_to_device), brief);
        EXPECT_EQ(answer.error, PDFLOW_OK) << answer.report.message;
        EXPECT_EQ(answer.x, expected.x);
        EXPECT_EQ(answer.lambda, expected.lambda);
    }
}

TEST(CallersProblem, ASmoothTermOnTheDevice) {
    GeneralProblem problem = general_p();
    problem.h = least_squares(sparse_matrix(2, 3, 2));
    EXPECT_EQ(solve_on_device(Description(problem, copy_to_device)).x, problem.solve_checked().x);
}

TEST(CallersProblem, ARegressionOnTheDevice) {
    for (const pdflow_layout layout : {PDFLOW_ROW_MAJOR, PDFLOW_CSC}) {
        const GeneralProblem problem =
            with_loss(noisy_lasso(gaussian_matrix(6, 9).as(layout), 0.1), PDFLOW_SMOOTH_LOGISTIC);
        EXPECT_EQ(solve_on_device(Description(problem, copy_to_device), working_sets_only()).x,
                  problem.solve_checked().x);
    }
}

TEST(CallersProblem, EachHostArrayIsRefused) {
    const PlantedProblem problem = with_every_array(PDFLOW_CSR);
    const Description host(problem);
    Description given(problem, copy_to_device);
    const auto expect_refused_with = [&](auto &array, auto on_host) {
        std::swap(array, on_host);
        expect_error(solve_on_device(given), PDFLOW_ERROR_ARGUMENT,
                     "not in the memory of that GPU");
        array = on_host;
    };
    expect_refused_with(given.A.starts, host.A.starts);
    expect_refused_with(given.A.column_indices, host.A.column_indices);
    expect_refused_with(given.A.values, host.A.values);
    expect_refused_with(given.problem.b, host.problem.b);
    expect_refused_with(given.terms[0].groups, host.terms[0].groups);
    expect_refused_with(given.terms[0].weights, host.terms[0].weights);
    expect_refused_with(given.row_terms[0].uppers, host.row_terms[0].uppers);

    pdflow_options options = default_options();
    options.data_on_device = 1;
    expect_error(given.solve(options), PDFLOW_ERROR_ARGUMENT, "not in the memory of that GPU");
}

TEST(CallersProblem, BadEntriesOnTheDeviceAreNamed) {
    const GeneralProblem problem(matrix_of(2, {1, NAN}), {1});
    expect_error(solve_on_device(Description(problem, copy_to_device)), PDFLOW_ERROR_ARGUMENT,
                 "A[0, 1] is NaN");
}

// The callbacks check for themselves that their vectors are on the device.
TEST(CallersProblem, CallbacksGetTheCallersStream) {
    cudaStream_t stream = nullptr;
    ASSERT_EQ(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), cudaSuccess);
    Description given({general_p().A.as(PDFLOW_MATRIX_FREE),
                       {1, 1},
                       {term::l1().as(Given::BY_PROX_AND_JACOBIAN)},
                       {},
                       by_callback(least_squares(general_p().A))});
    std::set<std::string> called;
    given.source.tamper = [&](const std::string &name, Values &) {
        called.insert(name);
        return int(given.last_stream != stream);
    };
    pdflow_options options = default_options();
    options.stream = stream;
    options.max_iterations = 2;
    EXPECT_EQ(given.solve(options).error, PDFLOW_OK);
    EXPECT_EQ(called.size(), 6);
    EXPECT_EQ(cudaStreamDestroy(stream), cudaSuccess);
}

} // namespace
