// A model's fit at a tight tolerance, with its covariance.
#pragma once

#include "losses/model.hpp"

namespace support {

struct Fitted {
  explicit Fitted(Problem given) : problem(std::move(given)) {
    x = solver.set_real("tolerance", 1e-15).solve(problem);
  }

  pxc_error try_covariance(const char* kind, const Penalty& penalty = {}) {
    matrix.assign(x.size() * x.size(), 0.0);
    return pxc_problem_covariance(problem.get(), penalty.get(), kind, std::ssize(x), x.data(),
                                  matrix.data());
  }
  Vector covariance(const char* kind) {
    ok(try_covariance(kind));
    return matrix;
  }
  pxc_error try_weighted(const char* kind, const char* weighting,
                         const std::vector<Index>& clusters = {}) {
    matrix.assign(x.size() * x.size(), 0.0);
    return pxc_problem_weighted_covariance(problem.get(), nullptr, kind, weighting,
                                           clusters.empty() ? nullptr : clusters.data(),
                                           std::ssize(x), x.data(), matrix.data(), &column);
  }
  Vector errors(const char* kind, const char* weighting = "frequency",
                const std::vector<Index>& clusters = {}) {
    ok(try_weighted(kind, weighting, clusters));
    Vector roots;
    for (std::size_t j = 0; j < x.size(); ++j) roots.push_back(std::sqrt(matrix[j * x.size() + j]));
    return roots;
  }

  Problem problem;
  Solver solver;
  Vector x, matrix;
  Index column = 0;
};

}  // namespace support
