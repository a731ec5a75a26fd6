// Epochs of dual ascent, until the gap closes or they prove to be slow. An iteration is the epochs
// up to a measurement of the gap.

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/dual_ascent.hpp"
#include "reductions/reduction.hpp"
#include "stopping/duality_gap.hpp"
#include "stopping/tolerance.hpp"

namespace proxcubic {
namespace {

// Newton's method does better with fewer columns, since it samples rows and may afford a block.
constexpr Index kLeastColumnsForAscent = 1024, kMostRowsPerColumn = 4;
// Otherwise it costs about this many epochs on long rows. A row's turn costs so many entries more.
constexpr double kEpochsOfNewton = 35, kEntriesOfTurn = 80;
constexpr double kLeastEntriesPerRow = 32;

constexpr std::size_t kEpochsOfRate = 3;
constexpr int kMostOpenProofs = 4;

class ByDualAscent final : public Reduction, private Method {
 public:
  ByDualAscent(Fit& whole, const Glm& glm)
      : whole_(whole), oracle_(whole.oracle()), glm_(glm), gap_(oracle_) {}

  std::optional<Outcome> minimise(double scale, Span x) override {
    // No dual point is known that gives the user's start.
    if (!std::isnormal(scale) || (!ascent_ && count_nonzeros(x) > 0)) return {};
    if (!ascent_) ascent_.emplace(glm_, whole_.options().seed);
    const Index turns = ascent_->turns();
    const std::optional<Outcome> outcome = whole_.resume(*this, scale, x).outcome;
    Results& results = whole_.results();
    results.figures.samples_drawn = results.figures.gradient_samples += ascent_->turns() - turns;
    if (!results.trace.empty()) results.trace.back() = results.figures;
    return outcome;
  }

 private:
  // Leaves the problem unsolved if Newton's method should go on.
  Outcome minimise(View start, const Penalty& penalty, Monitor& monitor) override {
    ascent_->set_ridge(penalty.ridge(0));
    estimates_.clear();
    double shortfall = 1;  // of the estimates, as the last gap showed it
    for (int proofs = 0; proofs < kMostOpenProofs; ++proofs) {
      if (const auto limit = proofs > 0 ? monitor.limit() : std::nullopt) {
        keep_better(start, penalty, monitor);
        return *limit;
      }
      const Index before = std::ssize(estimates_);
      try {
        if (!ascend(shortfall)) break;
      } catch (const StopRequested&) {
        keep_better(start, penalty, monitor);
        throw;
      }
      if (!evaluate()) return Outcome::kUnsolved;
      monitor.keep(point_);
      ascent_->dual_point(dual_);
      const double gap = gap_.of_dual_point(point_, penalty, dual_);
      Figures& figures = monitor.figures();
      figures.duality_gap = gap;
      figures.certified = gap <= whole_.allowed_error() ? 1 : 0;
      monitor.record(
          {.residual = gap / excess_scale(figures.objective, oracle_.dual()->least_value()),
           .inner_iterations = std::ssize(estimates_) - before,
           .subsolver = "coordinate"});
      if (figures.certified != 0) return Outcome::kConverged;
      shortfall = gap / estimates_.back();
    }
    keep_better(start, penalty, monitor);
    return Outcome::kUnsolved;
  }

  // False if the estimates fall too slowly.
  bool ascend(double shortfall) {
    const double affordable =
        kEpochsOfNewton / (1 + kEntriesOfTurn / glm_.matrix().rows->entries_per_row());
    while (true) {
      const auto [objective, gap] = ascent_->epoch(whole_.pool().interrupt());
      estimates_.push_back(gap);
      const double fall_needed = shortfall * gap / whole_.options().tolerance /
                                 excess_scale(objective, oracle_.dual()->least_value());
      if (!(fall_needed > 1 && fall_needed < kInfinity)) return fall_needed <= 1;
      if (estimates_.size() <= kEpochsOfRate) continue;
      const double rate = std::log(estimates_.rbegin()[kEpochsOfRate] / gap) / kEpochsOfRate;
      if (!(affordable * rate > std::log(fall_needed))) return false;
    }
  }

  bool evaluate() {
    point_.x.resize(oracle_.dimension());
    point_.sample = oracle_.all();
    oracle_.from_user(ascent_->x(), point_.x);
    return oracle_.evaluate(point_);
  }

  // F can rise while the dual does.
  void keep_better(View start, const Penalty& penalty, Monitor& monitor) {
    Point first{.x = Vector(start.begin(), start.end()), .sample = oracle_.all()};
    first.value = oracle_.value(start, first.sample);
    const bool lower =
        evaluate() && point_.value + penalty.value(point_.x) < first.value + penalty.value(start);
    monitor.keep(lower ? point_ : first);
  }

  Fit& whole_;
  Oracle& oracle_;
  const Glm& glm_;
  std::optional<DualAscent> ascent_;
  Vector estimates_;  // of the gap, by epoch
  Point point_;
  DualPoint dual_;
  DualityGap gap_;
};

}  // namespace

std::unique_ptr<Reduction> by_dual_ascent(Fit& whole, Index /*points*/) {
  const auto* glm = whole.problem().forms().glm;
  const Options& options = whole.options();
  // These options speak of Newton steps.
  if (glm == nullptr || glm->scalar_loss() == nullptr || !options.chooses_subsolver() ||
      options.method != "ipcnm" || whole.oracle().dual() == nullptr || !whole.penalty().smooth())
    return nullptr;
  const Rows& data = *glm->matrix().rows;
  const bool wide =
      data.cols() >= std::max(kLeastColumnsForAscent, data.count() / kMostRowsPerColumn) &&
      data.entries_per_row() >= kLeastEntriesPerRow;
  if (!data.sparse() || !wide || !whole.penalty().separable()->uniform() ||
      !std::isnormal(whole.penalty().ridge(0)) || count_nonzeros(glm->matrix().shifts) > 0)
    return nullptr;
  return std::make_unique<ByDualAscent>(whole, *glm);
}

}  // namespace proxcubic
