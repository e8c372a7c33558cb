// A general problem as the structs of pdflow.h, with the arrays and callbacks that they point to.
#ifndef PDFLOW_TESTS_SUPPORT_DESCRIPTION_H
#define PDFLOW_TESTS_SUPPORT_DESCRIPTION_H

#include "support/general_problem.h"

#include <memory>

class Description {
  public:
    // Makes the copy of an array that the library is to get.
    using Copier = std::shared_ptr<void> (*)(const void *host, size_t bytes);
    static std::shared_ptr<void> copy_on_host(const void *host, size_t bytes);

    explicit Description(GeneralProblem given, Copier copier = copy_on_host);
    Description(const Description &) = delete;

    GeneralAnswer solve(const pdflow_options &options = default_options()) const;

    template <typename Element>
    const Element *keep(const std::vector<Element> &array) {
        if (array.empty()) {
            return nullptr;
        }
        kept.push_back(copier(array.data(), array.size() * sizeof(Element)));
        return static_cast<const Element *>(kept.back().get());
    }

    GeneralProblem source;
    pdflow_problem problem = PDFLOW_INIT(pdflow_problem);
    pdflow_matrix A, M;
    pdflow_smooth h = PDFLOW_INIT(pdflow_smooth);
    std::vector<pdflow_term> terms, row_terms;
    void *last_stream = nullptr; // that a callback got

  private:
    struct Context;
    Context *new_context(int64_t count, const TestMatrix *matrix, const TestTerm *term);
    void store_dense(const TestMatrix &matrix, pdflow_matrix &stored);
    void store_sparse(const TestMatrix &matrix, pdflow_matrix &stored);
    pdflow_matrix describe(const TestMatrix &matrix);
    pdflow_term describe(const TestTerm &term, int64_t entries);
    void describe_smooth();

    Copier copier;
    std::vector<std::shared_ptr<void>> kept;
};

#endif
