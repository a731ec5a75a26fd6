#include "cli/model/centring.hpp"

#include <algorithm>
#include <utility>

namespace proxcubic::cli {

Centring::Centring(const Model& model, Features features)
    : features_(features),
      block_size_(model.block_size()),
      standardize_(model.standardize),
      has_penalty_(model.strengths.any()) {
  const auto& [l1, l2, group_lasso] = model.strengths;
  // Under other penalties, the best shift has no closed form or depends on the levels' deviations.
  const bool has_best_shift =
      standardize_ ? l2 == 0 && group_lasso == 0 : l1 == 0 || group_lasso == 0;
  const std::vector<std::size_t> first = model.schema.first_features();
  for (std::size_t c = 0; c < model.schema.columns.size(); ++c) {
    const Column& column = model.schema.columns[c];
    if (column.role != Role::category) continue;
    const Strengths penalty = features[first[c]].penalised ? model.strengths : Strengths();
    if (penalty.any() && !has_best_shift) continue;
    const bool has_missing =
        model.schema.missing == Missing::impute && column.levels.front() == kMissingLevel;
    Levels levels{first[c], column.levels.size(), penalty, first[c] + (has_missing ? 1 : 0),
                  first[c]};
    while (levels.reference + 1 < first[c + 1] && !is_ordinary(levels, levels.reference))
      ++levels.reference;
    categories_.push_back(levels);
  }
  if (model.intercept) {
    first_absorber_ = features.size();
    absorbers_ = 1;
  } else if (model.loss != "cox") {
    const auto free =
        std::ranges::find_if(categories_, [](const Levels& c) { return !c.penalty.any(); });
    if (free == categories_.end()) {
      categories_.clear();
      return;
    }
    first_absorber_ = free->first;
    absorbers_ = free->count;
    categories_.erase(free);
  }
}

// An L1 penalty is least at any weighted median of the levels. If the weights split evenly, as with
// two levels, the medians fill an interval.
double Centring::best_shift(std::span<const double> block, const Levels& levels) const {
  constexpr double kTie = 1e-9;  // between sums of weights, relative to their total
  std::vector<std::pair<double, double>> weighted;
  const auto& [l1, l2, group_lasso] = levels.penalty;
  double sum = 0;
  double count = 0;
  double total = 0;
  for (std::size_t j = levels.first; j < levels.first + levels.count; ++j) {
    if (!has_weight(j)) continue;
    const double deviation = features_[j].deviation;
    if (l2 > 0 || group_lasso > 0 || is_ordinary(levels, j)) {
      sum += block[j];
      ++count;
    }
    total += weighted.emplace_back(block[j], standardize_ && deviation > 0 ? deviation : 1).second;
  }
  if (weighted.empty()) return 0;
  const double mean = count > 0 ? sum / count : 0;
  if (l1 == 0) return mean;

  std::ranges::sort(weighted);
  if (l2 > 0) {  // the penalty's derivative is linear between the levels
    double passed = -Feature::kInfinity;
    for (std::size_t k = 0;; passed = weighted[k++].first) {
      const double root = mean - l1 / l2 * (2 * static_cast<double>(k) / count - 1);
      if (k == weighted.size() || root <= weighted[k].first) return std::max(root, passed);
    }
  }
  const auto quantile = [&](double fraction) {
    double below = 0;
    for (const auto& [value, weight] : weighted) {
      below += weight;
      if (below >= fraction * total) return value;
    }
    return weighted.back().first;
  };
  return std::clamp(mean, quantile(0.5 - kTie), quantile(0.5 + kTie));
}

void Centring::shift(std::span<double> block, const Levels& levels, double amount) const {
  for (std::size_t j = levels.first; j < levels.first + levels.count; ++j) {
    block[j] = has_weight(j) ? block[j] - amount : 0;
  }
  for (double& value : block.subspan(first_absorber_, absorbers_)) value += amount;
}

void Centring::centre_classes(std::span<double> x) const {
  const std::size_t classes = x.size() / block_size_;
  for (std::size_t j = 0; j < block_size_; ++j) {
    if (j < features_.size() &&
        ((has_penalty_ && features_[j].penalised) || features_[j].is_bounded())) {
      continue;
    }
    double sum = 0;
    for (std::size_t k = j; k < x.size(); k += block_size_) sum += x[k];
    for (std::size_t k = j; k < x.size(); k += block_size_)
      x[k] -= sum / static_cast<double>(classes);
  }
}

void Centring::centre(std::span<double> x) const {
  for (std::size_t start = 0; start < x.size(); start += block_size_) {
    const auto block = x.subspan(start, block_size_);
    for (const Levels& levels : categories_) shift(block, levels, best_shift(block, levels));
  }
  if (x.size() > block_size_) centre_classes(x);
}

void Centring::to_reference_coding(std::span<double> x) const {
  for (std::size_t start = 0; start < x.size(); start += block_size_) {
    const auto block = x.subspan(start, block_size_);
    for (const Levels& levels : categories_) shift(block, levels, block[levels.reference]);
  }
}

bool Centring::is_reference(std::size_t feature) const {
  return std::ranges::binary_search(categories_, feature, {}, &Levels::reference);
}

}  // namespace proxcubic::cli
