#include "support/callback_memory.h"

Values read_argument(int64_t count, const double *vector, void *stream) {
    EXPECT_EQ(stream, nullptr);
    return Values(vector, vector + count);
}

void write_result(const Values &values, double *vector, void *stream) {
    EXPECT_EQ(stream, nullptr);
    std::copy(values.begin(), values.end(), vector);
}
