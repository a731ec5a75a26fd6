// For a group lasso: block coordinate descent on a working set of groups. It runs on the columns of
// the Hessian's factor while that is cheaper than a dense block, where Newton steps can help it.
#include "subsolvers/working_set/group_coordinate.hpp"

#include "linalg/vectors.hpp"
#include "subsolvers/gradient.hpp"
#include "subsolvers/working_set/group_anderson.hpp"
#include "subsolvers/working_set/group_newton.hpp"
#include "subsolvers/working_set/group_sweep.hpp"

namespace proxcubic {
namespace {

constexpr int kMostGrowths = 40;
constexpr int kMostNewtonSteps = 200;
constexpr double kSweepsHopedFor = 12;
// After this many sweeps, only one in so many visits the groups that stayed at zero.
constexpr Index kSweepsBetweenVisits = 8;
// A smaller share of the decrease is lost in the rounding of its gains; the subgradient must tell.
constexpr double kLeastVisibleShare = 1e-8;

class GroupCoordinate final : public Subsolver {
 public:
  explicit GroupCoordinate(Random& random) : sweep_(random) {}

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    step = {.x = {model.centre.begin(), model.centre.end()}, .length = step.length};
    set_.choose(model);
    for (int growths = 0; growths < kMostGrowths; ++growths) {
      if (!on_factor(accuracy, step) && !on_block(accuracy, step)) {
        too_large_.improve(model, accuracy, step);
        return;
      }
      model.measure(step);
      if (!step.accurate || set_suffices(accuracy, step)) return;
      set_.grow();
    }
    step.accurate = false;
  }

  std::string_view name() const override { return "coordinate"; }

 private:
  // False if a block is the better way, or proves to be.
  bool on_factor(const Accuracy& accuracy, Step& step) {
    const CubicModel& model = set_.model();
    const double sweep_cost = model.hessian.factor_cost(set_.coordinates());
    const double entries = set_.block_entries();
    if (std::isinf(sweep_cost) || entries > std::pow(kLargestBlock, 2)) return false;
    const double block_cost =
        model.hessian.block_cost(set_.coordinates()) + cholesky_cost(set_.size());
    const double reading = entries / static_cast<double>(4 * set_.size());  // in sweeps
    const double affordable = block_cost / sweep_cost - reading;
    if (!(affordable > sweeps_expected_)) return false;

    GroupIterate iterate(set_, running_product(model.hessian.factor(set_.coordinates())), step);
    const auto allowed = std::min(2 * affordable, static_cast<double>(accuracy.max_products));
    const Index last = step.iterations + static_cast<Index>(allowed);
    step.accurate =
        search(iterate, accuracy, step, [&] { return sweep_until(last, iterate, accuracy, step); });
    if (step.accurate || std::isinf(block_cost)) return true;
    sweeps_expected_ = 4 * affordable;
    return false;
  }

  // False if the set is too large.
  bool on_block(const Accuracy& accuracy, Step& step) {
    InexactHessian& hessian = set_.model().hessian;
    if (std::isinf(hessian.block_cost(set_.coordinates()))) return false;
    const Square& block = hessian.block(set_.coordinates());
    GroupIterate iterate(set_, running_product(block), step);
    step.accurate = search(iterate, accuracy, step, [&] {
      for (int round = 0; round < kMostNewtonSteps; ++round) {
        const double before = iterate.measure();
        const Index sweeps = 3 + set_.size() / 48;  // about the cost of a Newton step
        // Sweeps cannot see a nearly flat direction, so a decision waits for a Newton step.
        const bool met = sweep_until(step.iterations + sweeps, iterate, accuracy, step);
        if (met && (round > 0 || step.decrease > accuracy.decisive)) return true;
        const GroupNewton::Result newton = newton_.improve(iterate, block);
        step.weakest_pivot = newton.weakest_pivot;
        const double gain = iterate.measure() - before;
        if (!newton.convex || !std::isfinite(gain)) break;
        const double share = step.decrease > accuracy.decisive ? accuracy.relative : 1e-4;
        const double scale = std::max(step.decrease, accuracy.decisive);
        if (gain <= std::max(newton.reached ? share : 0, 1e-14) * scale) return true;
      }
      return false;
    });
    return true;
  }

  // True if the accuracy is met before the step's count of iterations passes `last`.
  bool sweep_until(Index last, GroupIterate& iterate, const Accuracy& accuracy, Step& step) {
    const AccuracyTest test(set_.model(), accuracy);
    double last_gain = 0;
    bool met = false;
    anderson_.restart();
    for (iterate.measure(); step.iterations < last && std::isfinite(step.decrease);) {
      const bool visit_idle = met || step.iterations < kSweepsBetweenVisits ||
                              step.iterations % kSweepsBetweenVisits == 0;
      ++step.iterations;
      anderson_.improve(iterate);
      const double before = step.decrease;
      const View subgradient = sweep_.run(iterate, visit_idle);
      const double gain = iterate.measure() - before;
      // If the gains go on falling at this rate, this much is still to come.
      const double rest = gain < last_gain ? gain * gain / (last_gain - gain) : kInfinity;
      const bool settled = accuracy.relative < kLeastVisibleShare || gain <= 0 ||
                           step.decrease <= accuracy.decisive ||
                           rest <= accuracy.relative * step.decrease;
      met = settled && test.met(subgradient, step.decrease, set_.coordinates());
      if (met && visit_idle) return true;
      last_gain = gain;
    }
    return false;
  }

  // descend() minimises the damped quadratic model, and says whether it met the accuracy.
  template <class Descend>
  bool search(GroupIterate& iterate, const Accuracy& accuracy, Step& step, const Descend& descend) {
    sweep_.start(set_);
    bool descended = false;
    const auto solve = [&](double damping) {
      iterate.set_damping(damping);
      descended = descend();
    };
    return search_damping(set_.model(), accuracy, step, solve) && descended;
  }

  // A rough step need not look outside the set, since the next gradient will.
  bool set_suffices(const Accuracy& accuracy, const Step& step) {
    const CubicModel& model = set_.model();
    if (set_.size() == model.dimension()) return true;
    if (accuracy.relative > 0 && step.decrease > accuracy.decisive) return true;
    model.slope_at(step, move_, slope_);
    return AccuracyTest(model, accuracy).met(set_.survey(step.x, slope_), step.decrease);
  }

  GroupSet set_;
  GroupSweep sweep_;
  GroupAnderson anderson_;
  GroupNewton newton_;
  ProxGradient too_large_;
  double sweeps_expected_ = kSweepsHopedFor;
  Vector move_, slope_;
};

}  // namespace

std::unique_ptr<Subsolver> coordinate_or_group_subsolver(const SubsolverSetting& setting) {
  if (grouped(setting.penalty) == nullptr) return coordinate_subsolver(setting);
  return std::make_unique<GroupCoordinate>(setting.random);
}

}  // namespace proxcubic
