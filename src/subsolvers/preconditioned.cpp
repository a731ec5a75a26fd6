// For a smooth h and a Hessian with a preconditioner: the model's minimiser over a subspace that
// grows by preconditioned residuals. The damping and the preconditioner may change between
// iterations, and one basis serves every eta.
#include "linalg/cholesky.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/smooth_cg.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

constexpr Index kMostDirections = 40;

class Preconditioned final : public Subsolver {
 public:
  explicit Preconditioned(Index dimension)
      : gradient_(dimension), added_(dimension), residual_(dimension), scratch_(dimension) {
    projected_.assign_zero(kMostDirections);
  }

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    if (!model.only_eta_changed) rhs_.clear();
    for (Index j = 0; j < model.dimension(); ++j) {
      gradient_[j] = model.gradient[j] + model.ridge[j] * model.centre[j];
    }
    const AccuracyTest test(model, accuracy);
    step.iterations = 0;
    step.weakest_pivot = 1;
    for (bool grown = true;;) {
      solve_projected(model, step);
      step.accurate = test.met(residual_, step.decrease) && (size() > 0 || !grown);
      if (step.accurate || !grown || step.iterations >= accuracy.max_products ||
          size() == kMostDirections)
        break;
      grown = extend(model);
      ++step.iterations;
    }
    step.x.resize(w_.size());
    for (Index j = 0; j < model.dimension(); ++j) step.x[j] = model.centre[j] + w_[j];
    step.curvature = simd::dot(w_, product_) - simd::weighted_square(w_, model.ridge);
    model.measure(step);
    if (!step.accurate && size() == kMostDirections) when_full_.improve(model, accuracy, step);
  }

  std::string_view name() const override { return "lanczos"; }

 private:
  Index size() const { return std::ssize(rhs_); }

  // Leaves the step, its product with H + ridge, and the model's gradient there.
  void solve_projected(const CubicModel& model, Step& step) {
    const std::vector<Index> kept = all_indices(size());
    double damping = model.damping(0);
    search_damping(model, Accuracy(), step, [&](double trial) {
      if (size() > 0) damping = trial;
      cholesky_.factorise(projected_, Vector(size(), damping), kept);
      y_ = rhs_;
      cholesky_.solve(y_);
      step.length = std::sqrt(simd::dot(y_, y_));
      step.decrease = simd::dot(rhs_, y_) / 2;
    });
    w_.assign(model.dimension(), 0.0);
    product_.assign(model.dimension(), 0.0);
    for (Index k = 0; k < size(); ++k) {
      simd::add_scaled(y_[k], basis_[k], w_);
      simd::add_scaled(y_[k], products_[k], product_);
    }
    for (Index j = 0; j < model.dimension(); ++j) {
      added_[j] = model.ridge[j] + damping * model.metric[j];
      residual_[j] = gradient_[j] + product_[j] + damping * model.metric[j] * w_[j];
    }
  }

  // False if the preconditioned residual lies in the subspace already.
  bool extend(const CubicModel& model) {
    const Index k = size();
    if (std::ssize(basis_) == k) basis_.emplace_back(model.dimension());
    if (std::ssize(products_) == k) products_.emplace_back(model.dimension());
    const Span q = basis_[k];
    model.hessian.forms().preconditioner->precondition(added_, residual_, q);
    const double before = norm(q, model.metric);
    for (int pass = 0; pass < 2; ++pass) {
      for (Index j = 0; j < model.dimension(); ++j) scratch_[j] = model.metric[j] * q[j];
      for (Index i = 0; i < k; ++i) simd::add_scaled(-simd::dot(basis_[i], scratch_), basis_[i], q);
    }
    const double length = norm(q, model.metric);
    if (!(length > 1e-13 * before && length < kInfinity)) return false;
    for (double& entry : q) entry /= length;
    model.hessian.apply(q, products_[k]);
    for (Index j = 0; j < model.dimension(); ++j) products_[k][j] += model.ridge[j] * q[j];
    for (Index i = 0; i <= k; ++i) projected_(k, i) = simd::dot(basis_[i], products_[k]);
    rhs_.push_back(-simd::dot(basis_[k], gradient_));
    return true;
  }

  Vector gradient_, added_, residual_, scratch_, w_, product_;
  std::vector<Vector> basis_, products_;  // orthonormal in the metric; times H + ridge
  Square projected_;                      // its lower triangle
  Vector rhs_, y_;
  Cholesky cholesky_;
  SmoothCg when_full_;
};

}  // namespace

// Lanczos, in this form where the oracle offers a preconditioner.
std::unique_ptr<Subsolver> smooth_subsolver(const SubsolverSetting& setting) {
  if (setting.oracle.hessian_forms().preconditioner == nullptr) return lanczos_subsolver(setting);
  return std::make_unique<Preconditioned>(setting.oracle.traits().dimension);
}

}  // namespace proxcubic
