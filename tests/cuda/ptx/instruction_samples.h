// Instructions at the edges of their definitions, with the results that the manual or the
// mathematics demands.
#ifndef PDFLOW_TESTS_PTX_INSTRUCTION_SAMPLES_H
#define PDFLOW_TESTS_PTX_INSTRUCTION_SAMPLES_H

namespace samples {

constexpr int LANES = 32, CAPACITY = 128;

struct Outcome {
    int line; // of instruction_samples.cu, or 0 after the last
    double found, expected;
};

// Fills CAPACITY outcomes for each lane. The scratch memory holds 16 bytes for each.
void evaluate(Outcome *outcomes, void *scratch);

} // namespace samples

#endif
