// Every combination of pdflow_l1's variants, and plain recovery in every layout.
#include "support/l1_variant.h"

namespace {

TEST(L1Combinations, EachOne) {
    for (int features = L1Variant::WEIGHTS; features < L1Variant::SIGMA + L1Variant::LASSO;
         features++) {
        SCOPED_TRACE(features);
        L1Variant(gaussian_matrix(14, 30, features), features).solve_checked();
    }
}

TEST(L1Combinations, EachLayout) {
    Indices frequencies;
    for (int64_t k = 0; k < 50; k++) {
        frequencies.push_back(k * k % 101);
    }
    const TestMatrix A = partial_dct(101, frequencies);
    for (const pdflow_layout layout : available_layouts()) {
        for (const int features : {0, int(L1Variant::SIGMA), int(L1Variant::LASSO)}) {
            SCOPED_TRACE(testing::Message() << "layout " << layout << ", features " << features);
            if (features != 0 || layout > PDFLOW_COLUMN_MAJOR) {
                L1Variant(A.as(layout), features).solve_checked();
            }
        }
    }
}

} // namespace
