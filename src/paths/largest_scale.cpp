// Where a path starts: the dual norm of f's gradient at the null model, in which only the
// coordinates that h cannot make zero are fitted.
#include "base/error.hpp"
#include "paths/path.hpp"
#include "penalties/group_lasso.hpp"

namespace proxcubic {
namespace {

constexpr double kMargin = 1e-10;  // keeps rounding errors from admitting a coefficient

// The part of h that makes zeros.
class Kinks {
 public:
  Kinks(const Penalty& penalty, Index size)
      : penalty_(penalty),
        groups_(grouped(penalty)),
        net_(groups_ != nullptr ? &groups_->net() : separable(penalty)),
        kinked_(kinked_coordinates(penalty, size)) {
    if (penalty.is_norm()) return;
    require(net_ != nullptr,
            "penalty must be a nonzero SLOPE, an elastic net or a group lasso to have a largest "
            "useful scale; choose the scales yourself");
    for (Index j = 0; j < size; ++j) {
      const ScalarPenalty h = net_->at(j);
      shrinks_others_ |= !kinked_[j] && h.l2 > 0;
      require(!kinked_[j] || (h.lower <= 0 && h.upper >= 0), "the bounds of coordinate ", j,
              " exclude zero, so no scale makes it zero; choose the scales yourself");
    }
    require(std::ranges::count(kinked_, true) > 0,
            "penalty has no l1 or group part, so no scale "
            "makes the coefficients zero; choose the scales yourself");
  }

  // True if the null model depends on the scale.
  bool shrinks_others() const { return shrinks_others_; }

  bool all_zero(View x) const {
    for (std::size_t j = 0; j < kinked_.size(); ++j) {
      if (kinked_[j] && x[j] != 0) return false;
    }
    return true;
  }

  double dual_norm(View gradient) const {
    if (penalty_.is_norm()) return penalty_.dual_norm(gradient);
    Vector descent(kinked_.size());
    double largest = 0;
    for (Index j = 0; j < std::ssize(descent); ++j) {
      const ScalarPenalty h = net_->at(j);
      if (!kinked_[j] || (gradient[j] < 0 ? h.upper : h.lower) == 0) continue;
      descent[j] = -gradient[j];
      if (groups_ == nullptr) largest = std::max(largest, std::abs(descent[j]) / h.l1);
    }
    for (Index g = 0; groups_ != nullptr && g < groups_->group_count(); ++g) {
      largest = std::max(largest, groups_->dual_norm(g, descent));
    }
    return largest;
  }

 private:
  const Penalty& penalty_;
  const GroupLasso* groups_;
  const ElasticNet* net_;
  std::vector<bool> kinked_;
  bool shrinks_others_ = false;
};

}  // namespace

double largest_useful_scale(const SolverState& outer, const Problem& problem,
                            const Penalty* penalty) {
  SolverState state;
  state.options.tolerance = 1e-14;
  state.options.threads = outer.options.threads;
  state.options.standardize = outer.options.standardize;
  state.observers.interrupt = outer.observers.interrupt;
  Fit fit(state, problem, penalty);
  Oracle& oracle = fit.oracle();
  require(oracle.traits().samples != kOnline,
          "an online problem has no known largest scale; choose the scales yourself");
  const Kinks kinks(fit.penalty(), problem.penalised());

  Vector x(problem.dimension());
  Point point;
  point.x = x;
  point.sample = oracle.all();
  const auto dual_norm = [&] {
    if (!oracle.evaluate(point)) oracle.reject(point);
    return kinks.dual_norm(point.gradient);
  };
  const auto is_null_at = [&](double scale) {
    const Outcome outcome = fit.minimise(scale, x);
    if (outcome == Outcome::kStopped) throw StopRequested();
    require(outcome != Outcome::kUnbounded,
            "the model has no minimiser even without its penalised "
            "coefficients, as when all targets are of one class");
    oracle.from_user(x, point.x);
    return kinks.all_zero(point.x);
  };

  fit.penalty().project(point.x);
  double enough = dual_norm();
  enough = enough > 0 ? 100 * enough : 1;
  for (int round = 0; round < 20 && !is_null_at(enough); ++round) enough *= 1e4;
  double scale = dual_norm();
  require(scale > 0 && scale < kInfinity, "the largest useful scale is ", scale,
          "; if it is zero, no penalised coefficient lowers the loss");
  if (!kinks.shrinks_others()) return scale * (1 + kMargin);

  double too_little = 0;
  for (int round = 0; round < 100 && enough - too_little > 1e-8 * enough; ++round) {
    (is_null_at(scale) ? enough : too_little) = scale;
    scale = (enough + too_little) / 2;
  }
  return enough;
}

}  // namespace proxcubic
