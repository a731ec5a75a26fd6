#include "cli/model/problem.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "cli/input/failure.hpp"
#include "cli/input/numbers.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

void require_suitable_classes(const Model& model, std::size_t rows) {
  constexpr std::size_t kMostShown = 5;
  constexpr std::size_t kManyClasses = 100;
  const auto& labels = model.schema.labels;
  std::string shown;
  for (std::size_t k = 0; k < std::min(labels.size(), kMostShown); ++k) {
    shown += (k > 0 ? ", " : "") + in_quotes(labels[k]);
  }
  if (labels.size() > kMostShown) shown += ", ...";

  if (labels.size() == 1) refuse("every row has the label ", shown, "; two classes are needed");
  if (model.loss != "multinomial" && labels.size() > 2) {
    refuse("the ", model.loss, " loss takes two classes, but the target has ", labels.size(), " (",
           shown, "); use --loss multinomial for classes, or --loss squared for quantities");
  }
  if (labels.size() > kManyClasses && 2 * labels.size() > rows) {
    refuse("the target has ", labels.size(), " classes in ", rows, " rows (", shown,
           "); use --loss squared for quantities");
  }
  if (model.loss == "multinomial" && model.schema.has_offset) {
    refuse("--offset does not go with the multinomial loss, in which one offset a row cancels");
  }
}

// Empty if the target suits the loss.
std::string_view unmet_requirement(double target, std::string_view loss) {
  if (std::isnan(target) || loss == "squared" || loss == "huber" || loss == "cox") return "";
  if (loss == "gamma") return target > 0 ? "" : "targets above 0";
  if (loss != "binomial") return target >= 0 ? "" : "targets of 0 or more";
  return target >= 0 && target <= 1 ? "" : "proportions from 0 to 1, with the trials as --weights";
}

// R's survival package also takes 2 for an event and 1 for a censored row.
bool counts_events_from_one(std::span<const double> events) {
  return std::ranges::count(events, 0) == 0 && std::ranges::count(events, 2) > 0;
}

void require_suitable_events(const Dataset& data) {
  const double censored = counts_events_from_one(data.events) ? 1 : 0;
  for (std::int64_t i = 0; i < std::ssize(data.events); ++i) {
    const double event = data.events[i];
    if (std::isnan(event) || event == censored || event == censored + 1) continue;
    refuse("--event: data row ", data.row_number(i), " has ", spell_number(event),
           ", but an event is 1 and a censored row 0");
  }
  for (std::int64_t i = 0; i < std::ssize(data.entries); ++i) {
    if (!(data.entries[i] >= data.targets[i])) continue;
    refuse("--entry: data row ", data.row_number(i), " enters at ", spell_number(data.entries[i]),
           ", which is not before its time of ", spell_number(data.targets[i]));
  }
}

// An unpenalised feature is in no group.
std::vector<std::int64_t> group_of_each_feature(const Schema& schema, Features features) {
  std::vector<std::int64_t> groups;
  std::int64_t next = 0;
  const auto add_group = [&](std::size_t size) {
    if (size > 0)
      groups.insert(groups.end(), size, features[groups.size()].penalised ? next++ : -1);
  };
  for (std::size_t j = 0; j < schema.indices.size(); ++j) add_group(1);
  for (const Column& column : schema.columns) add_group(column.feature_count());
  return groups;
}

// value(j) for each feature j, once for each block.
template <class Value>
auto in_each_block(const Coefficients& all, Value value) {
  std::vector<decltype(value(0))> values(all.blocks * all.features.size());
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = value(k % all.features.size());
  return values;
}

Handle<pxc_penalty> make_plain_penalty(const Coefficients& all, const Strengths& strengths) {
  const std::int64_t count = strengths.group_lasso > 0 ? std::ranges::max(all.groups) + 1 : 0;
  if (count == 0) {
    return create<pxc_penalty>(pxc_penalty_create_elastic_net, strengths.l1, strengths.l2);
  }
  const auto groups = in_each_block(all, [&](std::size_t j) { return all.groups[j]; });
  return create<pxc_penalty>(pxc_penalty_create_group_lasso, strengths.group_lasso, strengths.l1,
                             strengths.l2, std::ssize(groups), groups.data(), count, nullptr);
}

}  // namespace

void require_suitable_targets(const Model& model, const Dataset& data) {
  require_suitable_events(data);
  if (is_classifier(model.loss)) return require_suitable_classes(model, data.all_rows());
  for (std::int64_t i = 0; i < data.rows.count(); ++i) {
    const std::string_view needed = unmet_requirement(data.targets[i], model.loss);
    if (needed.empty()) continue;
    refuse("data row ", data.row_number(i), " has the target ", spell_number(data.targets[i]),
           ", but the ", model.loss, " loss needs ", needed);
  }
}

std::vector<std::int64_t> number_groups(std::span<const double> values) {
  std::map<double, std::int64_t> numbers;
  std::vector<std::int64_t> groups;
  for (const double value : values) {
    groups.push_back(numbers.try_emplace(value, std::ssize(numbers)).first->second);
  }
  return groups;
}

void normalise_events(Dataset& data, Notes& notes) {
  auto& events = data.events;
  if (events.empty()) {
    notes.emplace_back(
        "every row is taken to end in an event; to mark censored rows, give --event");
    events.assign(data.rows.count(), 1);
  }
  if (counts_events_from_one(events)) {
    notes.emplace_back("--event: 2 is taken as an event and 1 as censored, as in R");
    for (double& event : events) --event;
  }
  if (std::ranges::max(events) == 0) refuse("--event: every row is censored");
}

Handle<pxc_problem> make_problem(const Model& model, const pxc_matrix* matrix,
                                 const Dataset& data) {
  auto problem = create<pxc_problem>(pxc_problem_create_glm, matrix, data.targets.data(),
                                     model.loss.c_str(), model.intercept ? 1 : 0);
  if (model.loss_parameter) {
    check(pxc_problem_set_loss_parameter(problem.get(), *model.loss_parameter));
  }
  if (!data.weights.empty()) {
    check(pxc_problem_set_weights(problem.get(), std::ssize(data.weights), data.weights.data()));
  }
  if (!data.offsets.empty()) {
    check(pxc_problem_set_offsets(problem.get(), std::ssize(data.offsets), data.offsets.data()));
  }
  if (model.loss == "cox") {
    const std::vector<std::int64_t> strata = number_groups(data.strata);
    check(pxc_problem_set_events(problem.get(), std::ssize(data.events), data.events.data(),
                                 strata.empty() ? nullptr : strata.data()));
    check(pxc_problem_set_entries(problem.get(), std::ssize(data.entries),
                                  data.entries.empty() ? nullptr : data.entries.data()));
  }
  return problem;
}

Handle<pxc_penalty> make_penalty(const Model& model, Features features,
                                 const Strengths& strengths) {
  const std::vector<std::int64_t> groups = group_of_each_feature(model.schema, features);
  return make_penalty(model, {features, groups, model.blocks()}, strengths);
}

Handle<pxc_penalty> make_penalty(const Model& model, const Coefficients& all,
                                 const Strengths& strengths) {
  const Features features = all.features;
  auto penalty = make_plain_penalty(all, strengths);
  if (!model.unpenalised.empty()) {
    const auto factors =
        in_each_block(all, [&](std::size_t j) { return features[j].penalised ? 1.0 : 0.0; });
    check(pxc_penalty_set_factors(penalty.get(), std::ssize(factors), factors.data()));
  }
  if (!model.bounds.empty()) {
    const auto lower = in_each_block(all, [&](std::size_t j) { return features[j].lower; });
    const auto upper = in_each_block(all, [&](std::size_t j) { return features[j].upper; });
    check(pxc_penalty_set_bounds(penalty.get(), std::ssize(lower), lower.data(), upper.data()));
  }
  return penalty;
}

}  // namespace proxcubic::cli
