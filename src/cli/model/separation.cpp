#include "cli/model/separation.hpp"

#include <algorithm>
#include <functional>

#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

// A level in a smaller fraction of the rows may lack a class by chance. A penalty handles that.
constexpr double kRareFraction = 0.01;

// Under such a loss, a feature whose rows all have the target zero has no finite best coefficient.
bool counts_events(std::string_view loss) {
  return (has_log_link(loss) && loss != "gamma") || loss == "cox";
}

// The range of each feature within each class. A proportion belongs to both classes unless it is 0
// or 1, and a count to the second unless it is 0.
class Ranges {
 public:
  Ranges(const Team& team, const Model& model, const Dataset& data)
      : classes_(std::max<std::size_t>(model.schema.labels.size(), 2)),
        rows_(classes_),
        stored_(classes_ * model.schema.feature_count()),
        least_(stored_.size(), Feature::kInfinity),
        most_(stored_.size(), -Feature::kInfinity) {
    for (std::int64_t i = 0; i < data.rows.count(); ++i) {
      if (data.weight(i) == 0) continue;
      const double target = model.loss == "cox" ? data.events[i] : data.targets[i];
      if (is_classifier(model.loss)) {
        add(data.rows, i, static_cast<std::size_t>(target));
        continue;
      }
      if (target > 0) add(data.rows, i, 1);
      if (target == 0 || (model.loss == "binomial" && target < 1)) add(data.rows, i, 0);
    }
    team.sum(rows_);
    team.sum(stored_);
    team.all_reduce(least_, [](double a, double b) { return std::min(a, b); });
    team.all_reduce(most_, [](double a, double b) { return std::max(a, b); });
    for (std::size_t at = 0; at < stored_.size(); ++at) {
      if (stored_[at] < rows_[at % classes_]) include(at, 0);
    }
  }

  [[nodiscard]] bool has_rows(std::size_t k) const { return rows_[k] > 0; }
  [[nodiscard]] bool lacks(std::size_t j, std::size_t k) const {
    return least_[j * classes_ + k] == 0 && most_[j * classes_ + k] == 0;
  }
  // True if feature j in class k is never above its values in the others, or never below them.
  [[nodiscard]] bool separates(std::size_t j, std::size_t k) const {
    bool below = true;
    bool above = true;
    for (std::size_t other = 0; other < classes_ && (below || above); ++other) {
      if (other == k) continue;
      below = below && most_[j * classes_ + k] <= least_[j * classes_ + other];
      above = above && least_[j * classes_ + k] >= most_[j * classes_ + other];
    }
    return below || above;
  }
  [[nodiscard]] std::size_t classes() const { return classes_; }

 private:
  void add(const SparseRows& rows, std::int64_t i, std::size_t k) {
    ++rows_[k];
    for (auto entry = rows.starts[i]; entry < rows.starts[i + 1]; ++entry) {
      const std::size_t at = rows.indices[entry] * classes_ + k;
      ++stored_[at];
      include(at, rows.values[entry]);
    }
  }
  void include(std::size_t at, double value) {
    least_[at] = std::min(least_[at], value);
    most_[at] = std::max(most_[at], value);
  }

  std::size_t classes_;
  std::vector<double> rows_;
  std::vector<double> stored_;
  std::vector<double> least_;
  std::vector<double> most_;
};

std::vector<bool> which_are_levels(const Schema& schema) {
  std::vector<bool> is_level(schema.indices.size());
  for (const Column& column : schema.columns) {
    if (column.role == Role::number) is_level.push_back(false);
    is_level.insert(is_level.end(), column.levels.size(), true);
  }
  return is_level;
}

// How feature j separates, if it does.
std::optional<std::string> how_it_separates(const Model& model, const Ranges& ranges, std::size_t j,
                                            bool is_level) {
  const auto& labels = model.schema.labels;
  const bool counts = counts_events(model.loss);
  // Of two classes, the second is the one to name.
  for (std::size_t k = ranges.classes(); k-- > (counts ? 1 : 0);) {
    if (!ranges.has_rows(k)) continue;
    const auto name = [&]() -> std::string {
      if (!labels.empty()) return in_quotes(labels[k]);
      if (counts) return model.loss == "cox" ? "event" : "target above 0";
      return k == 1 ? "success" : "failure";
    };
    if (ranges.lacks(j, k) && (is_level || ranges.separates(j, k))) return "has no " + name();
    if (!is_level && !counts && model.intercept && ranges.separates(j, k)) {
      return "sets " + name() + " apart";
    }
  }
  return std::nullopt;
}

}  // namespace

bool note_separation(const Team& team, const Model& model, Features features, const Dataset& data,
                     Notes& notes) {
  if (!is_classifier(model.loss) && model.loss != "binomial" && !counts_events(model.loss)) {
    return false;
  }
  // Sparse data is full of rare features, which is why it is given a penalty.
  if (model.schema.format == Format::libsvm && model.strengths.any()) return false;

  const Ranges ranges(team, model, data);
  const std::vector<std::string> names = model.schema.feature_names();
  const std::vector<bool> is_level = which_are_levels(model.schema);
  std::vector<std::pair<double, std::string>> ranked;  // numbers, then levels by their rows
  bool unbounded = false;
  for (std::size_t j = 0; j < features.size(); ++j) {
    if (features[j].deviation == 0 || features[j].is_bounded()) continue;
    const bool is_free = !model.strengths.any() || !features[j].penalised;
    if (!is_free && is_level[j] && features[j].mean < kRareFraction) continue;
    const auto how = how_it_separates(model, ranges, j, is_level[j]);
    if (!how) continue;
    ranked.emplace_back(is_level[j] ? features[j].mean : 1, join(in_quotes(names[j]), ' ', *how));
    unbounded = unbounded || is_free;
  }
  if (ranked.empty()) return false;

  std::ranges::stable_sort(ranked, std::greater(), [](const auto& entry) { return entry.first; });
  std::vector<std::string> found;
  found.reserve(ranked.size());
  for (auto& entry : ranked) found.push_back(std::move(entry.second));
  notes.push_back(join("the outcomes are separated, as ", list_some(found),
                       unbounded ? "; such a coefficient grows without end unless it is penalised, "
                                   "as by --l2 or --cv"
                                 : "; only the penalty keeps such a coefficient finite"));
  return true;
}

}  // namespace proxcubic::cli
