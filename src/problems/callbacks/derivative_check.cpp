#include "problems/callbacks/derivative_check.hpp"

#include "linalg/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/callbacks/batch_check.hpp"
#include "problems/callbacks/secant.hpp"

namespace proxcubic {
namespace {

constexpr Index kMostSamples = 256;
constexpr Index kMostGroups = 128;

// What is compared along a line. The first two move a group of coordinates; the last moves all, and
// so sees the Hessian's entries between groups.
enum class Test { kGradient, kHessianBlock, kHessianRows };

class Checker {
 public:
  Checker(const Problem& problem, const Penalty& penalty)
      : callbacks_(dynamic_cast<const CallbackProblem*>(&problem)),
        penalty_(penalty),
        oracle_(problem.oracle({pool_, penalty, false})),
        ones_(problem.dimension(), 1.0),
        direction_(problem.dimension()),
        move_(problem.dimension()),
        product_(problem.dimension()) {}

  void check(View x) {
    base_.x.resize(x.size());
    oracle_->from_user(x, base_.x);
    for (Index j = 0; j < dimension(); ++j) base_.x[j] = inside(j, base_.x[j]);
    evaluate_start();
    choose_direction();
    // At a special point such as zero, a wrong term may vanish, and all samples may look alike.
    Point other = base_;
    for (double t = 0.1; t > 1e-20; t /= 100) {
      if (!step(t, all())) continue;
      std::swap(base_, end_);
      break;
    }
    if (callbacks_ != nullptr) check_batches(*callbacks_, range_, base_.x, direction_);
    // Gradients go first at both points, since a wrong one would make right products look wrong.
    for (const Test test : {Test::kGradient, Test::kHessianBlock, Test::kHessianRows}) {
      const Oracle::Traits& traits = oracle_->traits();
      if (test == Test::kGradient ? !traits.has_value : traits.differences) continue;
      for (const char* where : {"at x", "near x"}) {
        std::swap(base_, other);
        check_point(test, where);
      }
    }
  }

 private:
  Index dimension() const { return oracle_->dimension(); }
  Sample all() const { return {0, dimension()}; }
  double inside(Index j, double x) const {
    return std::clamp(x, penalty_.bounds(j).lower, penalty_.bounds(j).upper);
  }

  void evaluate_start() {
    const Index samples = oracle_->traits().samples;
    range_ = {0, samples == kOnline ? kMostSamples : samples};
    base_.sample = range_;
    if (range_.size > kMostSamples) {
      random_.stratify(range_, kMostSamples, drawn_);
      base_.sample = Sample::of(drawn_);
    }
    for (;; base_.sample.size = range_.size /= 2) {
      try {
        if (!oracle_->evaluate(base_)) oracle_->reject(base_);
        return;
      } catch (const StreamEnded&) {
        if (range_.size == 1) throw;
      }
    }
  }

  // Each entry is about as large as its coordinate, and fits inside the bounds.
  void choose_direction() {
    for (Index j = 0; j < dimension(); ++j) {
      const double x = base_.x[j];
      const auto [lower, upper] = penalty_.bounds(j);
      const double wanted = random_.sign() * (0.5 + random_.uniform() / 2) * (x != 0 ? x : 1);
      const double ahead = std::clamp(wanted, lower - x, upper - x);
      const double behind = std::clamp(-wanted, lower - x, upper - x);
      direction_[j] = std::abs(ahead) >= std::abs(behind) ? ahead : behind;
    }
  }

  bool step(double t, Sample moved) {
    end_.x = base_.x;
    end_.sample = base_.sample;
    for (Index k = 0; k < moved.size; ++k) {
      end_.x[moved[k]] = inside(moved[k], base_.x[moved[k]] + t * direction_[moved[k]]);
    }
    subtract(end_.x, base_.x, move_);
    // Close to overflow, a product could overflow where the gradient does not.
    return all_finite(move_) && oracle_->evaluate(end_) &&
           std::isfinite(norm(end_.gradient, ones_));
  }

  // a . b over the group. Raises `size` to the length of the vector of its terms.
  static double group_dot(Sample group, View a, View b, double& size) {
    double total = 0;
    double squares = 0;
    for (Index j = group.first; j < group.first + group.size; ++j) {
      total += a[j] * b[j];
      squares += a[j] * b[j] * a[j] * b[j];
    }
    size = std::max({size, std::sqrt(squares), std::abs(total)});
    return total;
  }

  std::optional<Secant> secant(Test test, Sample group, double t) {
    if (!step(t, test == Test::kHessianRows ? all() : group)) return {};
    Secant s;
    const auto value = [&](const Point& point) {
      if (test != Test::kGradient)
        return group_dot(group, direction_, point.gradient, s.value_size);
      s.value_size = std::max(s.value_size, std::abs(point.value));
      return point.value;
    };
    const auto prediction = [&](const Point& point) {
      if (test == Test::kGradient) return group_dot(group, move_, point.gradient, s.slope_size);
      oracle_->hessian(point, point.sample.size, ones_, random_).apply(move_, product_);
      return group_dot(group, direction_, product_, s.slope_size);
    };
    s.change = value(end_) - value(base_);
    s.first = prediction(base_);
    s.last = prediction(end_);
    return s;
  }

  std::optional<Mismatch> mismatch(Test test, Sample group) {
    return find_mismatch([&](double t) { return secant(test, group, t); });
  }

  // Halves a group that is wrong for as long as one half is.
  void check_group(Test test, Sample group, const char* where) {
    std::optional<Mismatch> found = mismatch(test, group);
    if (!found) return;
    for (Index half = 0; half < 2 && group.size > 1;) {
      const Sample part = share(group.size, half++, 2);
      if (const auto narrower = mismatch(test, group.part(part.first, part.size))) {
        found = narrower;
        group = group.part(part.first, part.size);
        half = 0;
      }
    }
    throw WrongDerivative(describe(test, group, *found, where));
  }

  std::string describe(Test test, Sample group, Mismatch found, const char* where) const {
    const bool gradient = test == Test::kGradient;
    const char* wrong = gradient ? "the gradient callback disagrees with differences of values"
                                 : "the hvp callback disagrees with differences of gradients";
    if (callbacks_ == nullptr) {
      wrong = gradient ? "the loss callback's slopes disagree with differences of its values"
                       : "the loss callback's curvatures disagree with differences of its slopes";
    }
    if (group.size > 1) {
      return text(wrong, " ", where, ", among coordinates ", group.first, " to ",
                  group[group.size - 1], " (from 0)");
    }
    const double entry = direction_[group.first];
    const double unit = test == Test::kHessianBlock ? entry * entry : entry;
    return text(wrong, " ", where, ", at coordinate ", group.first, " (from 0): ",
                test == Test::kHessianBlock  ? "the Hessian's diagonal there is given as "
                : test == Test::kHessianRows ? "the product with a random vector is given as "
                                             : "the derivative is given as ",
                found.claimed / unit, ", but differences give ", found.seen / unit);
  }

  void check_point(Test test, const char* where) {
    choose_direction();
    // A call costs at least the dimension, so the groups get fewer as it gets huge.
    const Index groups =
        std::min(dimension(), std::clamp<Index>((Index{1} << 19) / dimension(), 2, kMostGroups));
    for (Index g = 0; g < groups; ++g) check_group(test, share(dimension(), g, groups), where);
  }

  const CallbackProblem* callbacks_;
  const Penalty& penalty_;
  ThreadPool pool_{1};
  Random random_{0};
  std::unique_ptr<Oracle> oracle_;
  Sample range_;
  std::vector<Index> drawn_;
  Point base_, end_;
  Vector ones_, direction_, move_, product_;
};

}  // namespace

void check_derivatives(const Problem& problem, const Penalty& penalty, View x) {
  Checker(problem, penalty).check(x);
}

}  // namespace proxcubic
