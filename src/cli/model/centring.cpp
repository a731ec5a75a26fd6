#include "cli/model/centring.hpp"

#include <algorithm>
#include <utility>

namespace proxcubic::cli {

Centring::Centring(const Model& model, Features features)
    : features_(features),
      block_size_(model.block_size()),
      standardize_(model.standardize),
      has_penalty_(model.strengths.any()) {
  const bool is_strictly_convex = model.strengths.l2 > 0 || model.strengths.group_lasso > 0;
  const std::vector<std::size_t> first = model.schema.first_features();
  for (std::size_t c = 0; c < model.schema.columns.size(); ++c) {
    const Column& column = model.schema.columns[c];
    if (column.role != Role::category) continue;
    const bool penalised = has_penalty_ && features[first[c]].penalised;
    if (penalised && is_strictly_convex) continue;
    categories_.push_back({first[c], column.levels.size(), penalised});
  }
  if (model.intercept) {
    first_absorber_ = features.size();
    absorbers_ = 1;
  } else if (model.loss != "cox") {
    const auto free = std::ranges::find(categories_, false, &Levels::has_l1);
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
  double sum = 0;
  double total = 0;
  for (std::size_t j = levels.first; j < levels.first + levels.count; ++j) {
    if (!has_weight(j)) continue;
    const double deviation = features_[j].deviation;
    sum += block[j];
    total += weighted.emplace_back(block[j], standardize_ && deviation > 0 ? deviation : 1).second;
  }
  if (weighted.empty()) return 0;
  const double mean = sum / static_cast<double>(weighted.size());
  if (!levels.has_l1) return mean;

  std::ranges::sort(weighted);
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
    for (const Levels& levels : categories_) shift(block, levels, block[levels.first]);
  }
}

bool Centring::is_reference(std::size_t feature) const {
  return std::ranges::binary_search(categories_, feature, {}, &Levels::first);
}

}  // namespace proxcubic::cli
