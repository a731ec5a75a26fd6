#include "cli/problem.hpp"

#include <algorithm>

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

std::vector<std::int64_t> group_of_each_feature(const Schema& schema) {
  std::vector<std::int64_t> groups;
  const auto add_group = [&](std::size_t size) {
    groups.insert(groups.end(), size, groups.empty() ? 0 : groups.back() + 1);
  };
  for (std::size_t j = 0; j < schema.indices.size(); ++j) add_group(1);
  for (const Column& column : schema.columns) add_group(column.feature_count());
  return groups;
}

}  // namespace

void require_suitable_targets(const Model& model, const Dataset& data) {
  if (is_classifier(model.loss)) return require_suitable_classes(model, data.all_rows());
  if (model.loss == "squared" || model.loss == "huber") return;
  const bool zero_suits = model.loss != "gamma";
  for (std::size_t i = 0; i < data.targets.size(); ++i) {
    if (data.targets[i] < 0 || (data.targets[i] == 0 && !zero_suits)) {
      refuse("data row ", data.rows_before + i + 1, " has the target ",
             spell_number(data.targets[i]), ", but the ", model.loss, " loss needs targets ",
             zero_suits ? "of 0 or more" : "above 0");
    }
  }
}

Handle<pxc_problem> make_problem(const Model& model, const Matrix& matrix, const Dataset& data) {
  auto problem = create<pxc_problem>(pxc_problem_create_glm, matrix.get(), data.targets.data(),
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
  return problem;
}

Handle<pxc_penalty> make_penalty(const Model& model, const Strengths& strengths) {
  if (strengths.group_lasso == 0) {
    return create<pxc_penalty>(pxc_penalty_create_elastic_net, strengths.l1, strengths.l2);
  }
  const std::vector<std::int64_t> in_block = group_of_each_feature(model.schema);
  std::vector<std::int64_t> groups;
  for (std::size_t k = 0; k < model.blocks(); ++k) {
    groups.insert(groups.end(), in_block.begin(), in_block.end());
  }
  return create<pxc_penalty>(pxc_penalty_create_group_lasso, strengths.group_lasso, strengths.l1,
                             strengths.l2, std::ssize(groups), groups.data(), groups.back() + 1,
                             nullptr);
}

}  // namespace proxcubic::cli
