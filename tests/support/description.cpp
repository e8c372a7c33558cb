#include "support/description.h"
#include "support/callback_memory.h"

#include <cstring>

struct Description::Context {
    Description *owner;
    int64_t count;
    const TestMatrix *matrix;
    const TestTerm *term;

    int tamper(const char *name, Values &result, void *stream) const {
        owner->last_stream = stream;
        return owner->source.tamper ? owner->source.tamper(name, result) : 0;
    }

    int deliver(const char *name, Values result, double *out, void *stream) const {
        const int code = tamper(name, result, stream);
        write_result(result, out, stream);
        return code;
    }

    static int apply(const double *in, double *out, void *stream, void *context) {
        const auto &self = *static_cast<Context *>(context);
        const Values x = read_argument(self.matrix->columns, in, stream);
        return self.deliver("apply", self.matrix->apply(x), out, stream);
    }

    static int adjoint(const double *in, double *out, void *stream, void *context) {
        const auto &self = *static_cast<Context *>(context);
        const Values y = read_argument(self.matrix->rows, in, stream);
        return self.deliver("adjoint", self.matrix->adjoint(y), out, stream);
    }

    static int prox(double theta, const double *v, double *z, void *stream, void *context) {
        const auto &self = *static_cast<Context *>(context);
        EXPECT_NE(v, z);
        const Values result = self.term->prox_at(theta, read_argument(self.count, v, stream));
        return self.deliver("prox", result, z, stream);
    }

    static int jacobian(double theta, const double *v, const double *d, double *out, void *stream,
                        void *context) {
        const auto &self = *static_cast<Context *>(context);
        const Values result = self.term->jacobian_at(theta, read_argument(self.count, v, stream),
                                                     read_argument(self.count, d, stream));
        return self.deliver("jacobian", result, out, stream);
    }

    static int value(const double *z, double *out, void *stream, void *context) {
        const auto &self = *static_cast<Context *>(context);
        Values result = {self.term->value_at(read_argument(self.count, z, stream))};
        const int code = self.tamper("value", result, stream);
        *out = result[0];
        return code;
    }

    static int evaluate(const double *x, double *out, double *gradient, void *stream,
                        void *context) {
        const auto &self = *static_cast<Context *>(context);
        Values result;
        const double h =
            self.owner->source.h.evaluate(read_argument(self.count, x, stream), result);
        result.push_back(h);
        const int code = self.tamper("evaluate", result, stream);
        *out = result.back();
        result.pop_back();
        write_result(result, gradient, stream);
        return code;
    }

    static int hessian_product(const double *x, const double *d, double *out, void *stream,
                               void *context) {
        const auto &self = *static_cast<Context *>(context);
        Values result = self.owner->source.h.hessian_product(read_argument(self.count, x, stream),
                                                             read_argument(self.count, d, stream));
        const int code = self.tamper("hessian_product", result, stream);
        write_result(result, out, stream);
        return code;
    }
};

std::shared_ptr<void> Description::copy_on_host(const void *host, size_t bytes) {
    std::shared_ptr<void> copy(std::malloc(bytes), std::free);
    std::memcpy(copy.get(), host, bytes);
    return copy;
}

Description::Context *Description::new_context(int64_t count, const TestMatrix *matrix,
                                               const TestTerm *term) {
    kept.push_back(std::make_shared<Context>(Context{this, count, matrix, term}));
    return static_cast<Context *>(kept.back().get());
}

// Each line ends in a NaN that the library must step over.
void Description::store_dense(const TestMatrix &matrix, pdflow_matrix &stored) {
    const bool by_rows = matrix.layout == PDFLOW_ROW_MAJOR;
    const int64_t lines = by_rows ? matrix.rows : matrix.columns;
    const int64_t leading = (by_rows ? matrix.columns : matrix.rows) + 1;
    Values values(lines * leading);
    for (int64_t line = 1; line <= lines; line++) {
        values[line * leading - 1] = NAN;
    }
    for (const auto &[i, j, value] : matrix.entries) {
        values[by_rows ? i * leading + j : i + j * leading] += value;
    }
    stored.leading_dimension = leading;
    stored.values = keep(values);
}

// The entries are shuffled, and each comes in two parts.
void Description::store_sparse(const TestMatrix &matrix, pdflow_matrix &stored) {
    std::vector<MatrixEntry> parts;
    for (const auto &[i, j, value] : matrix.entries) {
        parts.insert(parts.end(), {{i, j, 2 * value}, {i, j, -value}});
    }
    std::shuffle(parts.begin(), parts.end(), std::mt19937(1));
    if (matrix.layout == PDFLOW_TRIPLETS) {
        stored.entries = int64_t(parts.size());
    } else {
        const bool by_rows = matrix.layout == PDFLOW_CSR;
        const auto line = by_rows ? &MatrixEntry::row : &MatrixEntry::column;
        std::sort(parts.begin(), parts.end(),
                  [&](const MatrixEntry &a, const MatrixEntry &b) { return a.*line < b.*line; });
        Indices starts((by_rows ? matrix.rows : matrix.columns) + 1);
        for (const MatrixEntry &part : parts) {
            starts[part.*line + 1]++;
        }
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        stored.starts = keep(starts);
    }
    Indices rows, columns;
    Values values;
    for (const auto &[i, j, value] : parts) {
        rows.push_back(i);
        columns.push_back(j);
        values.push_back(value);
    }
    stored.row_indices = matrix.layout == PDFLOW_CSR ? nullptr : keep(rows);
    stored.column_indices = matrix.layout == PDFLOW_CSC ? nullptr : keep(columns);
    stored.values = keep(values);
}

pdflow_matrix Description::describe(const TestMatrix &matrix) {
    pdflow_matrix stored = PDFLOW_INIT(pdflow_matrix);
    stored.rows = matrix.rows;
    stored.columns = matrix.columns;
    stored.layout = matrix.layout;
    if (matrix.layout <= PDFLOW_COLUMN_MAJOR) {
        store_dense(matrix, stored);
    } else if (matrix.layout <= PDFLOW_TRIPLETS) {
        store_sparse(matrix, stored);
    } else if (matrix.layout == PDFLOW_PARTIAL_DCT) {
        stored.row_indices = keep(matrix.frequencies);
    } else {
        stored.apply = Context::apply;
        stored.adjoint = Context::adjoint;
        stored.context = new_context(0, &matrix, nullptr);
    }
    return stored;
}

pdflow_term Description::describe(const TestTerm &term, int64_t entries) {
    if (term.given == Given::BUILT_IN) {
        pdflow_term stored = term;
        stored.weights = keep(term.each_weight);
        stored.lowers = keep(term.each_lower);
        stored.uppers = keep(term.each_upper);
        stored.groups = keep(term.each_group);
        return stored;
    }
    const bool is_constraint = term.kind >= PDFLOW_TERM_BOX && term.kind != PDFLOW_TERM_GROUP_L2;
    pdflow_term custom = PDFLOW_INIT(pdflow_term);
    custom.kind = PDFLOW_TERM_CUSTOM;
    custom.first = term.first;
    custom.count = term.count;
    custom.prox = Context::prox;
    custom.jacobian = term.given == Given::BY_PROX ? nullptr : Context::jacobian;
    custom.value = is_constraint ? nullptr : Context::value;
    custom.context = new_context(term.length_in(entries), nullptr, &term);
    return custom;
}

void Description::describe_smooth() {
    h.lipschitz = source.h.lipschitz;
    h.convexity = source.h.convexity;
    if (source.h.by_callback) {
        h.kind = PDFLOW_SMOOTH_CUSTOM;
        h.evaluate = Context::evaluate;
        h.hessian_product = source.h.has_hessian ? Context::hessian_product : nullptr;
        h.context = new_context(source.A.columns, nullptr, nullptr);
    } else {
        M = describe(source.h.M);
        h.kind = source.h.kind;
        h.M = &M;
        h.data = keep(source.h.data);
        h.data_length = int64_t(source.h.data.size());
    }
    problem.h = &h;
}

Description::Description(GeneralProblem given, Copier copier)
    : source(std::move(given)), A(), M(), copier(copier) {
    A = describe(source.A);
    for (const TestTerm &term : source.terms) {
        terms.push_back(describe(term, A.columns));
    }
    for (const TestTerm &term : source.row_terms) {
        row_terms.push_back(describe(term, A.rows));
    }
    if (source.h.kind) {
        describe_smooth();
    }
    problem.variables = A.columns;
    problem.A = A.rows > 0 ? &A : nullptr;
    problem.b = keep(source.b);
    problem.b_length = int64_t(source.b.size());
    problem.terms = terms.data();
    problem.term_count = int64_t(terms.size());
    problem.row_terms = row_terms.data();
    problem.row_term_count = int64_t(row_terms.size());
    problem.constant = source.constant;
}

GeneralAnswer Description::solve(const pdflow_options &options) const {
    GeneralAnswer answer = source.blank_answer();
    answer.error =
        pdflow_solve(&problem, &options, answer.x.data(), answer.lambda.data(), &answer.report);
    return answer;
}
