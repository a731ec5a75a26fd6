// Each penalty, through the C API, against the optima of an independent solver.
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <string>

#include "penalties/naive.hpp"
#include "penalties/reference_optima.hpp"
#include "support/dataset.hpp"

namespace proxcubic {
namespace {

// The data of reference.py.
support::Dataset generate(const std::string& name) {
  constexpr std::array kScales = {1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3};
  constexpr std::array kTruth = {0.5, 0.0, -0.25, 0.0};
  auto uniform = [state = std::uint64_t{1}]() mutable {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return static_cast<double>(state >> 11U) * 0x1p-52 - 1;
  };
  const bool wide = name.starts_with("wide");
  support::Dataset data{.loss = wide ? "squared" : "logistic",
                        .cols = wide ? 48 : 12,
                        .targets = Vector(wide ? 16 : 80),
                        .intercept = true};
  for (double& target : data.targets) {
    double entry = 0;
    for (Index j = 0; j < data.cols; ++j) {
      entry = 0.75 * entry + uniform();
      data.entries.push_back(name.ends_with("unscaled") ? entry * kScales.at(j % 7) : entry);
      target += kTruth.at(j / 3 % 4) * entry;
    }
    target += 0.25 + 2 * uniform();
    if (!wide) target = std::copysign(1, target);
  }
  return data;
}

void add_factors_and_bounds(pxc_penalty* penalty, Index cols) {
  Vector factors(cols);
  Vector lower(cols);
  for (Index j = 0; j < cols; ++j) {
    factors[j] = static_cast<double>((j + 1) % 5) / 2;
    lower[j] = j % 2 == 0 ? -0.05 : 0;
  }
  lower[4] = 0.01;
  support::ok(pxc_penalty_set_factors(penalty, cols, factors.data()));
  support::ok(pxc_penalty_set_bounds(penalty, cols, lower.data(), Vector(cols, 0.25).data()));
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

pxc_error create_named(const std::string& name, Index cols, double radius, pxc_penalty** out) {
  if (name == "elastic_net") return pxc_penalty_create_elastic_net(0.01, 0.05, out);
  if (name == "total_variation") return pxc_penalty_create_total_variation(0.05, out);
  if (name == "nuclear_norm") return pxc_penalty_create_nuclear_norm(0.08, 3, cols / 3, out);
  if (name == "simplex") return pxc_penalty_create_simplex(2, out);
  if (name == "l1_ball") return pxc_penalty_create_l1_ball(radius, out);
  if (name == "l2_ball") return pxc_penalty_create_l2_ball(radius / 2, out);
  if (name == "custom") return pxc_penalty_create_custom(custom_value, custom_prox, nullptr, out);
  return create_groups(name, cols, out);
}

class Reference : public testing::TestWithParam<ReferenceOptimum> {};

TEST_P(Reference, IsMatchedAtTheDefaultTolerance) {
  const std::string setting = GetParam().data;
  const std::string name = GetParam().penalty;
  const support::Dataset data = generate(setting);
  const double radius = setting.ends_with("unscaled") ? 0.01 : 1;
  const auto penalty = support::create<support::Penalty>(create_named, name, data.cols, radius);
  if (name == "elastic_net" || name == "bounded_group") {
    add_factors_and_bounds(penalty.get(), data.cols);
  }
  support::Solver solver;
  solver.set_int("standardize", setting.starts_with("standardised") ? 1 : 0);
  solver.solve(data.glm(), penalty);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_NEAR(solver.real("objective") / GetParam().objective, 1, 1e-7);
}

INSTANTIATE_TEST_SUITE_P(Penalties, Reference, testing::ValuesIn(kReferenceOptima),
                         [](const auto& test) {
                           return std::string(test.param.data) + "_" + test.param.penalty;
                         });

}  // namespace
}  // namespace proxcubic
