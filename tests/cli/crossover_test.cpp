// How the GPU report places a threshold.
#include "report/crossover.h"

#include <gtest/gtest.h>

namespace {

TEST(Crossover, IsTheLeastSizeFromWhichTheGpuAlwaysWins) {
    const Race races[] = {{1, 0.2, 0.1}, {2, 0.2, 0.3}, {4, 0.8, 0.4}, {8, 3, 0.5}};
    EXPECT_EQ(crossover(races, 4, 0), 4);
    EXPECT_EQ(crossover(races, 4, 1), 8);
    EXPECT_TRUE(isnan(crossover(races, 4, 3)));
    EXPECT_TRUE(isnan(crossover(races, 2, 0)));
}

TEST(Crossover, CountsARaceOnlyIfSomeoneFinished) {
    const Race races[] = {{1, 1, 2}, {2, INFINITY, 3}, {4, INFINITY, INFINITY}, {8, 4, INFINITY}};
    EXPECT_EQ(crossover(races, 3, 1), 2);
    EXPECT_TRUE(isnan(crossover(races, 4, 0)));
}

} // namespace
