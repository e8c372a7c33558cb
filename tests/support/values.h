// Vectors on the host, and seeded data.
#ifndef PDFLOW_TESTS_SUPPORT_VALUES_H
#define PDFLOW_TESTS_SUPPORT_VALUES_H

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>
#include <random>
#include <vector>

using Values = std::vector<double>;

inline Values gaussian(int64_t count, unsigned seed, double deviation = 1) {
    std::mt19937 random(seed);
    std::normal_distribution<double> normal(0, deviation);
    Values values(count);
    std::generate(values.begin(), values.end(), [&] { return normal(random); });
    return values;
}

inline Values operator*(double factor, Values x) {
    for (double &value : x) {
        value *= factor;
    }
    return x;
}

inline Values operator+(Values x, const Values &y) {
    std::transform(x.begin(), x.end(), y.begin(), x.begin(), std::plus<>());
    return x;
}

inline Values operator-(const Values &x, const Values &y) {
    return x + -1 * y;
}

inline double dot(const Values &x, const Values &y) {
    return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

// In long double, whose range holds the square of any double.
inline double norm(const Values &x) {
    long double square = 0;
    for (const long double value : x) {
        square += value * value;
    }
    return double(std::sqrt(square));
}

inline auto is_near(const Values &expected, double error) {
    return testing::Pointwise(testing::DoubleNear(error), expected);
}

#endif
