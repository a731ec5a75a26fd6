#include "cli/model/advice.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>

#include "cli/input/numbers.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

constexpr double kLargeRatio = 30;  // of two sizes that should be similar

// The mean of the ranks' median absolute residuals, weighted by their rows.
double typical_residual(const Team& team, const Model& model, const Matrix& matrix,
                        const Dataset& data) {
  std::vector<double> sizes = evaluate(matrix, nullptr, model.intercept, model.x, data.offsets, 1);
  for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = std::abs(sizes[i] - data.targets[i]);
  const auto middle = sizes.begin() + std::ssize(sizes) / 2;
  std::ranges::nth_element(sizes, middle);
  const auto rows = static_cast<double>(sizes.size());
  std::array sums{sizes.empty() ? 0 : rows * *middle, rows};
  team.sum(sums);
  return sums[0] / sums[1];
}

}  // namespace

void note_unequal_scales(const Model& model, Features features, Notes& notes) {
  const ScaleRange range = scale_range(features);
  if (model.standardize || !model.strengths.any() || range.ratio < kLargeRatio) return;
  const std::vector<std::string> names = model.schema.feature_names();
  notes.push_back(join("feature ", in_quotes(names[range.largest]), " varies on ", std::fixed,
                       std::setprecision(0), range.ratio, " times the scale of ",
                       in_quotes(names[range.smallest]),
                       ", so the penalty falls on them unequally; consider --standardize"));
}

void note_rare_classes(const Model& model, const Dataset& data, std::int64_t folds, Notes& notes) {
  const auto& labels = model.schema.labels;
  if (labels.empty() || folds == 0) return;
  std::vector<std::int64_t> rows(labels.size());
  for (std::int64_t i = 0; i < data.rows.count(); ++i) {
    if (data.weight(i) > 0) ++rows[static_cast<std::size_t>(data.targets[i])];
  }
  std::vector<std::string> rare;
  for (std::size_t k = 0; k < labels.size(); ++k) {
    if (rows[k] >= folds) continue;
    rare.push_back(join(in_quotes(labels[k]), " (", rows[k], rows[k] == 1 ? " row)" : " rows)"));
  }
  if (rare.empty()) return;
  notes.push_back(join("some of the ", folds, " folds lack the class ", list_some(rare),
                       std::ranges::min(rows) > 1
                           ? "; fewer folds would judge it better"
                           : "; a class of one row is never seen by the fit that must predict it, "
                             "so remove it or merge it with another"));
}

void note_assumed_parameter(const Model& model, Notes& notes) {
  const auto assumed = default_parameter(model.loss);
  if (!assumed || model.loss_parameter || model.estimates_parameter) return;
  notes.push_back(join("the ", model.loss, " loss's ", assumed->name, " is assumed to be ",
                       assumed->value, "; give --loss-parameter X",
                       model.loss == "negative_binomial" ? ", or --loss-parameter estimate" : ""));
}

void note_nearly_tied_times(const Dataset& data, Notes& notes) {
  constexpr double kRounding = 1e-11;
  std::vector<double> times = data.targets;
  times.insert(times.end(), data.entries.begin(), data.entries.end());
  std::ranges::sort(times);
  const auto first = std::ranges::adjacent_find(
      times, [](double a, double b) { return a < b && b - a <= kRounding * std::abs(b); });
  if (first == times.end()) return;
  notes.push_back(join("the times ", spell_number(first[0]), " and ", spell_number(first[1]),
                       " differ only by rounding, and are not taken as tied; round the times"));
}

void note_huber_threshold(const Team& team, const Model& model, const Matrix& matrix,
                          const Dataset& data, Notes& notes) {
  if (model.loss != "huber") return;
  const double threshold = model.loss_parameter.value_or(1);
  const double residual = typical_residual(team, model, matrix, data);
  const bool is_small = residual > kLargeRatio * threshold;
  if (!is_small && !(residual > 0 && threshold > kLargeRatio * residual)) return;
  notes.push_back(join("Huber's threshold of ", threshold, " is far ", is_small ? "below" : "above",
                       " the median residual of ", std::setprecision(4), residual, ", so the loss ",
                       is_small ? "is nearly the absolute one, and slow to fit"
                                : "resists only the wildest outliers",
                       "; give a --loss-parameter near that size"));
}

}  // namespace proxcubic::cli
