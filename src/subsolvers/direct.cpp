// For a smooth h: (H + ridge + damping) w = -gradient by Cholesky, inside the secular equation.
#include <utility>

#include "base/error.hpp"
#include "linalg/blas.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/rough_cholesky.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

constexpr Index kLeastDearOrder = 256;
constexpr int kMostReusingSteps = 5;

class Direct final : public Subsolver {
 public:
  explicit Direct(Index dimension)
      : all_(all_indices(dimension)), rhs_(dimension), added_(dimension), w_(dimension) {}

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    const bool thrifty = accuracy.relative > 0 && model.dimension() >= kLeastDearOrder;
    // A block that is at hand differs from the last one by a few BFGS updates at most.
    const bool reuse = thrifty && factorised_ && model.hessian.block_cost(all_) == 0;
    const Square& hessian = model.hessian.lower_block(all_);
    for (const Index j : all_) rhs_[j] = -model.gradient[j] - model.ridge[j] * model.centre[j];
    step.iterations = 0;
    bool convex = true;
    const bool found = search_damping(model, accuracy, step, [&](double damping) {
      model.hessian.poll();
      for (const Index j : all_) added_[j] = model.ridge[j] + damping * model.metric[j];
      if (!reuse || !solve_with_last_factor(hessian, accuracy)) {
        // A block that was summed in float32 has no more digits to lose.
        rough_ = thrifty && model.hessian.rounded() && rough_cholesky_.factorise(hessian, added_);
        factorised_ = convex = rough_ || cholesky_.factorise(hessian, added_, all_);
        w_ = rhs_;
        solve(w_);
      }
      step.length = norm(w_, model.metric);
      step.decrease = simd::dot(rhs_, w_) / 2;
      ++step.iterations;
    });
    step.curvature = simd::dot(rhs_, w_) - simd::weighted_square(w_, added_);
    step.x.resize(w_.size());
    for (const Index j : all_) step.x[j] = model.centre[j] + w_[j];
    step.accurate = found && convex;
    step.weakest_pivot = rough_ ? rough_cholesky_.weakest_pivot() : cholesky_.weakest_pivot();
    model.measure(step);
  }

  std::string_view name() const override { return "direct"; }

 private:
  void solve(Span b) { rough_ ? rough_cholesky_.solve(b) : cholesky_.solve(b); }

  // Conjugate gradients, preconditioned by the last factor. False if they are slow, or if the step
  // might be taken as proof of convergence.
  bool solve_with_last_factor(const Square& hessian, const Accuracy& accuracy) {
    std::ranges::fill(w_, 0.0);
    direction_ = residual_ = rhs_;
    solve(direction_);
    product_.resize(w_.size());
    double left = simd::dot(residual_, direction_) / 2;  // about the decrease still to be had
    double decrease = 0;
    for (int steps = 0; steps < kMostReusingSteps; ++steps) {
      multiply_by_lower(hessian, direction_, product_);
      for (const Index j : all_) product_[j] += added_[j] * direction_[j];
      const double length = 2 * left / simd::dot(direction_, product_);
      if (!(length > 0 && length < kInfinity)) return false;
      simd::add_scaled(length, direction_, w_);
      simd::add_scaled(-length, product_, residual_);
      decrease += length * left;
      product_ = residual_;
      solve(product_);
      const double before = std::exchange(left, simd::dot(residual_, product_) / 2);
      if (left <= 0.1 * accuracy.relative * decrease) return decrease > accuracy.decisive;
      simd::add_scaled(left / before, direction_, product_);
      std::swap(direction_, product_);
    }
    return false;
  }

  std::vector<Index> all_;
  Vector rhs_, added_, w_;
  Vector direction_, residual_, product_;
  Cholesky cholesky_;
  RoughCholesky rough_cholesky_;
  bool factorised_ = false;
  bool rough_ = false;
};

}  // namespace

std::unique_ptr<Subsolver> direct_subsolver(const SubsolverSetting& setting) {
  require_smooth("direct", setting.penalty);
  require(setting.oracle.traits().dimension <= kLargestBlock,
          "the subsolver \"direct\" takes at most ", kLargestBlock, " coordinates, not ",
          setting.oracle.traits().dimension, "; use \"auto\"");
  return std::make_unique<Direct>(setting.oracle.traits().dimension);
}

}  // namespace proxcubic
