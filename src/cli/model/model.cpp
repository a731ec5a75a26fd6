#include "cli/model/model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxcubic::cli {

std::optional<DefaultParameter> default_parameter(std::string_view loss) {
  constexpr std::array kDefaults{DefaultParameter{"tweedie", "power", 1.5},
                                 DefaultParameter{"negative_binomial", "dispersion", 1},
                                 DefaultParameter{"huber", "threshold", 1}};
  const auto* const found = std::ranges::find(kDefaults, loss, &DefaultParameter::loss);
  return found != kDefaults.end() ? std::optional(*found) : std::nullopt;
}

std::int64_t Model::count_nonzeros(std::span<const double> values) const {
  const std::size_t features = schema.feature_count();
  std::int64_t count = 0;
  for (; !values.empty(); values = values.subspan(block_size())) {
    count += std::ranges::count_if(values.first(features), [](double value) { return value != 0; });
  }
  return count;
}

TermNames::TermNames(const Model& model)
    : features_(model.schema.feature_count()), in_block_(model.schema.feature_names()) {
  if (model.intercept) in_block_.emplace_back("(intercept)");
  if (model.blocks() > 1) classes_ = model.schema.labels;
}

Term TermNames::term(std::span<const double> x, std::size_t position) const {
  const std::string& name = in_block_[position % in_block_.size()];
  return {classes_.empty() ? name : classes_[position / in_block_.size()] + ": " + name,
          x[position]};
}

std::vector<Term> TermNames::largest(std::span<const double> x, std::size_t count,
                                     std::span<const double> deviations) const {
  std::vector<std::pair<double, std::size_t>> ranked;
  for (std::size_t j = 0; j < x.size(); ++j) {
    const std::size_t feature = j % in_block_.size();
    if (x[j] != 0 && feature < features_)
      ranked.emplace_back(-std::abs(x[j]) * (deviations.empty() ? 1 : deviations[feature]), j);
  }
  std::ranges::sort(ranked);
  ranked.resize(std::min(count, ranked.size()));
  std::vector<Term> terms;
  terms.reserve(ranked.size());
  for (const auto& [size, position] : ranked) terms.push_back(term(x, position));
  return terms;
}

std::vector<Term> TermNames::intercepts(std::span<const double> x) const {
  std::vector<Term> terms;
  if (in_block_.size() == features_) return terms;
  for (std::size_t j = features_; j < x.size(); j += in_block_.size()) terms.push_back(term(x, j));
  return terms;
}

}  // namespace proxcubic::cli
