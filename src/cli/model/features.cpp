#include "cli/model/features.hpp"

#include <algorithm>
#include <cmath>

#include "cli/input/columns.hpp"
#include "cli/input/numbers.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

// For each feature, the weighted mean over all ranks' rows of term(feature, value). A value of zero
// contributes zero.
template <class Term>
std::vector<double> average(const Team& team, const Dataset& data, std::size_t features,
                            Term term) {
  double total = 0;
  for (std::int64_t i = 0; i < data.rows.count(); ++i) total += data.weight(i);
  team.sum({&total, 1});
  std::vector<double> means(features);
  for (std::int64_t i = 0; i < data.rows.count(); ++i) {
    if (data.weight(i) == 0) continue;
    const double fraction = data.weight(i) / total;
    for (auto k = data.rows.starts[i]; k < data.rows.starts[i + 1]; ++k) {
      const std::int32_t j = data.rows.indices[k];
      if (data.rows.values[k] != 0) means[j] += fraction * term(j, data.rows.values[k]);
    }
  }
  team.sum(means);
  return means;
}

std::vector<double> means_of(const Team& team, const Dataset& data, std::size_t features) {
  return average(team, data, features, [](std::int32_t, double value) { return value; });
}

std::vector<Feature> measure(const Team& team, const Schema& schema, const Dataset& data) {
  constexpr double kRounding = 1e-9;  // of a sum over many rows, relative to it
  const std::size_t count = schema.feature_count();
  const auto means = means_of(team, data, count);
  const auto nonzero = average(team, data, count, [](std::int32_t, double) { return 1.0; });
  const auto squares = average(team, data, count, [&](std::int32_t j, double value) {
    return (value - means[j]) * (value - means[j]);
  });
  std::vector<Feature> features(count);
  for (std::size_t j = 0; j < count; ++j) {
    const double zeros = nonzero[j] < 1 - kRounding ? 1 - nonzero[j] : 0;
    const double deviation = std::sqrt(squares[j] + zeros * means[j] * means[j]);
    features[j].mean = means[j];
    if (!(deviation > kRounding * std::abs(means[j]))) continue;
    features[j].deviation = deviation;
    features[j].scale = deviation / std::sqrt(nonzero[j]);
  }
  const std::vector<std::size_t> first = schema.first_features();
  for (std::size_t c = 0; c < schema.columns.size(); ++c) {
    for (auto j = first[c + 1] - schema.columns[c].levels.size(); j < first[c + 1]; ++j) {
      features[j].is_level = true;
      if (features[j].scale > 0) features[j].scale = 1;
    }
  }
  return features;
}

struct Named {
  std::span<Feature> features;
  bool is_category;
};

Named find_named(const Schema& schema, std::span<Feature> features, std::string_view flag,
                 const std::string& name) {
  if (schema.format == Format::libsvm) {
    const auto found = std::ranges::find(schema.indices, parse_number(name).value_or(-1));
    if (found == schema.indices.end()) refuse(flag, ": no row has the index ", in_quotes(name));
    return {features.subspan(found - schema.indices.begin(), 1), false};
  }
  const std::size_t c = find_column(schema, flag, name);
  const Column& column = schema.columns[c];
  if (column.feature_count() == 0) refuse(flag, ": column ", in_quotes(name), " is not a feature");
  return {features.subspan(schema.first_features()[c], column.feature_count()),
          column.role == Role::category};
}

}  // namespace

void apply_bound(const Bound& bound, bool is_category, Feature& feature) {
  if (is_category) {
    refuse("--bound: ", in_quotes(bound.column), " is a category, with no one coefficient");
  }
  feature.lower = std::max(feature.lower, bound.lower.value_or(feature.lower));
  feature.upper = std::min(feature.upper, bound.upper.value_or(feature.upper));
  if (feature.lower > feature.upper) {
    refuse("--bound: no coefficient of ", in_quotes(bound.column), " lies within its bounds");
  }
}

std::vector<Feature> describe_features(const Team& team, const Model& model, const Dataset& data) {
  std::vector<Feature> features = measure(team, model.schema, data);
  for (const std::string& name : model.unpenalised) {
    for (Feature& feature : find_named(model.schema, features, "--unpenalized", name).features) {
      feature.penalised = false;
    }
  }
  for (const Bound& bound : model.bounds) {
    const Named named = find_named(model.schema, features, "--bound", bound.column);
    apply_bound(bound, named.is_category, named.features.front());
  }
  return features;
}

void impute_means(const Team& team, Schema& schema, Dataset& data) {
  const std::vector<double> means = means_of(team, data, schema.feature_count());
  const std::vector<std::size_t> first = schema.first_features();
  std::vector<double> fill_before(means.size());  // at each indicator
  for (std::size_t c = 0; c < schema.columns.size(); ++c) {
    Column& column = schema.columns[c];
    if (column.role != Role::number) continue;
    const double present = column.levels.empty() ? 1 : 1 - means[first[c] + 1];
    column.mean = present > 0 ? means[first[c]] / present : 0;
    if (!column.levels.empty()) fill_before[first[c] + 1] = column.mean;
  }
  SparseRows filled;
  for (std::int64_t i = 0; i < data.rows.count(); ++i, filled.end_row()) {
    for (auto k = data.rows.starts[i]; k < data.rows.starts[i + 1]; ++k) {
      const std::int32_t j = data.rows.indices[k];
      if (fill_before[j] != 0) filled.add(j - 1, fill_before[j]);
      filled.add(j, data.rows.values[k]);
    }
  }
  data.rows = std::move(filled);
}

ScaleRange scale_range(Features features) {
  std::optional<ScaleRange> range;
  for (std::size_t j = 0; j < features.size(); ++j) {
    if (!features[j].penalised || features[j].scale == 0) continue;
    if (!range) range = {j, j};
    if (features[j].scale < features[range->smallest].scale) range->smallest = j;
    if (features[j].scale > features[range->largest].scale) range->largest = j;
    range->ratio = features[range->largest].scale / features[range->smallest].scale;
  }
  return range.value_or(ScaleRange());
}

}  // namespace proxcubic::cli
