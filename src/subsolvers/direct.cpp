// For a smooth h: (H + ridge + damping) w = -gradient by Cholesky, inside the secular equation.
#include "linalg/cholesky.hpp"
#include "linalg/error.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

class Direct final : public Subsolver {
 public:
  explicit Direct(Index dimension)
      : all_(all_indices(dimension)), pull_(dimension), added_(dimension), w_(dimension) {}

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    const Square& hessian = model.hessian.block(all_);
    for (const Index j : all_) pull_[j] = -model.gradient[j] - model.ridge[j] * model.centre[j];
    step.iterations = 0;
    bool convex = true;
    const bool found = search_damping(model, accuracy, step, [&](double damping) {
      for (const Index j : all_) added_[j] = model.ridge[j] + damping * model.metric[j];
      convex = cholesky_.factorise(hessian, added_, all_);
      w_ = pull_;
      cholesky_.solve(w_);
      step.length = norm(w_, model.metric);
      step.decrease = simd::dot(pull_, w_) / 2;
      ++step.iterations;
    });
    step.curvature = simd::dot(pull_, w_) - simd::weighted_square(w_, added_);
    step.x.resize(w_.size());
    for (const Index j : all_) step.x[j] = model.centre[j] + w_[j];
    step.accurate = found && convex;
    step.weakest_pivot = cholesky_.weakest_pivot();
    model.measure(step);
  }

  std::string_view name() const override { return "direct"; }

 private:
  std::vector<Index> all_;
  Vector pull_, added_, w_;
  Cholesky cholesky_;
};

}  // namespace

std::unique_ptr<Subsolver> direct_subsolver(const SubsolverSetting& setting) {
  require_smooth("direct", setting.penalty);
  require(setting.traits.dimension <= kLargestBlock, "the subsolver \"direct\" takes at most ",
          kLargestBlock, " coordinates, not ", setting.traits.dimension, "; use \"auto\"");
  return std::make_unique<Direct>(setting.traits.dimension);
}

}  // namespace proxcubic
