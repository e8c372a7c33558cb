// The terms of a general problem, with their values and proxes computed without the library.
#ifndef PDFLOW_TESTS_SUPPORT_TEST_TERM_H
#define PDFLOW_TESTS_SUPPORT_TEST_TERM_H

#include "pdflow/pdflow.h"
#include "support/values.h"

using Indices = std::vector<int64_t>;

// How the library gets to know a term. Only l1 and group terms without rho have a Jacobian here.
enum class Given { BUILT_IN, BY_PROX, BY_PROX_AND_JACOBIAN };

// The arrays stand in for the pointers of pdflow_term, which stay null.
struct TestTerm : pdflow_term {
    Values each_weight, each_lower, each_upper;
    Indices each_group;
    Given given = Given::BUILT_IN;

    TestTerm on(int64_t first_entry, int64_t entries) const;
    TestTerm weighted(const Values &values) const;
    TestTerm in_groups_of(int64_t entries) const;
    TestTerm in_groups(const Indices &numbers) const;
    TestTerm as(Given form) const;

    int64_t length_in(size_t entries) const;
    double weight_at(size_t k) const;

    // These take the term's own block. A constraint has the value 0.
    double value_at(const Values &z) const;
    Values prox_at(double theta, Values v) const;
    Values jacobian_at(double theta, const Values &v, const Values &d) const;
};

namespace term {

TestTerm linear(const Values &weights);
TestTerm quadratic(double weight);
TestTerm l1(double weight = 1, double rho = 0);
TestTerm huber(double weight, double delta);
TestTerm box(double lower, double upper);
TestTerm box(const Values &lowers, const Values &uppers);
TestTerm nonnegative();
TestTerm group(double weight, double rho = 0);
TestTerm ball(double radius);
TestTerm cone();
TestTerm simplex(double radius);

} // namespace term

using TermSum = std::vector<TestTerm>;

double value_of(const TermSum &terms, const Values &z);
// By Dykstra's splitting, which knows nothing of the closed forms for sums. With theta = 0 it is
// the projection onto the domain.
Values prox_of(TermSum terms, double theta, const Values &v);
// Removes the linear and quadratic parts, and returns their gradient.
Values take_out_gradient(TermSum &terms, const Values &z);

struct NamedSum {
    const char *name;
    TermSum terms;
};

// Each kind of term, and each kind of sum that pdflow_term allows.
constexpr int64_t CATALOGUE_ENTRIES = 6;
std::vector<NamedSum> term_catalogue();

class CatalogueTest : public testing::TestWithParam<NamedSum> {
  public:
    static std::string name_of(const testing::TestParamInfo<NamedSum> &info) {
        return info.param.name;
    }
};

inline void PrintTo(const NamedSum &sum, std::ostream *out) {
    *out << sum.name;
}

#endif
