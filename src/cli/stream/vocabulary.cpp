#include "cli/stream/vocabulary.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cli/input/columns.hpp"
#include "cli/input/numbers.hpp"
#include "cli/input/unicode.hpp"
#include "cli/model/centring.hpp"
#include "cli/model/problem.hpp"

namespace proxcubic::cli {
namespace {

// The numbers 0 .. count - 1, sorted by key(number).
template <class Key>
std::vector<std::int32_t> sorted_numbers(std::size_t count, Key key) {
  std::vector<std::int32_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  std::ranges::sort(numbers, {}, key);
  return numbers;
}

std::vector<FeatureKey> keys_of(const Schema& schema) {
  std::vector<FeatureKey> keys;
  keys.reserve(schema.feature_count());
  for (const std::int32_t index : schema.indices) keys.push_back({index, {}});
  for (std::int32_t c = 0; c < std::ssize(schema.columns); ++c) {
    if (schema.columns[c].role == Role::number) keys.push_back({c, {}});
    for (const std::string& level : schema.columns[c].levels) keys.push_back({c, level});
  }
  return keys;
}

void add_to_schema(const FeatureKey& key, Schema& schema) {
  if (schema.format == Format::libsvm) {
    if (key.source == 0) schema.index_base = 0;
    schema.indices.push_back(key.source);
  } else if (key.level) {
    schema.columns[key.source].role = Role::category;
    schema.columns[key.source].levels.push_back(*key.level);
  }
}

}  // namespace

Vocabulary::Vocabulary(Model wanted) : wanted_(std::move(wanted)) {
  for (const std::string& name : wanted_.unpenalised)
    unpenalised_.push_back(source_named("--unpenalized", name));
  for (const Bound& bound : wanted_.bounds)
    bounded_.push_back(source_named("--bound", bound.column));
  if (has_two_classes()) labels_.resize(2);
}

bool Vocabulary::has_two_classes() const {
  return is_classifier(wanted_.loss) && wanted_.loss != "multinomial";
}

std::int32_t Vocabulary::source_named(std::string_view flag, const std::string& name) const {
  const Schema& schema = wanted_.schema;
  if (schema.format == Format::libsvm) {
    const double index = parse_number(name).value_or(-1);
    if (index < 0 || index > INT32_MAX || index != std::trunc(index))
      refuse(flag, ": ", in_quotes(name), " is not an index");
    return static_cast<std::int32_t>(index);
  }
  const std::size_t c = find_column(schema, flag, name);
  if (schema.columns[c].role != Role::number && schema.columns[c].role != Role::category)
    refuse(flag, ": column ", in_quotes(name), " is not a feature");
  return static_cast<std::int32_t>(c);
}

Feature Vocabulary::describe(const FeatureKey& key) const {
  Feature feature{.mean = 1, .penalised = std::ranges::count(unpenalised_, key.source) == 0};
  for (std::size_t k = 0; k < bounded_.size(); ++k) {
    if (bounded_[k] == key.source) apply_bound(wanted_.bounds[k], key.level.has_value(), feature);
  }
  return feature;
}

void Vocabulary::restore(const Model& saved) {
  const std::vector<FeatureKey> sorted = keys_of(saved.schema);
  restored_.resize(sorted.size());
  for (const std::int32_t place : saved.stream.value().features) {
    restored_[place] = static_cast<std::int32_t>(keys_.size());
    keys_.push_back(sorted[place]);
  }
  labels_.clear();
  for (const std::int32_t place : saved.stream.value().classes) {
    classes_.emplace(label_key(saved.schema.labels[place]), labels_.size());
    labels_.push_back(saved.schema.labels[place]);
  }
  for (std::size_t c = 0; c < saved.schema.columns.size(); ++c)
    wanted_.schema.columns[c].role = saved.schema.columns[c].role;
}

std::int32_t Vocabulary::number_feature(FeatureKey key) {
  const auto found = std::ranges::lower_bound(
      restored_, key, {}, [&](std::int32_t number) -> const FeatureKey& { return keys_[number]; });
  if (found != restored_.end() && keys_[*found] == key) return *found;
  if (!restored_.empty() && wanted_.schema.format == Format::table &&
      (!key.level || wanted_.schema.columns[key.source].role != Role::category)) {
    refuse("column ", in_quotes(wanted_.schema.column_name(key.source)),
           " holds numbers in one of this file and the saved stream, and words in the other");
  }
  keys_.push_back(std::move(key));
  return static_cast<std::int32_t>(keys_.size() - 1);
}

// A sorted file may show one of two classes long before the other, so its sign is guessed.
double Vocabulary::number_class(const std::string& label) {
  const auto [entry, is_new] = classes_.try_emplace(label_key(label), labels_.size());
  if (is_new) {
    if (has_two_classes() && (labels_[0].empty() || labels_[1].empty()))
      entry->second = labels_[0].empty() ? 0 : 1;
    labels_.resize(std::max(labels_.size(), entry->second + 1));
    labels_[entry->second] = label;
  }
  if (is_reversed() && (wanted_.schema.has_offset || !bounded_.empty())) {
    refuse("the class ", in_quotes(label), " comes too late for --offset or --bound to be given ",
           "the right sign; shuffle the rows");
  }
  return static_cast<double>(entry->second);
}

bool Vocabulary::is_reversed() const {
  return has_two_classes() && !labels_[0].empty() && !labels_[1].empty() &&
         label_key(labels_[1]) < label_key(labels_[0]);
}

void Vocabulary::translate(Chunk& chunk) {
  // Numbers new features in sorted order, since the library checks sorted rows faster.
  auto& keys = chunk.new_features;
  const std::size_t first = feature_numbers_.size();
  feature_numbers_.resize(first + keys.size());
  for (const std::int32_t k :
       sorted_numbers(keys.size(), [&](std::int32_t j) -> const FeatureKey& { return keys[j]; }))
    feature_numbers_[first + k] = number_feature(std::move(keys[k]));
  for (std::int32_t& index : chunk.data.rows.indices) index = feature_numbers_[index];
  if (!is_classifier(wanted_.loss)) return;

  const auto& spellings = chunk.new_labels;
  const auto key_of = [&](std::int32_t k) { return label_key(spellings[k]); };
  std::vector<std::int32_t> ascending = sorted_numbers(spellings.size(), key_of);
  const bool is_first_and_alone = has_two_classes() && labels_[0].empty() && labels_[1].empty() &&
                                  !ascending.empty() &&
                                  key_of(ascending.front()) == key_of(ascending.back());
  if (is_first_and_alone && parse_number(spellings.front()).value_or(0) > 0) {
    labels_[1] = spellings.front();
    classes_.emplace(label_key(labels_[1]), 1);
  }
  const std::size_t known = class_numbers_.size();
  class_numbers_.resize(known + spellings.size());
  for (const std::int32_t k : ascending) class_numbers_[known + k] = number_class(spellings[k]);
  for (double& target : chunk.data.targets)
    target = class_numbers_[static_cast<std::size_t>(target)];
}

Handle<pxc_penalty> Vocabulary::penalty(std::size_t columns, std::size_t blocks) const {
  std::vector<Feature> features;
  std::vector<std::int64_t> groups;
  if (wanted_.strengths.group_lasso > 0 || !unpenalised_.empty() || !bounded_.empty()) {
    std::map<std::int32_t, std::int64_t> group_of_column;
    std::int64_t next = 0;
    for (const FeatureKey& key : std::span(keys_).first(std::min(columns, keys_.size()))) {
      const bool penalised = features.emplace_back(describe(key)).penalised;
      const std::int64_t group = !penalised ? -1
                                 : key.level
                                     ? group_of_column.try_emplace(key.source, next).first->second
                                     : next;
      next += group == next ? 1 : 0;
      groups.push_back(group);
    }
    features.resize(columns);
    groups.resize(columns, -1);
  }
  return make_penalty(wanted_, {features, groups, blocks}, wanted_.strengths);
}

Model Vocabulary::model(std::span<const double> x, std::size_t columns, std::size_t blocks,
                        StreamState& order) const {
  Model model = wanted_;
  const auto by_key = sorted_numbers(
      columns, [&](std::int32_t number) -> const FeatureKey& { return keys_[number]; });
  std::vector<Feature> features;
  order.features.resize(columns);
  for (const std::int32_t number : by_key) {
    order.features[number] = static_cast<std::int32_t>(features.size());
    features.push_back(describe(keys_[number]));
    add_to_schema(keys_[number], model.schema);
  }
  const auto by_label = sorted_numbers(blocks > 1 ? blocks : labels_.size(),
                                       [&](std::int32_t k) { return label_key(labels_[k]); });
  order.classes.resize(by_label.size());
  for (const std::int32_t number : by_label) {
    order.classes[number] = static_cast<std::int32_t>(model.schema.labels.size());
    model.schema.labels.push_back(labels_[number]);
  }
  const std::size_t width = x.size() / blocks;
  const double sign = is_reversed() ? -1 : 1;
  for (std::size_t k = 0; k < blocks; ++k) {
    const auto block = x.subspan(blocks > 1 ? by_label[k] * width : 0, width);
    for (const std::int32_t number : by_key) model.x.push_back(sign * block[number] + 0.0);
    if (model.intercept) model.x.push_back(sign * block.back());
  }
  // Only the library knows the deviations by which a standardised L1 term weighs the levels.
  if (!(model.standardize && model.strengths.l1 > 0)) Centring(model, features).centre(model.x);
  return model;
}

void Vocabulary::note_unused_options(Notes& notes) const {
  for (const auto& [flag, sources] :
       {std::pair{"--unpenalized", &unpenalised_}, std::pair{"--bound", &bounded_}}) {
    for (const std::int32_t source : *sources) {
      if (std::ranges::count(keys_, source, &FeatureKey::source) == 0)
        notes.push_back(join(flag, ": no row has the index ", source));
    }
  }
}

}  // namespace proxcubic::cli
