// For SLOPE, the L1 ball and the simplex. Prox-gradient steps find the face of the minimiser but
// are slow on correlated columns, so they alternate with Newton steps on that face, at about the
// same cost.
#include "base/costs.hpp"
#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/auto.hpp"
#include "subsolvers/gradient.hpp"
#include "subsolvers/polyhedral/cluster_newton.hpp"

namespace proxcubic {
namespace {

constexpr Index kStepsOfRound = 6;
constexpr double kProxEntry = 80;  // its cost for each coordinate

// About what the general subsolver costs, whatever the condition number. Once prox-gradient steps
// have cost as much on one model, it takes over.
constexpr double kFactorisationsOfGeneral = 30;

// On wide data, products with a block would be the slower ones.
void consider_whole_block(const CubicModel& model) {
  InexactHessian& hessian = model.hessian;
  const auto order = static_cast<double>(model.dimension());
  if (costs::kBlockEntry * order * order >= hessian.product_cost()) return;
  const std::vector<Index> all = all_indices(model.dimension());
  const double cost = hessian.block_cost(all);
  if (hessian.budget_left(cost) <= 0 || cost <= kPassesOfCheapBlock * hessian.pass_cost())
    hessian.block(all);
}

class PolyhedralSubsolver final : public Subsolver {
 public:
  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    step.x.assign(model.centre.begin(), model.centre.end());
    step.iterations = 0;
    step.weakest_pivot = 0;  // unknown
    last_ = this;
    Accuracy limited = accuracy;
    double spent = 0;  // since the last Newton step
    double budget =
        kFactorisationsOfGeneral * (costs::cholesky(model.dimension()) + costs::kNegligible);
    for (Index newton_steps = 0, steps = kStepsOfRound;
         !gave_way_ && newton_steps < kMostAttempts;) {
      consider_whole_block(model);
      const Index before = step.iterations;
      limited.max_products = std::min(accuracy.max_products, before + steps);
      gradient_.improve(model, limited, step);
      if (step.accurate && accuracy.decisive > 0 && step.decrease <= accuracy.decisive) break;
      if (step.accurate || step.iterations >= accuracy.max_products) return;
      if (step.iterations < limited.max_products) break;  // they overflowed
      const double step_cost =
          model.hessian.product_cost() + kProxEntry * static_cast<double>(model.dimension());
      model.hessian.charge(step_cost * static_cast<double>(steps));
      spent += step_cost * static_cast<double>(steps);
      budget -= step_cost * static_cast<double>(steps);
      gave_way_ = budget < 0;
      if (gave_way_) break;
      if (newton_.prepare(model, step) > spent) {
        steps *= 2;
        continue;
      }
      newton_.improve(model, step);
      ++newton_steps;
      spent = 0;
      steps = std::max(kStepsOfRound, steps / 2);
    }
    const Index spent_steps = step.iterations;
    last_ = general_.get();
    general_->minimise(model, accuracy, step);
    step.iterations += spent_steps;
  }

  std::string_view name() const override { return last_ == this ? "polyhedral" : last_->name(); }

 private:
  ProxGradient gradient_;
  ClusterNewton newton_;
  // Where the face never settles, or a decrement is to end the solve and so must be exact.
  std::unique_ptr<Subsolver> general_ = semismooth_subsolver();
  const Subsolver* last_ = this;
  bool gave_way_ = false;
};

}  // namespace

std::unique_ptr<Subsolver> polyhedral_subsolver() {
  return std::make_unique<PolyhedralSubsolver>();
}

}  // namespace proxcubic
