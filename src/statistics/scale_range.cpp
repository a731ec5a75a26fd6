#include "statistics/scale_range.hpp"

#include <map>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "paths/path.hpp"
#include "penalties/kinks.hpp"
#include "penalties/penalty_sum.hpp"
#include "reductions/reduced_fit.hpp"

namespace proxcubic {
namespace {

constexpr double kWeakEffect = 1e-2;   // relative to the strongest column's, in equal units
constexpr double kInsensitive = 1e-2;  // relative to the largest sensitivity

bool has_largest_scale(const Glm& glm, const Penalty& penalty) {
  return makes_zeros(*plain_part(&penalty, glm.penalised())->bind({glm.penalised()}),
                     glm.penalised());
}

// The largest unit of a penalised column over the smallest. A column's unit is its deviation over
// the root of its share of non-zero rows, so that a rare indicator does not count as small.
double ratio_of_units(const Glm& glm, const Penalty& unbound) {
  const Rows& data = *glm.matrix().rows;
  std::vector<Index> columns = all_indices(data.cols() + 1);
  Vector values(columns.size()), nonzero_weights(data.cols());
  for (Index i = 0; i < glm.rows(); ++i) {
    const Index count = data.read(i, {}, columns.data(), values.data());
    for (Index e = 0; e < count; ++e)
      nonzero_weights[columns[e]] += values[e] != 0 ? glm.weight(i) : 0;
  }
  const auto penalty = plain_part(&unbound, glm.penalised())->bind({glm.penalised()});
  const std::vector<bool> kinked = kinked_coordinates(*penalty, glm.penalised());
  double least = kInfinity, most = 0;
  for (Index j = 0; j < glm.penalised(); ++j) {
    const double variance = glm.matrix().moments.variances[j % data.cols()];
    const bool is_free = penalty->blocks() != nullptr && !kinked[j] && penalty->ridge(j) == 0;
    if (is_free || !(variance > 0)) continue;
    least = std::min(least, variance / nonzero_weights[j % data.cols()]);
    most = std::max(most, variance / nonzero_weights[j % data.cols()]);
  }
  return most > 0 ? std::sqrt(most / least) : 1;
}

// How much the model depends on the scale near 10^power: the scale times what h loses when the
// scale grows tenfold. It tends to zero both for weak penalties and for strong ones.
class Sensitivity {
 public:
  Sensitivity(const SolverState& outer, const Glm& glm, const Penalty& penalty)
      : state_{outer.options, {.interrupt = outer.observers.interrupt}, {}, {}},
        glm_(glm),
        penalty_(penalty) {}

  double at(int power) { return std::pow(10, power) * (h_at(power) - h_at(power + 1)); }

 private:
  double h_at(int power) {
    if (const auto known = values_.find(power); known != values_.end()) return known->second;
    ReducedFit fit(state_, glm_, &penalty_, 1, started_);
    Vector x(glm_.dimension());
    if (fit.minimise(std::pow(10, power), x) == Outcome::kStopped) throw StopRequested();
    return values_[power] = fit.penalty_at(x);
  }

  SolverState state_;
  const Glm& glm_;
  const Penalty& penalty_;
  Monitor::Clock::time_point started_ = Monitor::Clock::now();
  std::map<int, double> values_;
};

}  // namespace

double first_scale(const SolverState& state, const Glm& glm, const Penalty& penalty) {
  const double largest =
      has_largest_scale(glm, penalty) ? largest_useful_scale(state, glm, &penalty) : 0;
  return largest > 0 ? largest : 1;
}

// A column enters a lasso at a scale proportional to its unit, and a ridge at that unit's square.
ScaleRange scale_range(const SolverState& state, const Glm& glm, const Penalty& penalty,
                       double first) {
  const double ratio = state.options.standardize != 0 ? 1 : ratio_of_units(glm, penalty);
  if (has_largest_scale(glm, penalty)) return {first, first * kWeakEffect / ratio};
  const auto most = static_cast<int>(std::log10(kWidestScaleRatio));
  Sensitivity sensitivity(state, glm, penalty);
  int peak = 0;
  while (peak > -most && sensitivity.at(peak - 1) >= sensitivity.at(peak)) --peak;
  if (peak == -most && !(sensitivity.at(peak) > 0)) return {};  // the scale has no effect
  int power = peak;
  for (; power < most && sensitivity.at(power) > kInsensitive * sensitivity.at(peak); ++power) {
    if (sensitivity.at(power) > sensitivity.at(peak)) peak = power;
  }
  return {std::pow(10, power), std::pow(10, peak) / (ratio * ratio)};
}

}  // namespace proxcubic
