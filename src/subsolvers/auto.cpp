// Chooses between products with the Hessian and a dense block of it. A block is dear but immune to
// ill-conditioning, which cannot be seen beforehand. So products go first, until they have cost as
// much as blocks would have.
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "subsolvers/preconditioned.hpp"
#include "subsolvers/projected_cg.hpp"
#include "subsolvers/working_set/group_coordinate.hpp"

namespace proxcubic {
namespace {

constexpr double kPassesOfCheapBlock = 20;
constexpr double kBlocksInSolve = 2;

std::unique_ptr<Subsolver> product_subsolver(const SubsolverSetting& setting) {
  if (is_smooth(setting.penalty)) return smooth_subsolver(setting);
  if (separable(setting.penalty) != nullptr) return projected_cg_subsolver(setting);
  return gradient_subsolver(setting);
}

class Auto final : public Subsolver {
 public:
  explicit Auto(const SubsolverSetting& setting)
      : smooth_(is_smooth(setting.penalty)), by_products_(product_subsolver(setting)) {
    if (!smooth_ && has_coordinate_steps(setting.penalty)) {
      by_block_ = coordinate_or_group_subsolver(setting);
    } else if (smooth_ && setting.traits.dimension <= setting.traits.largest_block) {
      by_block_ = direct_subsolver(setting);
    }
  }

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    const double price = block_price(model);
    const double product_cost = model.hessian.product_cost();
    const double allowed = (kBlocksInSolve * price - spent_) / product_cost;
    Index products = 0;
    if (price > kPassesOfCheapBlock * model.hessian.pass_cost() && allowed >= 1) {
      Accuracy limited = accuracy;
      if (allowed < static_cast<double>(accuracy.max_products)) {
        limited.max_products = static_cast<Index>(allowed);
      }
      CubicModel same = model;
      same.only_eta_changed &= last_ == by_products_.get();
      last_ = by_products_.get();
      by_products_->minimise(same, limited, step);
      spent_ += product_cost * static_cast<double>(step.iterations);
      if (step.accurate || std::isinf(price)) return;
      products = step.iterations;
    }
    last_ = by_block_.get();
    by_block_->minimise(model, accuracy, step);
    step.iterations += products;
  }

  std::string_view name() const override { return last_->name(); }

 private:
  double block_price(const CubicModel& model) const {
    if (!by_block_) return kInfinity;
    const Index support = model.dimension() - std::ranges::count(model.centre, 0.0);
    const auto coordinates =
        all_indices(smooth_ ? model.dimension() : std::min(model.dimension(), 2 * support + 256));
    // Coordinate steps on a factor cost less than products do.
    if (!smooth_ && model.hessian.factor_cost(coordinates) < kInfinity) return 0;
    return model.hessian.block_cost(coordinates) + cholesky_cost(std::ssize(coordinates));
  }

  bool smooth_;
  std::unique_ptr<Subsolver> by_products_, by_block_;
  double spent_ = 0;
  const Subsolver* last_ = by_products_.get();
};

}  // namespace

std::unique_ptr<Subsolver> auto_subsolver(const SubsolverSetting& setting) {
  return std::make_unique<Auto>(setting);
}

}  // namespace proxcubic
