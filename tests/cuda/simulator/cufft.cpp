// Stand-ins for cuFFT's batched real transforms, defined against its own prototypes.
#include "cuda/simulator/handle.h"

#include <cufft.h>

#include <complex>
#include <map>

using namespace simulator;

namespace {

constexpr const char *KIND = "cuFFT plan";

struct Plan : Handle {
    int64_t length = 0, batch = 0;
    cufftType type = CUFFT_C2C;
    std::vector<std::complex<double>> roots; // exp(-2 pi i k / length)

    int64_t outputs() const {
        return length / 2 + 1;
    }
};

std::map<cufftHandle, Plan> plans;

// Sums the transform as it is defined. Either direction may overwrite its input, and does.
cufftResult transform(cufftHandle handle, cufftType type, double *reals, void *complexes) {
    const Call turn;
    const Plan &plan = plans.at(handle);
    Routine routine(&plan, KIND);
    DEMAND(plan.type == type && reals != complexes && uintptr_t(reals) % 16 == 0);
    const int64_t n = plan.length, outputs = plan.outputs();
    auto *spectrum = static_cast<std::complex<double> *>(complexes);
    routine.open(reals, plan.batch * n * sizeof *reals, "the real data");
    routine.open(spectrum, plan.batch * outputs * sizeof *spectrum, "the complex data");
    if (routine.fails()) {
        return CUFFT_EXEC_FAILED;
    }
    for (int64_t line = 0; line < plan.batch; line++, reals += n, spectrum += outputs) {
        if (type == CUFFT_D2Z) {
            std::fill_n(spectrum, outputs, 0);
            for (int64_t k = 0; k < outputs * n; k++) {
                spectrum[k / n] += reals[k % n] * plan.roots[k / n * (k % n) % n];
            }
            std::fill_n(reals, n, NAN);
        } else {
            DEMAND(spectrum[0].imag() == 0 && (n % 2 == 1 || spectrum[n / 2].imag() == 0));
            std::fill_n(reals, n, 0);
            for (int64_t k = 0; k < outputs * n; k++) {
                const std::complex<double> root = plan.roots[k / n * (k % n) % n];
                reals[k % n] +=
                    (k < n || k / n * 2 == n ? 1 : 2) *
                    (spectrum[k / n].real() * root.real() + spectrum[k / n].imag() * root.imag());
            }
            std::fill_n(spectrum, outputs, NAN);
        }
    }
    return CUFFT_SUCCESS;
}

} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
cufftResult cufftCreate(cufftHandle *handle) {
    Call call;
    if (call.fails()) {
        return CUFFT_ALLOC_FAILED;
    }
    *handle = plans.empty() ? 1 : plans.rbegin()->first + 1;
    track(&plans[*handle], KIND);
    return CUFFT_SUCCESS;
}

cufftResult cufftDestroy(cufftHandle handle) {
    const Call call;
    untrack(&plans.at(handle));
    plans.erase(handle);
    return CUFFT_SUCCESS;
}

cufftResult cufftMakePlanMany64(cufftHandle handle, int rank, long long *lengths,
                                long long *input_layout, long long, long long,
                                long long *output_layout, long long, long long, cufftType type,
                                long long batch, size_t *work_bytes) {
    Call call;
    Plan &plan = plans.at(handle);
    DEMAND(plan.length == 0 && rank == 1 && lengths[0] > 1 && batch > 0 && work_bytes != nullptr);
    DEMAND(input_layout == nullptr && output_layout == nullptr); // packed; the strides are ignored
    counts.allocations++;
    plan.length = lengths[0];
    plan.batch = batch;
    plan.type = type;
    for (int64_t k = 0; k < plan.length; k++) {
        plan.roots.push_back(std::polar(1.0, -2 * M_PI * double(k) / double(plan.length)));
    }
    return call.fails() ? CUFFT_ALLOC_FAILED : CUFFT_SUCCESS;
}

cufftResult cufftSetStream(cufftHandle handle, cudaStream_t stream) {
    const Call turn;
    return set_stream(&plans.at(handle), KIND, stream, CUFFT_INVALID_PLAN);
}

cufftResult cufftExecD2Z(cufftHandle handle, cufftDoubleReal *input, cufftDoubleComplex *output) {
    return transform(handle, CUFFT_D2Z, input, output);
}

cufftResult cufftExecZ2D(cufftHandle handle, cufftDoubleComplex *input, cufftDoubleReal *output) {
    return transform(handle, CUFFT_Z2D, output, input);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

EXPORT(cufftCreate);
EXPORT(cufftDestroy);
EXPORT(cufftMakePlanMany64);
EXPORT(cufftSetStream);
EXPORT(cufftExecD2Z);
EXPORT(cufftExecZ2D);
