// What convex analysis demands of the prox and its Jacobian, for each kind of term.
#include "support/description.h"

extern "C" {
#include "api/terms.h"
}

namespace {

constexpr int64_t ENTRIES = CATALOGUE_ENTRIES;

// A sum of terms, tabulated and put on the back end under test.
class LoadedSum {
  public:
    explicit LoadedSum(const TermSum &sum, int64_t entries = ENTRIES) : n(entries) {
        open_backend_under_test(backend);
        const Description given({matrix_of(n, {}), {}, sum});
        TermTable table;
        EXPECT_TRUE(terms_tabulate(&call, &pool,
                                   {"terms", given.terms.data(), given.problem.term_count, n, 1},
                                   {"row_terms", nullptr, 0, 0, 1}, &table));
        terms_function(&g, &pool, &table, table.terms.size);
        terms_function_load(&g, &table);
        for (double **vector : {&linear, &in, &out}) {
            *vector = static_cast<double *>(backend_allocate(backend, n, sizeof(double)));
        }
        put(table.linear, linear);
    }
    LoadedSum(const LoadedSum &) = delete;

    ~LoadedSum() {
        EXPECT_EQ(backend->error, PDFLOW_OK) << backend->message;
        pool_free(&pool);
        backend_close(backend);
    }

    Values prox(double theta, const Values &v) {
        put(v.data(), in);
        backend->terms.prox(backend, g.terms, {theta, in, linear}, linear, 0, out,
                            g.base.jacobian.parts);
        return result();
    }

    // At the last prox.
    Values derive(const Values &d) {
        put(d.data(), in);
        backend->terms.derive(backend, g.terms, g.base.jacobian.parts, in, out);
        return result();
    }

    double value(const Values &z) {
        put(z.data(), in);
        return backend->terms.probe(backend, g.terms, PROBE_VALUE, in, out) +
               backend->vector.dot(backend, n, linear, in);
    }

  private:
    void put(const double *values, double *buffer) {
        backend->memory.upload(backend, n * sizeof(double), values, buffer);
    }

    Values result() {
        Values values(n);
        backend->memory.download(backend, n * sizeof(double), out, values.data());
        return values;
    }

    int64_t n;
    Call call = {};
    Backend *backend = &call.backend;
    Pool pool = {backend, nullptr};
    TermsFunction g;
    double *linear, *in, *out;
};

struct Trial {
    double theta;
    Values v, d;
};

// The sizes range from well inside each kink to well beyond it.
std::vector<Trial> trials() {
    std::vector<Trial> all;
    unsigned seed = 0;
    for (const double theta : {0.05, 1.0, 6.0}) {
        for (const double size : {0.2, 1.0, 2.0, 10.0}) {
            seed += 2;
            all.push_back({theta, gaussian(ENTRIES, seed, size), gaussian(ENTRIES, seed + 1)});
        }
    }
    return all;
}

using ProxOfSum = CatalogueTest;

TEST_P(ProxOfSum, MatchesTheReference) {
    const TermSum &terms = GetParam().terms;
    LoadedSum f(terms);
    for (const auto &[theta, v, d] : trials()) {
        const Values x = f.prox(theta, v);
        EXPECT_THAT(x, is_near(prox_of(terms, theta, v), 1e-9));
        EXPECT_NEAR(f.value(x), value_of(terms, x), 1e-10);
    }
}

TEST_P(ProxOfSum, IsFirmlyNonExpansive) {
    LoadedSum f(GetParam().terms);
    for (const auto &[theta, v, d] : trials()) {
        const Values change = f.prox(theta, v + d) - f.prox(theta, v);
        EXPECT_LE(dot(change, change), dot(change, d) + 1e-12);
    }
}

TEST_P(ProxOfSum, HasTheJacobianOfItsDifferences) {
    LoadedSum f(GetParam().terms);
    const double step = 1e-6;
    for (const auto &[theta, v, d] : trials()) {
        const Values change = f.prox(theta, v + step * d) - f.prox(theta, v - step * d);
        f.prox(theta, v);
        EXPECT_THAT(f.derive(d), is_near(0.5 / step * change, 1e-7));
    }
}

// Differences prove nothing at a kink, but any generalised derivative lies between 0 and I.
TEST_P(ProxOfSum, HasAValidJacobianAtKinks) {
    LoadedSum f(GetParam().terms);
    const Values d = gaussian(ENTRIES, 1);
    for (const Values &v : {Values(ENTRIES), Values(ENTRIES, 0.5), Values{5, 3, 4, -5, 3, 4}}) {
        f.prox(1, v);
        const Values Pd = f.derive(d);
        EXPECT_LE(dot(Pd, Pd), dot(Pd, d) + 1e-12);
    }
}

INSTANTIATE_TEST_SUITE_P(Each, ProxOfSum, testing::ValuesIn(term_catalogue()), ProxOfSum::name_of);

// The prox of sigma f* at u, where f* is the conjugate of f.
using ConjugateProx = std::function<Values(double sigma, const Values &u)>;

// Moreau: v = prox_{theta f}(v) + theta prox_{f* / theta}(v / theta).
void expect_moreau(const TermSum &terms, const ConjugateProx &conjugate) {
    LoadedSum f(terms);
    for (const auto &[theta, v, d] : trials()) {
        EXPECT_THAT(f.prox(theta, v) + theta * conjugate(1 / theta, 1 / theta * v),
                    is_near(v, 1e-11));
    }
}

const Values WEIGHTS = {0.5, 0, 1.5, 0.25, 1, 2};

ConjugateProx by_entry(double (*conjugate)(double weight, double sigma, double u)) {
    return [conjugate](double sigma, Values u) {
        for (size_t i = 0; i < u.size(); i++) {
            u[i] = conjugate(WEIGHTS[i], sigma, u[i]);
        }
        return u;
    };
}

// For f* = (|y| - weight)_+^2 / (2 rho), on a length.
double elastic_conjugate(double weight, double rho, double sigma, double length) {
    return length <= weight ? length : (rho * length + sigma * weight) / (rho + sigma);
}

TEST(Moreau, Linear) {
    expect_moreau({term::linear(WEIGHTS)}, [](double, const Values &) { return WEIGHTS; });
}

TEST(Moreau, Quadratic) {
    expect_moreau({term::quadratic(0).weighted(WEIGHTS)},
                  by_entry([](double w, double sigma, double u) { return u * w / (w + sigma); }));
}

TEST(Moreau, WeightedL1) {
    expect_moreau({term::l1().weighted(WEIGHTS)},
                  by_entry([](double w, double, double u) { return std::clamp(u, -w, w); }));
}

TEST(Moreau, ElasticNet) {
    expect_moreau({term::l1(0, 0.7).weighted(WEIGHTS)},
                  by_entry([](double w, double sigma, double u) {
                      return std::copysign(elastic_conjugate(w, 0.7, sigma, std::fabs(u)), u);
                  }));
}

TEST(Moreau, Huber) {
    expect_moreau({term::huber(0, 0.4).weighted(WEIGHTS)},
                  by_entry([](double w, double sigma, double u) {
                      return std::clamp(u * w / (w + sigma), -0.4 * w, 0.4 * w);
                  }));
}

TEST(Moreau, Box) {
    expect_moreau({term::box(0.2, 1.5)}, by_entry([](double, double sigma, double u) {
                      return std::fmax(u - 1.5 * sigma, 0) + std::fmin(u - 0.2 * sigma, 0);
                  }));
}

TEST(Moreau, BoxWithL1) {
    expect_moreau({term::box(-0.5, 1.5), term::l1().weighted(WEIGHTS)},
                  by_entry([](double w, double sigma, double u) {
                      return u > w    ? std::fmax(w, u - 1.5 * sigma)
                             : u < -w ? std::fmin(-w, u + 0.5 * sigma)
                                      : u;
                  }));
}

TEST(Moreau, Group) {
    for (const double rho : {0.0, 0.7}) {
        expect_moreau({term::group(1.5, rho)}, [rho](double sigma, const Values &u) {
            return elastic_conjugate(1.5, rho, sigma, norm(u)) / norm(u) * u;
        });
    }
}

TEST(Moreau, Ball) {
    expect_moreau({term::ball(2)}, [](double sigma, const Values &u) {
        return std::fmax(1 - 2 * sigma / norm(u), 0) * u;
    });
}

// The projection onto the polar cone keeps the negative ones of the two spectral values.
TEST(Moreau, Cones) {
    expect_moreau({term::cone().in_groups_of(3)}, [](double, Values u) {
        for (size_t k = 0; k < u.size(); k += 3) {
            const double tail = std::hypot(u[k + 1], u[k + 2]);
            const double high = std::fmin(u[k] + tail, 0), low = std::fmin(u[k] - tail, 0);
            u[k] = (high + low) / 2;
            u[k + 1] *= (high - low) / (2 * tail);
            u[k + 2] *= (high - low) / (2 * tail);
        }
        return u;
    });
}

// f* is the radius times the largest entry, and its prox caps the entries.
TEST(Moreau, Simplex) {
    expect_moreau({term::simplex(1.5)}, [](double sigma, const Values &u) {
        Values capped = u;
        double low = -1e4, high = 1e4;
        for (int halving = 0; halving < 80; halving++) {
            const double cap = (low + high) / 2;
            std::transform(u.begin(), u.end(), capped.begin(),
                           [cap](double value) { return std::fmin(value, cap); });
            (dot(u - capped, Values(u.size(), 1)) > 1.5 * sigma ? low : high) = cap;
        }
        return capped;
    });
}

TEST(ProxOfBlock, LongerThanAThreadBlock) {
    const Values v = gaussian(1025, 1);
    for (const TestTerm &block : {term::group(9), term::ball(9), term::cone(), term::simplex(90)}) {
        EXPECT_THAT(LoadedSum({block}, 1025).prox(1, v), is_near(block.prox_at(1, v), 1e-12));
    }
}

} // namespace
