// For a separable h: coordinate descent on a working set, through a dense block of the Hessian or
// through the columns of its factor, whichever is cheaper.
#include "linalg/error.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/gradient.hpp"
#include "subsolvers/working_set/block_descent.hpp"
#include "subsolvers/working_set/factor_descent.hpp"

namespace proxcubic {
namespace {

constexpr double kUsualSweeps = 25;

class Coordinate final : public Subsolver {
 public:
  explicit Coordinate(Random& random) : on_block_(set_), on_factor_(set_, random) {}

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    const AccuracyTest test(model, accuracy);
    step.x.assign(model.centre.begin(), model.centre.end());
    step.iterations = 0;
    step.weakest_pivot = 1;
    set_.choose(model);
    for (int round = 0; round < 40; ++round) {
      if (!descend(model, accuracy, test, step)) return too_large_.improve(model, accuracy, step);
      for (Index k = 0; k < set_.size(); ++k) step.x[set_.coordinates[k]] = set_.x[k];
      model.measure(step);
      // A rough step need not look outside the set, since the next gradient will.
      const bool rough = accuracy.relative > 0 && step.decrease > accuracy.decisive;
      if (rough || !step.accurate || set_.size() == model.dimension() ||
          test.met(outside_subgradient(model, step), step.decrease)) {
        return;
      }
      set_.grow(model, step.x, slope_);
    }
    step.accurate = false;
  }

  std::string_view name() const override { return "coordinate"; }

 private:
  // False if the set is too large for a block, and there is no factor.
  bool descend(const CubicModel& model, const Accuracy& accuracy, const AccuracyTest& test,
               Step& step) {
    InexactHessian& hessian = model.hessian;
    const double block_cost = hessian.block_cost(set_.coordinates) + cholesky_cost(set_.size());
    const double sweep_cost = hessian.factor_cost(set_.coordinates);
    if (std::isinf(block_cost) && std::isinf(sweep_cost)) return false;
    if (const double affordable = block_cost / sweep_cost; affordable > usual_sweeps_) {
      const Index max_sweeps =
          step.iterations +
          static_cast<Index>(std::min(2 * affordable, static_cast<double>(accuracy.max_products)));
      on_factor_.start(hessian.factor(set_.coordinates));
      const bool found = search_damping(model, accuracy, step, [&](double damping) {
        on_factor_.minimise(damping, test, max_sweeps, step);
      });
      step.accurate &= found;
      if (step.accurate || std::isinf(block_cost)) return true;
      usual_sweeps_ = 4 * affordable;
    }
    const Square& block = hessian.block(set_.coordinates);
    const bool found = search_damping(model, accuracy, step, [&](double damping) {
      on_block_.minimise(block, damping, accuracy, step);
    });
    step.accurate &= found;
    return true;
  }

  // The model's least subgradient outside the set. Leaves the slope there in slope_.
  View outside_subgradient(const CubicModel& model, const Step& step) {
    model.slope_at(step, subgradient_, slope_);
    const ElasticNet& net = *separable(model.penalty);
    for (Index j = 0; j < model.dimension(); ++j) {
      subgradient_[j] = net.at(j).subgradient(step.x[j], slope_[j]);
    }
    for (const Index j : set_.coordinates) subgradient_[j] = 0;
    return subgradient_;
  }

  WorkingSet set_;
  BlockDescent on_block_;
  FactorDescent on_factor_;
  ProxGradient too_large_;
  double usual_sweeps_ = kUsualSweeps;
  Vector slope_, subgradient_;
};

}  // namespace

std::unique_ptr<Subsolver> coordinate_subsolver(const SubsolverSetting& setting) {
  require(separable(setting.penalty) != nullptr,
          "the subsolver \"coordinate\" needs a penalty that is a sum over coordinates or groups; "
          "use \"auto\"");
  return std::make_unique<Coordinate>(setting.random);
}

}  // namespace proxcubic
