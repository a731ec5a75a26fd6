// Each feature's statistics, and the options that apply to it.
#pragma once

#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "cli/model/model.hpp"
#include "cli/model/team.hpp"

namespace proxcubic::cli {

struct Feature {
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  // Over the weighted rows of all ranks.
  double mean = 0;
  double deviation = 0;
  // The deviation divided by the square root of the fraction of non-zero rows; 1 for a category's
  // level, and 0 if the feature is constant.
  double scale = 0;

  bool is_level = false;      // or the indicator of a missing number
  bool is_unbounded = false;  // it separates the outcomes, and has no penalty

  bool penalised = true;
  double lower = -kInfinity;
  double upper = kInfinity;

  [[nodiscard]] bool is_bounded() const { return lower > -kInfinity || upper < kInfinity; }
};
using Features = std::span<const Feature>;

void apply_bound(const Bound& bound, bool is_category, Feature& feature);

std::vector<Feature> describe_features(const Team& team, const Model& model, const Dataset& data);

// Stores the mean of each numeric column, and fills its missing values with it.
void impute_means(const Team& team, Schema& schema, Dataset& data);

// The penalised features of the smallest and the largest scale.
struct ScaleRange {
  std::size_t smallest = 0;
  std::size_t largest = 0;
  double ratio = 1;  // at least 1
};
ScaleRange scale_range(Features features);

}  // namespace proxcubic::cli
