// Epochs of dual ascent, until the gap closes or they prove to be slow. An iteration is the epochs
// up to a measurement of the gap.

#include "base/costs.hpp"
#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/dual_ascent.hpp"
#include "reductions/reduction.hpp"
#include "stopping/duality_gap.hpp"
#include "stopping/tolerance.hpp"

namespace proxcubic {
namespace {

// Newton's method does better with fewer coefficients, or if a factor costs only a few passes.
constexpr Index kLeastCoefficientsForAscent = 1024;
constexpr double kLeastPassesOfFactor = 12;
// Otherwise it costs about this many epochs on long rows. A row's turn costs so many entries more.
constexpr double kEpochsOfNewton = 70, kEntriesOfTurn = 16;
// Rows that outnumber the columns overlap, so the epochs grow with |row|^2 / (n ridge).
constexpr Index kRowsPerColumnOfOverlap = 4;
constexpr double kMostStiffnessOfOverlap = 16;

constexpr std::size_t kEpochsOfRate = 3;
constexpr int kMostOpenProofs = 4;

class ByDualAscent final : public Reduction, private Method {
 public:
  ByDualAscent(Fit& whole, const Glm& glm)
      : whole_(whole), oracle_(whole.oracle()), glm_(glm), gap_(oracle_) {}

  std::optional<Outcome> minimise(double scale, Span x) override {
    // No dual point is known that gives the user's start.
    if (!std::isnormal(scale) || (!ascent_ && (count_nonzeros(x) > 0 || is_stiff(scale))))
      return {};
    if (!ascent_)
      ascent_ = (glm_.classes() ? class_ascent : scalar_ascent)(glm_, whole_.options().seed,
                                                                whole_.pool());
    const Index turns = ascent_->turns();
    const std::optional<Outcome> outcome = whole_.resume(*this, scale, x).outcome;
    Results& results = whole_.results();
    results.figures.samples_drawn = results.figures.gradient_samples += ascent_->turns() - turns;
    if (!results.trace.empty()) results.trace.back() = results.figures;
    return outcome;
  }

 private:
  bool is_stiff(double scale) const {
    const View sizes = glm_.matrix().sizes;
    const double ridge = scale * whole_.penalty().ridge(0);
    return glm_.rows() > kRowsPerColumnOfOverlap * std::ssize(sizes) &&
           simd::dot(sizes, sizes) >
               kMostStiffnessOfOverlap * ridge * static_cast<double>(glm_.rows());
  }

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
    const double entries =
        glm_.matrix().rows->entries_per_row() * static_cast<double>(glm_.outputs());
    const double affordable = kEpochsOfNewton / (1 + kEntriesOfTurn / entries);
    while (true) {
      const auto [objective, gap] = ascent_->epoch();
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
  std::unique_ptr<DualAscent> ascent_;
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
  if (glm == nullptr || (glm->scalar_loss() == nullptr && !glm->classes()) ||
      !options.chooses_subsolver() || options.method != "ipcnm" ||
      whole.oracle().dual() == nullptr || !whole.penalty().smooth())
    return nullptr;
  const double pass = whole.oracle().traits().sample_cost * static_cast<double>(glm->rows());
  const bool large = glm->penalised() >= kLeastCoefficientsForAscent &&
                     glm->outputs() <= kLargestBlock &&
                     costs::cholesky(glm->dimension()) > kLeastPassesOfFactor * pass;
  if (!glm->matrix().rows->sparse() || !large || !whole.penalty().separable()->uniform() ||
      !std::isnormal(whole.penalty().ridge(0)) ||
      (!glm->intercept() && count_nonzeros(glm->matrix().shifts) > 0))
    return nullptr;
  return std::make_unique<ByDualAscent>(whole, *glm);
}

}  // namespace proxcubic
