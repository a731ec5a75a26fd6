// Problems with a sparse Hessian and a minimiser that is chosen first, with every kind of callback.
#pragma once

#include <numeric>

#include "support/callbacks.hpp"
#include "support/draws.hpp"

namespace support {

// f is the mean over samples of a weight times the sum of loss(row . x), plus a linear term.
struct Planted {
  using Row = std::vector<std::pair<Index, double>>;
  enum Form { kProducts, kDiagonal, kDense, kSparse, kPattern };

  static Jet square(double z) { return {z * z / 2, z, 1}; }
  static Jet hyperbola(double z) {
    const double root = std::hypot(1, z);
    return {root + z * z / 200, z / root + z / 100, 1 / (root * root * root) + 0.01};
  }

  // Springs between the neighbours of a grid, and from its two ends to the ground.
  static Planted grid(Index height, Index width) {
    Planted f{.dimension = height * width, .rows = {{{0, 1}}, {{height * width - 1, 1}}}};
    for (Index j = 0; j < f.dimension; ++j) {
      if (j % width > 0) f.rows.push_back({{j, 1}, {j - 1, -1}});
      if (j >= width) f.rows.push_back({{j, 1}, {j - width, -1}});
    }
    return f;
  }

  Index dimension = 0;
  std::vector<Row> rows = {};
  Index samples = 1;
  Jet (*loss)(double) = square;
  double l1 = 0, l2 = 0;
  Vector lower = {}, upper = {}, linear = {}, best = {};
  std::vector<Index> pattern_rows = {}, pattern_cols = {};
  // Sees each call after its output is written, may spoil that, and gives the callback's status.
  std::function<std::int32_t(const Terms::Call&)> watch = {};
  Index calls = 0;

  // Sets the linear term so that `x` is a minimiser, with these multipliers for its bounds.
  void plant(const Vector& x, const Vector& multipliers = {}) {
    best = x;
    lower.resize(dimension, -kInfinity);
    upper.resize(dimension, kInfinity);
    linear.assign(dimension, 0);
    Vector slope(dimension);
    gradient(1, x, slope);
    for (Index j = 0; j < dimension; ++j) {
      const double sign = x[j] == 0 ? std::sin(j) : std::copysign(1, x[j]);
      linear[j] = -slope[j] - l1 * sign - l2 * x[j] + (multipliers.empty() ? 0 : multipliers[j]);
    }
    each_entry(x, [&](Index i, Index j, double) {
      if (i < j) return;
      pattern_rows.push_back(i);
      pattern_cols.push_back(j);
    });
  }

  Penalty penalty() const {
    const auto infinite = [](double bound) { return std::isinf(bound); };
    if (std::ranges::all_of(lower, infinite) && std::ranges::all_of(upper, infinite)) {
      return elastic_net(l1, l2);
    }
    return box(lower, upper, l1, l2);
  }

  double objective(View x) const {
    double total = value(1, x);
    for (const double entry : x) total += l1 * std::abs(entry) + l2 * entry * entry / 2;
    return total;
  }
  double error(View x) const {
    return (objective(x) - objective(best)) / std::abs(objective(best));
  }

  // It borrows this.
  Problem problem(Form form, bool with_hvp = true) {
    auto handle = create<Problem>(pxc_problem_create_combined, dimension, samples, call_both,
                                  with_hvp ? call_hvp : nullptr, this);
    if (form == kDiagonal) ok(pxc_problem_set_hessian_diagonal(handle.get(), call_diagonal));
    if (form == kDense) ok(pxc_problem_set_dense_hessian(handle.get(), call_dense));
    if (form == kSparse || form == kPattern) {
      ok(pxc_problem_set_sparse_hessian(handle.get(), std::ssize(pattern_rows), pattern_rows.data(),
                                        pattern_cols.data(),
                                        form == kSparse ? call_sparse : nullptr));
    }
    return handle;
  }

 private:
  // Odd and even samples weigh differently, and all together one.
  double weight(const pxc_batch& batch) const {
    double total = 0;
    for (Index k = 0; k < batch.size; ++k) total += sample_at(batch, k) % 2 == 0 ? 0.5 : 1.5;
    return samples == 1 ? 1 : total / static_cast<double>(batch.size);
  }
  static double dot(const Row& row, View x) {
    double total = 0;
    for (const auto& [j, entry] : row) total += entry * x[j];
    return total;
  }
  double value(double scale, View x) const {
    double total = std::inner_product(x.begin(), x.end(), linear.begin(), 0.0);
    for (const Row& row : rows) total += scale * loss(dot(row, x)).value;
    return total;
  }
  void gradient(double scale, View x, Span out) const {
    std::ranges::copy(linear, out.begin());
    for (const Row& row : rows) {
      const double slope = scale * loss(dot(row, x)).slope;
      for (const auto& [j, entry] : row) out[j] += slope * entry;
    }
  }
  using Visit = std::function<void(Index i, Index j, double entry)>;
  void each_entry(View x, const Visit& visit) const {
    for (const Row& row : rows) {
      const double curvature = loss(dot(row, x)).curvature;
      for (const auto& [i, a] : row) {
        for (const auto& [j, b] : row) visit(i, j, curvature * a * b);
      }
    }
  }

  std::int32_t finish(const Terms::Call& call) {
    ++calls;
    return watch ? watch(call) : PXC_CONTINUE;
  }
  std::int32_t sum_entries(const Terms::Call& call, const Visit& add) {
    std::ranges::fill(call.output, 0.0);
    each_entry(call.x, add);
    const double scale = weight(call.batch);
    for (double& entry : call.output) entry *= scale;
    return finish(call);
  }

  static std::int32_t call_both(void* user, const pxc_batch* batch, const double* x, double* value,
                                double* gradient) {
    auto& f = *static_cast<Planted*>(user);
    const Terms::Call call{"value_gradient", *batch, View(x, f.dimension),
                           Span(gradient, f.dimension)};
    *value = f.value(f.weight(*batch), call.x);
    f.gradient(f.weight(*batch), call.x, call.output);
    return f.finish(call);
  }
  static std::int32_t call_hvp(void* user, const pxc_batch* batch, const double* x, const double* v,
                               double* out) {
    auto& f = *static_cast<Planted*>(user);
    return f.sum_entries({"hvp", *batch, View(x, f.dimension), Span(out, f.dimension)},
                         [&](Index i, Index j, double entry) { out[i] += entry * v[j]; });
  }
  static std::int32_t call_diagonal(void* user, const pxc_batch* batch, const double* x,
                                    double* out) {
    auto& f = *static_cast<Planted*>(user);
    return f.sum_entries({"hessian_diagonal", *batch, View(x, f.dimension), Span(out, f.dimension)},
                         [&](Index i, Index j, double entry) { out[i] += i == j ? entry : 0; });
  }
  static std::int32_t call_dense(void* user, const pxc_batch* batch, const double* x, double* out) {
    auto& f = *static_cast<Planted*>(user);
    const Index d = f.dimension;
    return f.sum_entries({"dense_hessian", *batch, View(x, d), Span(out, d * d)},
                         [&](Index i, Index j, double entry) { out[i * d + j] += entry; });
  }
  static std::int32_t call_sparse(void* user, const pxc_batch* batch, const double* x,
                                  double* out) {
    auto& f = *static_cast<Planted*>(user);
    return f.sum_entries(
        {"sparse_hessian", *batch, View(x, f.dimension), Span(out, f.pattern_rows.size())},
        [&](Index i, Index j, double entry) {
          if (i >= j) *out++ = entry;
        });
  }
};

}  // namespace support
