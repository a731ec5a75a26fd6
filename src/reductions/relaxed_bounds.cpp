// Bounds rule out the methods that are fastest for a ridge. So the problem is first solved without
// them. If that answer is within them, it has the same gap, and otherwise its projection is a good
// start. The user sees all this as one iteration, and so sees no point outside the bounds.
#include "base/limits.hpp"
#include "penalties/elastic_net.hpp"
#include "reductions/reduced_fit.hpp"

namespace proxcubic {
namespace {

// A bound that allows only one sign is active half of the time.
constexpr Index kMostSignBounds = 3;

class RelaxedBounds final : public Reduction, private Method {
 public:
  RelaxedBounds(Fit& whole, ElasticNet ridge, Index points)
      : whole_(whole),
        ridge_(std::move(ridge)),
        state_{whole.options(), {.interrupt = whole.observers().interrupt}, {}, {}},
        relaxed_(state_, whole.problem(), &ridge_, points, whole.started()) {}

  std::optional<Outcome> minimise(double scale, Span x) override {
    if (!std::isnormal(scale)) return {};
    scale_ = scale;
    x_.assign(x.begin(), x.end());
    const std::optional<Outcome> outcome = whole_.resume(*this, scale, x).outcome;
    Results& results = whole_.results();
    for (const auto count : {&Figures::gradient_samples, &Figures::hvp_samples,
                             &Figures::value_samples, &Figures::samples_drawn})
      results.figures.*count += state_.results.figures.*count;
    if (!results.trace.empty()) results.trace.back() = results.figures;
    return outcome;
  }

 private:
  Outcome minimise(View start, const Penalty& penalty, Monitor& monitor) override {
    Oracle& oracle = whole_.oracle();
    const Outcome outcome = relaxed_.minimise(scale_, x_);
    Point point{.x = Vector(x_.size()), .sample = oracle.all()};
    oracle.from_user(x_, point.x);
    const Vector unbounded = point.x;
    penalty.project(point.x);
    point.value = oracle.value(point.x, point.sample);
    const Figures& relaxed = state_.results.figures;
    if (relaxed.certified != 0 && point.x == unbounded) {
      monitor.keep(point);
      Figures& figures = monitor.figures();
      figures.duality_gap = relaxed.duality_gap + std::abs(figures.objective - relaxed.objective);
      figures.certified = 1;
      monitor.record({.residual = relaxed.residual,
                      .inner_iterations = relaxed.inner_iterations,
                      .subsolver = relaxed.subsolver_used});
      return Outcome::kConverged;
    }
    const Point first{.x = {start.begin(), start.end()},
                      .sample = point.sample,
                      .value = oracle.value(start, point.sample)};
    const bool lower = point.value + penalty.value(point.x) < first.value + penalty.value(start);
    monitor.keep(lower ? point : first);
    return interrupts(outcome) ? outcome : Outcome::kUnsolved;
  }

  Fit& whole_;
  ElasticNet ridge_;
  SolverState state_;
  ReducedFit relaxed_;
  double scale_ = kNaN;
  Vector x_;
};

}  // namespace

std::unique_ptr<Reduction> relaxed_bounds(Fit& whole, Index points) {
  const Glm* glm = whole.problem().forms().glm;
  const ElasticNet* net = whole.penalty().separable();
  if (glm == nullptr || glm->coordinates().features() < kLeastColumnsToReduce || net == nullptr ||
      net->has_l1() || net->is_ridge() || whole.oracle().dual() == nullptr ||
      !whole.options().chooses_subsolver())
    return nullptr;
  Index sign_bounds = 0, ridged = 0;
  for (Index j = 0; j < glm->penalised(); ++j) {
    const ScalarPenalty h = net->at(j);
    sign_bounds += h.lower >= 0 || h.upper <= 0 ? 1 : 0;
    ridged += h.l2 > 0 ? 1 : 0;
  }
  if (sign_bounds > kMostSignBounds || 2 * ridged < glm->penalised()) return nullptr;
  ElasticNet ridge = whole.described()->blocks()->net();
  ridge.set_bounds({}, {});
  return std::make_unique<RelaxedBounds>(whole, std::move(ridge), points);
}

}  // namespace proxcubic
