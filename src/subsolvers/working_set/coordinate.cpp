// For an elastic net or a group lasso: block coordinate descent on a working set. It runs on the
// columns of the Hessian's factor while that is cheaper than a dense block. Sweeps find the signs
// quickly but are slow on correlated columns, so on a block they alternate with Newton steps.
#include "base/costs.hpp"
#include "base/error.hpp"
#include "base/limits.hpp"
#include "subsolvers/gradient.hpp"
#include "subsolvers/working_set/face_newton.hpp"
#include "subsolvers/working_set/sweep.hpp"

namespace proxcubic {
namespace {

constexpr int kMostNewtonSteps = 200;
constexpr double kUsualSweeps = 25;
constexpr Index kOrderPerSweep = 32;  // a Newton step costs about a sweep for each so many places
constexpr Index kFirstSweeps = 2;     // whose gains do not predict the later ones
constexpr Index kSweepsBetweenChoices = 6;  // of the blocks to repeat
// Below this relative accuracy, only the subgradient decides when to stop, and not the gains.
constexpr double kLeastRoughAccuracy = 1e-4;
constexpr double kMarginOnBlock = 0.1;        // where further sweeps are cheap
constexpr double kFractionOfDecisive = 1e-4;  // a gain that no longer changes a decision
constexpr double kLastDigits = 1e-14;

class Coordinate final : public Subsolver {
 public:
  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    const Task task{model, accuracy, AccuracyTest(model, accuracy), step};
    step.x.assign(model.centre.begin(), model.centre.end());
    step.iterations = 0;
    step.weakest_pivot = 1;
    set_.choose(model);
    for (int growths = 0; growths < kMostAttempts; ++growths) {
      if (!on_factor(task) && !on_block(task)) return too_large_.improve(model, accuracy, step);
      model.measure(step);
      if (!step.accurate || set_suffices(task)) return;
      set_.grow(model, step.x, gradient_);
    }
    step.accurate = false;
  }

  std::string_view name() const override { return "coordinate"; }

 private:
  struct Task {
    const CubicModel& model;
    const Accuracy& accuracy;
    AccuracyTest test;
    Step& step;

    bool is_decisive() const { return step.decrease <= accuracy.decisive; }
  };

  // False if a block is predicted to be cheaper, or the sweeps have exceeded its cost.
  bool on_factor(const Task& task) {
    InexactHessian& hessian = task.model.hessian;
    const double sweep_cost = hessian.factor_cost(set_.coordinates);
    const double entries = set_.block_entries();
    if (std::isinf(sweep_cost) || entries > std::pow(kLargestBlock, 2)) return false;
    const double block_cost = hessian.block_cost(set_.coordinates) + costs::cholesky(set_.size());
    const double setup = entries / static_cast<double>(4 * set_.size());  // in sweeps
    const double affordable = block_cost / sweep_cost - setup;
    if (!(affordable > sweeps_expected_)) return false;

    Iterate iterate(set_, running_product(hessian.factor(set_.coordinates)));
    const auto allowed = std::min(2 * affordable, static_cast<double>(task.accuracy.max_products));
    const Index last = task.step.iterations + static_cast<Index>(allowed);
    search(task, iterate, [&] { return sweep_until(last, false, task, iterate); });
    if (task.step.accurate || std::isinf(block_cost)) return true;
    sweeps_expected_ = 4 * affordable;
    return false;
  }

  // False if the set is too large.
  bool on_block(const Task& task) {
    InexactHessian& hessian = task.model.hessian;
    if (std::isinf(hessian.block_cost(set_.coordinates))) return false;
    const Square& block = hessian.block(set_.coordinates);
    Iterate iterate(set_, running_product(block));
    search(task, iterate, [&] { return alternate(task, iterate, block); });
    return true;
  }

  // descend() minimises the damped quadratic model, and says whether it met the accuracy.
  template <class Descend>
  void search(const Task& task, Iterate& iterate, const Descend& descend) {
    sweep_.start(iterate);
    bool descended = false;
    const bool found = search_damping(task.model, task.accuracy, task.step, [&](double damping) {
      iterate.set_damping(damping);
      descended = descend();
    });
    task.step.accurate = found && descended;
    for (Index k = 0; k < set_.size(); ++k) task.step.x[set_.coordinates[k]] = set_.x[k];
  }

  // Sweeps and Newton steps in turn, at about the same cost. True if the accuracy is met.
  bool alternate(const Task& task, Iterate& iterate, const Square& block) {
    Step& step = task.step;
    const Index sweeps = 3 + set_.size() / kOrderPerSweep;
    for (int iteration = 0; iteration < kMostNewtonSteps; ++iteration) {
      const double before = iterate.measure(step);
      // Without groups a Newton step is exact on its face, and a sweep that changes no piece
      // confirms the face.
      if (iteration > 0 && set_.groups.empty() && sweep_.run(iterate) == 0)
        return std::isfinite(iterate.measure(step));
      // Sweeps miss directions of little curvature, so a decisive decrease needs a Newton step.
      const bool met = sweep_until(step.iterations + sweeps, true, task, iterate);
      if (met && (!task.is_decisive() || (iteration > 0 && !set_.groups.empty()))) return true;
      const FaceNewton::Result newton = newton_.improve(iterate, block);
      step.weakest_pivot = newton.weakest_pivot;
      const double gain = iterate.measure(step) - before;
      if (!newton.convex || !std::isfinite(gain)) break;
      const double fraction = task.is_decisive() ? kFractionOfDecisive : task.accuracy.relative;
      const double negligible = std::max(newton.reached ? fraction : 0, kLastDigits) *
                                std::max(step.decrease, task.accuracy.decisive);
      if (gain <= negligible && (iteration > 0 || !set_.groups.empty())) return true;
    }
    return false;
  }

  // True if the accuracy is met before the step's count of iterations passes `last`. If an exact
  // Newton step is to follow, the sweeps also end once the face has settled.
  bool sweep_until(Index last, bool before_newton, const Task& task, Iterate& iterate) {
    Step& step = task.step;
    const bool exact_newton = before_newton && set_.groups.empty();
    double last_gain = 0;
    iterate.measure(step);
    for (Index done = 0; step.iterations < last && std::isfinite(step.decrease); ++done) {
      ++step.iterations;
      if (!before_newton && done % kSweepsBetweenChoices == kFirstSweeps) sweep_.repeat_busiest();
      const double before = step.decrease;
      const Index changes = sweep_.run(iterate, before_newton ? 0 : task.accuracy.angle);
      const double gain = iterate.measure(step) - before;
      // If the gains go on falling at this rate, this much is still to come.
      const double rest = gain < last_gain ? gain * gain / (last_gain - gain) : kInfinity;
      const double wanted = (exact_newton ? kMarginOnBlock : 1) * task.accuracy.relative;
      const bool settled = task.accuracy.relative < kLeastRoughAccuracy || gain <= 0 ||
                           task.is_decisive() || rest <= wanted * step.decrease;
      const bool met =
          settled && task.test.met(sweep_.subgradient(), step.decrease, set_.coordinates);
      if (met || step.decrease > task.accuracy.enough) return true;
      if (exact_newton && changes == 0 && (done >= kFirstSweeps || task.is_decisive())) break;
      last_gain = gain;
    }
    return false;
  }

  // A rough step need not look outside the set, since the next gradient will.
  bool set_suffices(const Task& task) {
    if (set_.size() == task.model.dimension()) return true;
    if (task.accuracy.relative > 0 && !task.is_decisive()) return true;
    task.model.gradient_at(task.step, move_, gradient_);
    return task.test.met(set_.outside(task.model, task.step.x, gradient_), task.step.decrease);
  }

  WorkingSet set_;
  Sweep sweep_;
  FaceNewton newton_;
  ProxGradient too_large_;
  double sweeps_expected_ = kUsualSweeps;
  Vector move_, gradient_;
};

}  // namespace

std::unique_ptr<Subsolver> coordinate_subsolver(const SubsolverSetting& setting) {
  require(setting.penalty.blocks() != nullptr,
          "the subsolver \"coordinate\" needs a penalty that is a sum over coordinates or groups; "
          "use \"auto\"");
  return std::make_unique<Coordinate>();
}

}  // namespace proxcubic
