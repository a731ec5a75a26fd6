#include "statistics/separation.hpp"

#include "linalg/vectors.hpp"
#include "problems/glm/cox.hpp"
#include "problems/sharded/shard_rounds.hpp"

namespace proxcubic {
namespace {

// Of some values; at first, of none.
struct Range {
  double least = kInfinity, most = -kInfinity;

  bool empty() const { return least > most; }
  void include(const Range& other) {
    least = std::min(least, other.least);
    most = std::max(most, other.most);
  }
};

// Calls visit(k) for each class of a row. With one output, class 0 has the rows whose loss rises
// with z somewhere, and class 1 those whose loss falls somewhere. A row may be in both.
template <class Visit>
void each_class(const Glm& glm, Index row, const Visit& visit) {
  if (glm.classes()) return visit(static_cast<Index>(glm.targets()[row]));
  const Interval slopes = glm.scalar_loss()->slopes(glm.targets_of(row)[0]);
  if (slopes.upper > 0) visit(0);
  if (slopes.lower < 0) visit(1);
}

// Entry j * classes + k is the range of the user's column j in class k.
std::vector<Range> ranges_by_class(const Glm& glm, Index classes) {
  const Rows& data = *glm.matrix().rows;
  std::vector<Range> ranges(data.cols() * classes);
  std::vector<Index> rows(classes), stored(ranges.size()), columns = all_indices(data.cols() + 1);
  Vector values(columns.size());
  for (Index i = 0; i < glm.rows(); ++i) {
    if (glm.weight(i) == 0) continue;
    const Index count = data.read(i, {}, columns.data(), values.data());
    each_class(glm, i, [&](Index k) {
      ++rows[k];
      for (Index e = 0; e < count; ++e) {
        ++stored[columns[e] * classes + k];
        ranges[columns[e] * classes + k].include({values[e], values[e]});
      }
    });
  }
  for (Index at = 0; at < std::ssize(ranges); ++at) {
    if (stored[at] < rows[at % classes]) ranges[at].include({0, 0});
    ranges[at].least += glm.matrix().shifts[at / classes];
    ranges[at].most += glm.matrix().shifts[at / classes];
  }
  return ranges;
}

void join_ranks(Rounds& rounds, std::span<Range> ranges) {
  Vector ends;
  for (Index rank = 0; rank < rounds.ranks(); ++rank) {
    ends.clear();
    for (const Range& range : ranges) ends.insert(ends.end(), {range.least, range.most});
    rounds.broadcast(rank, ends);
    for (std::size_t at = 0; at < ranges.size(); ++at)
      ranges[at].include({ends[2 * at], ends[2 * at + 1]});
  }
}

// Whether class k lies to one side of the others. Without an intercept the threshold must be zero.
Separation separation_of(std::span<const Range> by_class, Index k, bool intercept) {
  const Range& own = by_class[k];
  Range others;
  for (Index l = 0; l < std::ssize(by_class); ++l) {
    if (l != k) others.include(by_class[l]);
    if (own.least < others.most && others.least < own.most) return {};
  }
  const bool is_constant = std::min(own.least, others.least) == std::max(own.most, others.most);
  if (own.empty() || others.empty() || is_constant) return {};
  const Separation found = others.most <= own.least
                               ? Separation{1, std::clamp(0.0, others.most, own.least)}
                               : Separation{-1, std::clamp(0.0, own.most, others.least)};
  return intercept || found.threshold == 0 ? found : Separation();
}

// Whether every event has the largest entry of its risk set, or every event the smallest.
Separation separation_in_time(const RiskSets& sets, View column, double shift) {
  std::vector<Range> ranges(sets.sets);
  Range of_events;
  bool largest = true, smallest = true;
  for (std::size_t m = 0; m < sets.merges.size() && (largest || smallest); ++m) {
    const Merge& merge = sets.merges[m];
    const double entry = column[sets.rows[m]];
    const Range own = merge.of_set() ? ranges[merge.from] : Range{entry, entry};
    Range& merged = ranges[merge.into];
    if (merge.starts_set) merged = {};
    merged.include(own);
    if (merge.events == 0) continue;
    of_events.include(own);
    largest &= own.least == merged.most;
    smallest &= own.most == merged.least;
  }
  if (largest == smallest) return {};
  return {largest ? 1 : -1, of_events.least == of_events.most ? of_events.least + shift : kNaN};
}

std::vector<Separation> separations_in_time(const Cox& cox) {
  constexpr Index kColumnsAtOnce = 32;
  const Rows& data = *cox.matrix().rows;
  const PartialLikelihood likelihood = cox.likelihood();
  const std::vector<Index> all = all_indices(data.cols());
  std::vector<Separation> found;
  Vector column(cox.rows());
  for (Index first = 0; first < data.cols(); first += kColumnsAtOnce) {
    Vector unit(std::min(kColumnsAtOnce, data.cols() - first));
    const auto some = data.selected(Indices(all).subspan(first, unit.size()));
    for (Index j = 0; j < some->cols(); ++j) {
      unit[j] = 1;
      some->multiply({0, cox.rows()}, unit, column);
      unit[j] = 0;
      found.push_back(
          separation_in_time(likelihood.risk_sets(), column, cox.matrix().shifts[first + j]));
    }
  }
  return found;
}

}  // namespace

std::vector<Separation> find_separation(const Problem& whole, const Glm& glm) {
  if (const Cox* cox = glm.survival_model()) return separations_in_time(*cox);
  std::vector<Separation> found(whole.penalised());
  if (!glm.classes() && glm.scalar_loss() == nullptr) return found;
  const Index cols = glm.matrix().rows->cols();
  const Index outputs = whole.penalised() / cols, classes = std::max<Index>(2, outputs);
  std::vector<Range> ranges = ranges_by_class(glm, classes);
  if (Rounds* rounds = whole.forms().rounds) join_ranks(*rounds, ranges);
  for (Index j = 0; j < whole.penalised(); ++j) {
    found[j] = separation_of(std::span(ranges).subspan(j % cols * classes, classes),
                             outputs > 1 ? j / cols : 1, glm.intercept());
  }
  return found;
}

}  // namespace proxcubic
