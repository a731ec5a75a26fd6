// What a fit must know of each feature: how its values spread, and what the options say of it.
#pragma once

#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "cli/model.hpp"
#include "cli/team.hpp"

namespace proxcubic::cli {

struct Feature {
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  // Over the weighted rows of all ranks.
  double mean = 0;
  double deviation = 0;
  // The size of its units: the deviation, but 1 for a level and no smaller for being rarely
  // non-zero. 0 if it is constant.
  double scale = 0;

  bool penalised = true;
  double lower = -kInfinity;
  double upper = kInfinity;

  [[nodiscard]] bool is_bounded() const { return lower > -kInfinity || upper < kInfinity; }
};
using Features = std::span<const Feature>;

void apply_bound(const Bound& bound, bool is_category, Feature& feature);

std::vector<Feature> describe_features(const Team& team, const Model& model, const Dataset& data);

// Gives each column of numbers its mean, and puts that where the column has a gap.
void impute_means(const Team& team, Schema& schema, Dataset& data);

// The penalised features of the smallest and the largest scale.
struct ScaleRange {
  std::size_t smallest = 0;
  std::size_t largest = 0;
  double ratio = 1;  // at least 1
};
ScaleRange scale_range(Features features);

}  // namespace proxcubic::cli
