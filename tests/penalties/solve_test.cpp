// Each penalty, through the C API, against the optima of an independent solver.
#include <gtest/gtest.h>
#include <proxcubic/proxcubic.h>

#include <array>
#include <cmath>
#include <memory>
#include <string>

#include "penalties/naive.hpp"
#include "penalties/reference_optima.hpp"

namespace proxcubic {
namespace {

template <class Handle>
using Owner = std::unique_ptr<Handle, void (*)(Handle*)>;

void expect_ok(pxc_error code) { EXPECT_EQ(code, PXC_OK) << pxc_last_error(); }

// The data of reference.py.
class Data {
 public:
  explicit Data(const std::string& name)
      : wide_(name.starts_with("wide")), unscaled_(name.ends_with("unscaled")), targets_(rows()) {
    constexpr std::array kScales = {1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3};
    constexpr std::array kTruth = {0.5, 0.0, -0.25, 0.0};
    for (double& target : targets_) {
      double entry = 0;
      for (Index j = 0; j < cols(); ++j) {
        entry = 0.75 * entry + uniform();
        matrix_.push_back(unscaled_ ? entry * kScales.at(j % 7) : entry);
        target += kTruth.at(j / 3 % 4) * entry;
      }
      target += 0.25 + 2 * uniform();
      if (!wide_) target = std::copysign(1, target);
    }
  }

  Index rows() const { return wide_ ? 16 : 80; }
  Index cols() const { return wide_ ? 48 : 12; }
  double radius() const { return unscaled_ ? 0.01 : 1; }

  Owner<pxc_problem> problem() const {
    pxc_matrix* matrix = nullptr;
    expect_ok(
        pxc_matrix_create_dense(rows(), cols(), PXC_FLOAT64, matrix_.data(), cols(), 1, &matrix));
    pxc_problem* made = nullptr;
    expect_ok(
        pxc_problem_create_glm(matrix, targets_.data(), wide_ ? "squared" : "logistic", 1, &made));
    pxc_matrix_destroy(matrix);
    return {made, pxc_problem_destroy};
  }

 private:
  double uniform() {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<double>(state_ >> 11U) * 0x1p-52 - 1;
  }

  bool wide_;
  bool unscaled_;
  std::uint64_t state_ = 1;
  Vector targets_, matrix_;
};

void add_factors_and_bounds(pxc_penalty* penalty, Index cols) {
  Vector factors(cols);
  Vector lower(cols);
  for (Index j = 0; j < cols; ++j) {
    factors[j] = static_cast<double>((j + 1) % 5) / 2;
    lower[j] = j % 2 == 0 ? -0.05 : 0;
  }
  lower[4] = 0.01;
  expect_ok(pxc_penalty_set_factors(penalty, cols, factors.data()));
  expect_ok(pxc_penalty_set_bounds(penalty, cols, lower.data(), Vector(cols, 0.25).data()));
}

// 0.05 |x|_2
int32_t custom_value(void* /*user*/, int64_t count, const double* x, double* value) {
  const View all(x, count);
  *value = 0.05 * naive::length({all.begin(), all.end()});
  return PXC_CONTINUE;
}

int32_t custom_prox(void* /*user*/, int64_t count, double step, const double* v, double* x) {
  const View all(v, count);
  Vector shrunk(all.begin(), all.end());
  naive::sparse_group(0.05 * step, 0, 0, shrunk);
  std::ranges::copy(shrunk, x);
  return PXC_CONTINUE;
}

pxc_error create_groups(const std::string& name, Index cols, pxc_penalty** out) {
  const bool scattered = name == "bounded_group";
  std::vector<Index> groups(cols);
  for (Index j = 0; j < cols; ++j) groups[j] = scattered ? (j + 1) % 4 - 1 : j / 3;
  if (scattered) {
    return pxc_penalty_create_group_lasso(0.02, 0.01, 0.05, cols, groups.data(), 3,
                                          Vector{1, 2, 3}.data(), out);
  }
  const bool sparse = name == "sparse_group";
  return pxc_penalty_create_group_lasso(sparse ? 0.02 : 0.03, sparse ? 0.01 : 0, 0, cols,
                                        groups.data(), cols / 3, nullptr, out);
}

pxc_error create(const std::string& name, const Data& data, pxc_penalty** out) {
  if (name == "elastic_net") return pxc_penalty_create_elastic_net(0.01, 0.05, out);
  if (name == "total_variation") return pxc_penalty_create_total_variation(0.05, out);
  if (name == "nuclear_norm") return pxc_penalty_create_nuclear_norm(0.08, 3, data.cols() / 3, out);
  if (name == "simplex") return pxc_penalty_create_simplex(2, out);
  if (name == "l1_ball") return pxc_penalty_create_l1_ball(data.radius(), out);
  if (name == "l2_ball") return pxc_penalty_create_l2_ball(data.radius() / 2, out);
  if (name == "custom") return pxc_penalty_create_custom(custom_value, custom_prox, nullptr, out);
  return create_groups(name, data.cols(), out);
}

class Reference : public testing::TestWithParam<ReferenceOptimum> {};

TEST_P(Reference, IsMatchedWithDefaultOptions) {
  const Data data(GetParam().data);
  const std::string name = GetParam().penalty;
  pxc_penalty* penalty = nullptr;
  expect_ok(create(name, data, &penalty));
  const Owner<pxc_penalty> penalty_owner(penalty, pxc_penalty_destroy);
  if (name == "elastic_net" || name == "bounded_group")
    add_factors_and_bounds(penalty, data.cols());

  pxc_solver* solver = nullptr;
  expect_ok(pxc_solver_create(&solver));
  const Owner<pxc_solver> solver_owner(solver, pxc_solver_destroy);
  Vector x(data.cols() + 1);
  expect_ok(pxc_solve(solver, data.problem().get(), penalty, std::ssize(x), x.data()));

  double objective = 0;
  expect_ok(pxc_solver_get_real(solver, "objective", &objective));
  EXPECT_EQ(pxc_solver_outcome(solver), PXC_CONVERGED);
  EXPECT_NEAR(objective / GetParam().objective, 1, 1e-7);
}

INSTANTIATE_TEST_SUITE_P(Penalties, Reference, testing::ValuesIn(kReferenceOptima),
                         [](const auto& test) {
                           return std::string(test.param.data) + "_" + test.param.penalty;
                         });

}  // namespace
}  // namespace proxcubic
