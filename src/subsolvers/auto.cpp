// Chooses between products with the Hessian and a dense block of it. A block is expensive but
// insensitive to the condition number, which is not known beforehand. So products are used first,
// until they have cost as much as blocks would have.
#include "subsolvers/auto.hpp"

#include "base/costs.hpp"
#include "linalg/vectors.hpp"
#include "penalties/group_lasso.hpp"
#include "subsolvers/smooth_cg.hpp"
#include "subsolvers/working_set/admission.hpp"

namespace proxcubic {
namespace {

bool makes_zeros(const Penalty& penalty) {
  return !penalty.smooth() && penalty.blocks() != nullptr;
}

std::unique_ptr<Subsolver> product_subsolver(const SubsolverSetting& setting) {
  if (setting.penalty.smooth()) {
    if (setting.oracle.hessian_forms().preconditioner == nullptr) return lanczos_subsolver(setting);
    return std::make_unique<SmoothCg>();
  }
  if (setting.penalty.separable() != nullptr) return projected_cg_subsolver(setting);
  // Without a gap, the stopping rules need the exact decrements that semismooth steps give.
  if (setting.penalty.forms().polyhedral != nullptr && setting.oracle.dual() != nullptr)
    return polyhedral_subsolver();
  return semismooth_subsolver();
}

class Auto final : public Subsolver {
 public:
  explicit Auto(const SubsolverSetting& setting) : by_products_(product_subsolver(setting)) {
    if (makes_zeros(setting.penalty)) {
      by_block_ = coordinate_subsolver(setting);
    } else if (setting.penalty.smooth() &&
               setting.oracle.traits().dimension <= setting.oracle.traits().largest_block) {
      by_block_ = direct_subsolver(setting);
    }
  }

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    const double price =
        by_block_ ? block_price(model.hessian, model.penalty, model.centre) : kInfinity;
    const double spent = model.hessian.spent();
    const double product_cost = model.hessian.product_cost();
    const double allowed = model.hessian.budget_left(kBlocksInSolve * price) / product_cost;
    Index products = 0;
    if (price > kPassesOfCheapBlock * model.hessian.pass_cost() && allowed >= 1) {
      Accuracy limited = accuracy;
      if (allowed < static_cast<double>(accuracy.max_products)) {
        limited.max_products = static_cast<Index>(allowed);
      }
      CubicModel continued = model;
      continued.only_eta_changed &= last_ == by_products_.get();
      last_ = by_products_.get();
      by_products_->minimise(continued, limited, step);
      const double cost = product_cost * static_cast<double>(step.iterations);
      if (model.hessian.spent() == spent)
        model.hessian.charge(cost);  // unless the subsolver has done so
      if (step.accurate || std::isinf(price)) return;
      products = step.iterations;
    }
    last_ = by_block_.get();
    by_block_->minimise(model, accuracy, step);
    step.iterations += products;
  }

  std::string_view name() const override { return last_->name(); }

 private:
  std::unique_ptr<Subsolver> by_products_, by_block_;
  const Subsolver* last_ = by_products_.get();
};

}  // namespace

// A block for a sparse x holds its support and room for entrants, which are fewer where the columns
// have been screened.
Index block_order(const Oracle& oracle, const Penalty& penalty, View x) {
  if (!makes_zeros(penalty)) return std::ssize(x);
  const Index support = count_nonzeros(x);
  const Index entrants = kMostEntrants + (oracle.margins() != nullptr ? support / 4 : support);
  return std::min<Index>(std::ssize(x), support + entrants);
}

double block_price(InexactHessian& hessian, const Penalty& penalty, View x) {
  const bool sparse = makes_zeros(penalty), screened = hessian.oracle().margins() != nullptr;
  const Oracle::Traits& traits = hessian.traits();
  const auto coordinates = all_indices(block_order(hessian.oracle(), penalty, x));
  // Coordinate steps on a factor cost less than products do. But sweeps converge slowly on a ridge
  // whose bounds leave free nearly all coordinates, and more of them than there are terms.
  const bool few_free = penalty.separable() == nullptr || penalty.separable()->has_l1() ||
                        !screened ||
                        count_nonzeros(x) < std::max(traits.samples, traits.dimension / 4 * 3);
  if (sparse && few_free && hessian.factor_cost(coordinates) < kInfinity) return 0;
  const double price = hessian.block_cost(coordinates) + costs::cholesky(std::ssize(coordinates));
  // Shards have no factor. Each product would be a round of communication, and a block is two.
  return sparse && traits.ranks > 1 && screened && price < kInfinity ? 0 : price;
}

std::unique_ptr<Subsolver> auto_subsolver(const SubsolverSetting& setting) {
  if (setting.only_products) return product_subsolver(setting);
  return std::make_unique<Auto>(setting);
}

}  // namespace proxcubic
