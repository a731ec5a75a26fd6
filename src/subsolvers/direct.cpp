// For a smooth h: (H + ridge + damping) w = -gradient by Cholesky, inside the secular equation.
#include "base/error.hpp"
#include "linalg/blas.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

constexpr Index kLeastExpensiveOrder = 256;
constexpr Index kMostCgIterations = 6;

class Direct final : public Subsolver {
 public:
  explicit Direct(Index dimension)
      : all_(all_indices(dimension)), rhs_(dimension), added_(dimension), w_(dimension) {}

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    // A cached block differs from the last one by a few BFGS updates at most.
    const bool reuse = accuracy.relative > 0 && model.dimension() >= kLeastExpensiveOrder &&
                       factorised_ && model.hessian.block_cost(all_) == 0;
    const Square& hessian = model.hessian.lower_block(all_);
    for (const Index j : all_) rhs_[j] = -model.gradient[j] - model.ridge[j] * model.centre[j];
    step.iterations = 0;
    bool convex = true;
    const bool found = search_damping(model, accuracy, step, [&](double damping) {
      model.hessian.poll();
      for (const Index j : all_) added_[j] = model.ridge[j] + damping * model.metric[j];
      if (!reuse || !solve_with_last_factor(hessian, accuracy)) {
        factorised_ = convex = cholesky_.factorise(hessian, added_, all_);
        w_ = rhs_;
        cholesky_.solve(w_);
      }
      step.length = norm(w_, model.metric);
      step.decrease = simd::dot(rhs_, w_) / 2;
      ++step.iterations;
    });
    step.curvature = simd::dot(rhs_, w_) - simd::weighted_square(w_, added_);
    step.x.resize(w_.size());
    for (const Index j : all_) step.x[j] = model.centre[j] + w_[j];
    step.accurate = found && convex;
    step.weakest_pivot = cholesky_.weakest_pivot();
    model.measure(step);
  }

  std::string_view name() const override { return "direct"; }

 private:
  // Conjugate gradients, preconditioned by the last factor. False if they are slow, or if the step
  // might be taken as proof of convergence.
  bool solve_with_last_factor(const Square& hessian, const Accuracy& accuracy) {
    const auto multiply = [&](View v, Span product) {
      multiply_by_lower(hessian, v, product);
      for (const Index j : all_) product[j] += added_[j] * v[j];
    };
    const auto precondition = [this](View r, Span out) {
      std::ranges::copy(r, out.begin());
      cholesky_.solve(out);
    };
    std::ranges::fill(w_, 0.0);
    residual_ = rhs_;
    const auto result = cg_.solve(
        multiply, precondition, [](const auto& /*progress*/) { return false; },
        {kMostCgIterations, 0.1 * accuracy.relative}, w_, residual_);
    return result.status == ConjugateGradients::Status::kConverged &&
           result.decrease > accuracy.decisive;
  }

  std::vector<Index> all_;
  Vector rhs_, added_, w_, residual_;
  ConjugateGradients cg_;
  Cholesky cholesky_;
  bool factorised_ = false;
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
