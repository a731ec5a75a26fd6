#include "penalties.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace {

constexpr double kSumRounding = 1e-12;  // how far a point of the simplex may sum from 1

void project_on_simplex(Span x) {
  Vector falling(x.begin(), x.end());
  std::ranges::sort(falling, std::greater());
  double excess = -1, level = 0;
  for (Index k = 0; k < std::ssize(x) && (k == 0 || falling[k] > level); ++k) {
    excess += falling[k];
    level = excess / (k + 1);
  }
  for (double& entry : x) entry = std::max(entry - level, 0.0);
}

// The prox of total variation is the slope of the shortest path that stays within `width` of the
// running sums of x. Each straight piece goes on until no slope fits through all gates so far.
void pull_string_taut(double width, Span x) {
  struct Ray {
    double slope;
    Index end;
  };
  const Index size = std::ssize(x);
  Vector sums(size + 1);
  std::partial_sum(x.begin(), x.end(), sums.begin() + 1);
  double height = 0;
  const auto piece_from = [&](Index start) {
    Ray floor{-kInfinity, size}, ceiling{kInfinity, size};
    for (Index k = start + 1; k <= size; ++k) {
      const double gate = k < size ? width : 0;
      const double low = (sums[k] - gate - height) / (k - start);
      const double high = (sums[k] + gate - height) / (k - start);
      if (low > ceiling.slope) return ceiling;
      if (high < floor.slope) return floor;
      if (low >= floor.slope) floor = {low, k};
      if (high <= ceiling.slope) ceiling = {high, k};
    }
    return floor;
  };
  for (Index start = 0; start < size;) {
    const auto [slope, end] = piece_from(start);
    std::fill(x.begin() + start, x.begin() + end, slope);
    height += slope * (end - start);
    start = end;
  }
}

// The thin singular value decomposition of a matrix in rows. The values are NaN if it fails.
struct Svd {
  Svd(View x, int rows, int cols, bool with_vectors)
      : rank(std::min(rows, cols)), values(rank), left(rows * rank), right(rank * cols) {
    Vector matrix(x.begin(), x.end());
    if (LAPACKE_dgesdd(LAPACK_ROW_MAJOR, with_vectors ? 'S' : 'N', rows, cols, matrix.data(), cols,
                       values.data(), left.data(), rank, right.data(), cols) != 0) {
      std::ranges::fill(values, NAN);
    }
  }

  int rank;
  Vector values, left, right;
};

}  // namespace

Penalty bounds(const Vector& lower, const Vector& upper) {
  const Index size = std::ssize(lower);
  const auto value = [=](View x) {
    for (Index j = 0; j < size; ++j) {
      if (x[j] < lower[j] || x[j] > upper[j]) return kInfinity;
    }
    return 0.0;
  };
  const auto prox = [=](double, Span x) {
    for (Index j = 0; j < size; ++j) x[j] = std::clamp(x[j], lower[j], upper[j]);
  };
  const auto create = [=](pxc_penalty** out) {
    const pxc_error error = pxc_penalty_create_elastic_net(0, 0, out);
    return error != PXC_OK ? error : pxc_penalty_set_bounds(*out, size, lower.data(), upper.data());
  };
  return {.value = value, .prox = prox, .create = create, .lower = lower, .upper = upper};
}

Penalty bounds(Index size, double lower, double upper) {
  return bounds(Vector(size, lower), Vector(size, upper));
}

Penalty lasso(double strength) {
  const auto value = [=](View x) {
    double sum = 0;
    for (const double entry : x) sum += std::abs(entry);
    return strength * sum;
  };
  const auto prox = [=](double step, Span x) {
    for (double& entry : x) entry -= std::clamp(entry, -step * strength, step * strength);
  };
  const auto create = std::bind_front(pxc_penalty_create_elastic_net, strength, 0);
  return {.value = value, .prox = prox, .create = create, .l1 = strength};
}

Penalty unit_simplex() {
  const auto value = [](View x) {
    const double sum = std::reduce(x.begin(), x.end());
    return std::ranges::min(x) >= 0 && std::abs(sum - 1) <= kSumRounding ? 0 : kInfinity;
  };
  const auto prox = [](double, Span x) { project_on_simplex(x); };
  const auto create = std::bind_front(pxc_penalty_create_simplex, 1);
  return {.value = value, .prox = prox, .create = create, .ties_coordinates = true};
}

Penalty total_variation(double strength) {
  const auto value = [=](View x) {
    double sum = 0;
    for (Index j = 1; j < std::ssize(x); ++j) sum += std::abs(x[j] - x[j - 1]);
    return strength * sum;
  };
  const auto prox = [=](double step, Span x) { pull_string_taut(step * strength, x); };
  const auto create = std::bind_front(pxc_penalty_create_total_variation, strength);
  return {.value = value, .prox = prox, .create = create, .ties_coordinates = true};
}

Penalty nuclear_norm(double strength, int rows, int cols) {
  const auto value = [=](View x) {
    const Svd svd(x, rows, cols, false);
    return strength * std::reduce(svd.values.begin(), svd.values.end());
  };
  const auto prox = [=](double step, Span x) {
    Svd svd(x, rows, cols, true);
    for (Index k = 0; k < svd.rank; ++k) {
      cblas_dscal(cols, std::max(svd.values[k] - step * strength, 0.0), &svd.right[k * cols], 1);
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, cols, svd.rank, 1, svd.left.data(),
                svd.rank, svd.right.data(), cols, 0, x.data(), cols);
  };
  const auto create = std::bind_front(pxc_penalty_create_nuclear_norm, strength, rows, cols);
  return {.value = value, .prox = prox, .create = create, .ties_coordinates = true};
}
