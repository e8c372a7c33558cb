#include "support/test_term.h"

namespace {

TestTerm term_of_kind(pdflow_term_kind kind, double weight = 0, double rho = 0, double radius = 0) {
    TestTerm made = {PDFLOW_INIT(pdflow_term), {}, {}, {}, {}};
    made.kind = kind;
    made.weight = weight;
    made.rho = rho;
    made.radius = radius;
    return made;
}

std::vector<Indices> members_of_groups(const TestTerm &term, size_t count) {
    std::vector<Indices> groups;
    for (size_t i = 0; i < count; i++) {
        const size_t k = !term.each_group.empty() ? term.each_group[i]
                         : term.group_size > 0    ? i / term.group_size
                                                  : 0;
        groups.resize(std::max(groups.size(), k + 1));
        groups[k].push_back(int64_t(i));
    }
    return groups;
}

Values gathered(const Values &z, const Indices &members) {
    Values part;
    for (const int64_t i : members) {
        part.push_back(z[i]);
    }
    return part;
}

Values block_of(const TestTerm &term, const Values &z) {
    return Values(z.begin() + term.first, z.begin() + term.first + term.length_in(z.size()));
}

double prox_of_entry(const TestTerm &term, size_t i, double theta, double v) {
    const double step = theta * term.weight_at(i);
    switch (term.kind) {
    case PDFLOW_TERM_LINEAR:
        return v - step;
    case PDFLOW_TERM_QUADRATIC:
        return v / (1 + step);
    case PDFLOW_TERM_L1:
        return std::copysign(std::fmax(std::fabs(v) - step, 0), v) / (1 + theta * term.rho);
    case PDFLOW_TERM_HUBER:
        return std::fabs(v) <= term.delta * (1 + step) ? v / (1 + step)
                                                       : v - std::copysign(step * term.delta, v);
    default:
        return term.each_lower.empty() ? std::clamp(v, term.lower, term.upper)
                                       : std::clamp(v, term.each_lower[i], term.each_upper[i]);
    }
}

Values onto_cone(Values v) {
    const double head = v[0], tail = norm(Values(v.begin() + 1, v.end()));
    if (tail <= std::fabs(head)) {
        return head > 0 ? v : 0 * v;
    }
    v[0] = tail;
    return (head + tail) / (2 * tail) * v;
}

Values onto_simplex(Values v, double radius) {
    Values sorted = v;
    std::sort(sorted.rbegin(), sorted.rend());
    double sum = 0, level = -HUGE_VAL;
    for (size_t k = 0; k < sorted.size(); k++) {
        sum += sorted[k];
        level = std::fmax(level, (sum - radius) / double(k + 1));
    }
    for (double &value : v) {
        value = std::fmax(value - level, 0);
    }
    return v;
}

Values prox_of_group(const TestTerm &term, size_t k, double theta, const Values &v) {
    const double length = norm(v), step = theta * term.weight_at(k);
    switch (term.kind) {
    case PDFLOW_TERM_GROUP_L2:
        return (length > step ? (1 - step / length) / (1 + theta * term.rho) : 0) * v;
    case PDFLOW_TERM_BALL:
        return (length > term.radius ? term.radius / length : 1) * v;
    case PDFLOW_TERM_CONE:
        return onto_cone(v);
    default:
        return onto_simplex(v, term.radius);
    }
}

} // namespace

TestTerm TestTerm::on(int64_t first_entry, int64_t entries) const {
    TestTerm changed = *this;
    changed.first = first_entry;
    changed.count = entries;
    return changed;
}

TestTerm TestTerm::weighted(const Values &values) const {
    TestTerm changed = *this;
    changed.each_weight = values;
    return changed;
}

TestTerm TestTerm::in_groups_of(int64_t entries) const {
    TestTerm changed = *this;
    changed.group_size = entries;
    return changed;
}

TestTerm TestTerm::in_groups(const Indices &numbers) const {
    TestTerm changed = *this;
    changed.each_group = numbers;
    return changed;
}

TestTerm TestTerm::as(Given form) const {
    TestTerm changed = *this;
    changed.given = form;
    return changed;
}

int64_t TestTerm::length_in(size_t entries) const {
    return count > 0 ? count : int64_t(entries) - first;
}

double TestTerm::weight_at(size_t k) const {
    return each_weight.empty() ? weight : each_weight[k];
}

double TestTerm::value_at(const Values &z) const {
    double sum = rho / 2 * dot(z, z);
    if (kind == PDFLOW_TERM_GROUP_L2) {
        const std::vector<Indices> members = members_of_groups(*this, z.size());
        for (size_t k = 0; k < members.size(); k++) {
            sum += weight_at(k) * norm(gathered(z, members[k]));
        }
    }
    for (size_t i = 0; kind <= PDFLOW_TERM_HUBER && i < z.size(); i++) {
        const double t = std::fabs(z[i]);
        sum += weight_at(i) * (kind == PDFLOW_TERM_LINEAR               ? z[i]
                               : kind == PDFLOW_TERM_L1                 ? t
                               : kind == PDFLOW_TERM_HUBER && t > delta ? delta * (t - delta / 2)
                                                                        : t * t / 2);
    }
    return sum;
}

Values TestTerm::prox_at(double theta, Values v) const {
    if (kind <= PDFLOW_TERM_BOX) {
        for (size_t i = 0; i < v.size(); i++) {
            v[i] = prox_of_entry(*this, i, theta, v[i]);
        }
        return v;
    }
    const std::vector<Indices> members = members_of_groups(*this, v.size());
    for (size_t k = 0; k < members.size(); k++) {
        const Values part = prox_of_group(*this, k, theta, gathered(v, members[k]));
        for (size_t i = 0; i < part.size(); i++) {
            v[members[k][i]] = part[i];
        }
    }
    return v;
}

Values TestTerm::jacobian_at(double theta, const Values &v, const Values &d) const {
    const TestTerm grouped = kind == PDFLOW_TERM_L1 ? in_groups_of(1) : *this;
    const std::vector<Indices> members = members_of_groups(grouped, v.size());
    Values out(v.size());
    for (size_t k = 0; k < members.size(); k++) {
        const Values part = gathered(v, members[k]);
        const double share = theta * weight_at(k) / norm(part);
        const double along = dot(part, gathered(d, members[k])) / dot(part, part);
        for (const int64_t i : members[k]) {
            out[i] = share < 1 ? (1 - share) * d[i] + share * along * v[i] : 0;
        }
    }
    return out;
}

namespace term {

TestTerm linear(const Values &weights) {
    return term_of_kind(PDFLOW_TERM_LINEAR).weighted(weights);
}

TestTerm quadratic(double weight) {
    return term_of_kind(PDFLOW_TERM_QUADRATIC, weight);
}

TestTerm l1(double weight, double rho) {
    return term_of_kind(PDFLOW_TERM_L1, weight, rho);
}

TestTerm huber(double weight, double delta) {
    TestTerm made = term_of_kind(PDFLOW_TERM_HUBER, weight);
    made.delta = delta;
    return made;
}

TestTerm box(double lower, double upper) {
    TestTerm made = term_of_kind(PDFLOW_TERM_BOX);
    made.lower = lower;
    made.upper = upper;
    return made;
}

TestTerm box(const Values &lowers, const Values &uppers) {
    TestTerm made = term_of_kind(PDFLOW_TERM_BOX);
    made.each_lower = lowers;
    made.each_upper = uppers;
    return made;
}

TestTerm nonnegative() {
    return box(0, HUGE_VAL);
}

TestTerm group(double weight, double rho) {
    return term_of_kind(PDFLOW_TERM_GROUP_L2, weight, rho);
}

TestTerm ball(double radius) {
    return term_of_kind(PDFLOW_TERM_BALL, 0, 0, radius);
}

TestTerm cone() {
    return term_of_kind(PDFLOW_TERM_CONE);
}

TestTerm simplex(double radius) {
    return term_of_kind(PDFLOW_TERM_SIMPLEX, 0, 0, radius);
}

} // namespace term

double value_of(const TermSum &terms, const Values &z) {
    double sum = 0;
    for (const TestTerm &term : terms) {
        sum += term.value_at(block_of(term, z));
    }
    return sum;
}

Values prox_of(TermSum terms, double theta, const Values &v) {
    // Any order has the same limit, but blocks first can take very long to reach it.
    std::sort(terms.begin(), terms.end(),
              [](const TestTerm &a, const TestTerm &b) { return a.kind < b.kind; });
    Values x = v;
    std::vector<Values> pushes(terms.size(), Values(v.size()));
    for (int sweep = 0; sweep < 10000; sweep++) {
        double change = 0;
        for (size_t k = 0; k < terms.size(); k++) {
            const Values released = x + pushes[k], before = x;
            const Values block = terms[k].prox_at(theta, block_of(terms[k], released));
            x = released;
            std::copy(block.begin(), block.end(), x.begin() + terms[k].first);
            pushes[k] = released - x;
            change += norm(x - before);
        }
        if (!(change > 1e-14 * (norm(v) + norm(x)))) {
            return x;
        }
    }
    ADD_FAILURE() << "the reference prox did not converge";
    return x;
}

Values take_out_gradient(TermSum &terms, const Values &z) {
    Values gradient(z.size());
    for (TestTerm &term : terms) {
        const bool is_smooth = term.kind <= PDFLOW_TERM_QUADRATIC;
        for (int64_t k = 0, i = term.first; k < term.length_in(z.size()); k++, i++) {
            const double slope = term.kind == PDFLOW_TERM_LINEAR ? 1 : z[i];
            gradient[i] += is_smooth ? term.weight_at(k) * slope : term.rho * z[i];
        }
        term.rho = 0;
        if (is_smooth) {
            term.weight = 0;
            term.each_weight.clear();
        }
    }
    return gradient;
}

std::vector<NamedSum> term_catalogue() {
    using namespace term;
    const double inf = HUGE_VAL;
    const Values weights = {0.5, 0, 1.5, 0.25, 1, 2};
    const TestTerm tilt = linear({0.3, -1, 0, 0.5, -0.2, 1});
    const TestTerm bounds = box({-inf, -1, 0.2, -0.5, -inf, 0.3}, {0.4, inf, 1, -0.1, inf, 0.3});
    const TestTerm signs = box({0, -inf, 0, -inf, 0, 0}, {inf, 0, inf, inf, inf, 0});
    const TestTerm scattered = group(0).in_groups({2, 0, 2, 1, 0, 2}).weighted({0.4, 0, 1.1});
    return {
        {"linear", {tilt}},
        {"quadratic", {quadratic(0).weighted(weights)}},
        {"weighted_l1", {l1().weighted(weights)}},
        {"elastic_net", {l1(0.5, 0.7)}},
        {"huber", {huber(0, 0.4).weighted(weights)}},
        {"box", {bounds}},
        {"groups", {scattered}},
        {"elastic_groups", {group(0.8, 0.5).in_groups_of(2)}},
        {"balls", {ball(1.2).in_groups_of(3)}},
        {"cones", {cone().in_groups_of(3)}},
        {"simplices", {simplex(1.5).in_groups_of(3)}},
        {"box_with_l1", {bounds, l1(0.3), l1().weighted(weights).on(0, 6)}},
        {"boxes_with_huber", {box(-0.7, 2), bounds, huber(1.5, 0.3), quadratic(0.4), tilt}},
        {"sparse_signed_groups", {scattered, l1(0.2, 0.3), signs, tilt}},
        {"sparse_signed_ball", {ball(0.6), l1(0.2), signs, quadratic(0.5)}},
        {"curved_cone", {cone(), quadratic(0.8), tilt}},
        {"curved_simplex", {simplex(2), quadratic(0.8), tilt}},
        {"side_by_side", {cone().on(0, 2), ball(0.5).on(2, 1), simplex(1).on(4, 0)}},
    };
}
