#include "cli/model/separation.hpp"

#include <algorithm>
#include <functional>
#include <map>

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

// A level in a smaller fraction of the rows may lack a class by chance. A penalty handles that.
constexpr double kRareFraction = 0.01;

// The outcome that a larger z makes likelier in this block, or else its opposite.
std::string outcome_name(const Model& model, std::size_t block, bool of_larger_z) {
  const auto& labels = model.schema.labels;
  if (model.blocks() > 1) return (of_larger_z ? "" : "class but ") + in_quotes(labels[block]);
  if (!labels.empty()) return in_quotes(labels[of_larger_z ? 1 : 0]);
  if (model.loss == "binomial") return of_larger_z ? "success" : "failure";
  return model.loss == "cox" ? "event" : "target above 0";
}

std::string how_it_separates(const Model& model, const Feature& feature, std::size_t block,
                             std::int32_t direction, double threshold) {
  const bool has_classes = is_classifier(model.loss) || model.loss == "binomial";
  if (threshold == 0 && (feature.is_level || !has_classes))
    return "has no " + outcome_name(model, block, direction < 0);
  if (model.loss == "cox")
    return join("is the ", direction > 0 ? "highest" : "lowest", " of those at risk at each event");
  return join("sets ", has_classes ? "" : "each ", outcome_name(model, block, true), " apart");
}

}  // namespace

void note_separation(pxc_solver* solver, const pxc_problem* problem, const Model& model,
                     std::span<Feature> features, Notes& notes) {
  // Sparse data is full of rare features, which is why it is given a penalty.
  if (model.schema.format == Format::libsvm && model.strengths.any()) return;
  std::vector<std::int32_t> directions(model.blocks() * features.size());
  std::vector<double> thresholds(directions.size());
  check(pxc_find_separation(solver, problem, std::ssize(directions), directions.data(),
                            thresholds.data()));

  const std::vector<std::string> names = model.schema.feature_names();
  std::multimap<double, std::string, std::greater<>> ranked;  // numbers, then levels by their rows
  for (std::size_t j = 0; j < features.size(); ++j) {
    Feature& feature = features[j];
    const bool is_free = !model.strengths.any() || !feature.penalised;
    if (feature.is_bounded() || (!is_free && feature.is_level && feature.mean < kRareFraction))
      continue;
    for (std::size_t k = model.blocks(); k-- > 0;) {
      const std::size_t at = k * features.size() + j;
      // If a level holds all the rows of some outcome, the other levels are named for lacking it.
      if (directions[at] == 0 || (feature.is_level && thresholds[at] == 1)) continue;
      ranked.emplace(feature.is_level ? feature.mean : 1,
                     join(in_quotes(names[j]), ' ',
                          how_it_separates(model, feature, k, directions[at], thresholds[at])));
      feature.is_unbounded = is_free;
      break;
    }
  }
  if (ranked.empty()) return;
  std::vector<std::string> found;
  found.reserve(ranked.size());
  for (auto& entry : ranked) found.push_back(std::move(entry.second));
  notes.push_back(join("the outcomes are separated, as ", list_some(found),
                       std::ranges::any_of(features, &Feature::is_unbounded)
                           ? "; such a coefficient grows without end unless it is penalised, "
                             "as by --l2 or --cv"
                           : "; only the penalty keeps such a coefficient finite"));
}

}  // namespace proxcubic::cli
