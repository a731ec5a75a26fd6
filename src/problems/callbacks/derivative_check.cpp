#include "problems/callbacks/derivative_check.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/callbacks/batch_check.hpp"
#include "problems/callbacks/secant.hpp"

namespace proxcubic {
namespace {

constexpr Index kMostSamples = 256;
constexpr Index kMostGroups = 128;
constexpr int kPreconditionedPairs = 4;
constexpr double kMostAsymmetry = 1e-4;  // of a preconditioner, which may work in float32

// What is compared along a line. The first two move a group of coordinates. The third moves all,
// and so tests the Hessian's entries between groups. The last moves one coordinate of a group.
enum class Test { kGradient, kHessianBlock, kHessianRows, kDiagonal };

class Checker {
 public:
  Checker(const Problem& problem, const Penalty& penalty)
      : callbacks_(problem.forms().callbacks),
        penalty_(penalty),
        oracle_(problem.oracle({pool_, penalty, false})),
        ones_(problem.dimension(), 1.0),
        direction_(problem.dimension()),
        move_(problem.dimension()),
        product_(problem.dimension()) {}

  void check(View x) {
    base_.x.resize(x.size());
    oracle_->from_user(x, base_.x);
    for (Index j = 0; j < dimension(); ++j) base_.x[j] = clamp_to_bounds(j, base_.x[j]);
    evaluate_start();
    choose_direction();
    // At a special point such as zero, a wrong term may vanish and all samples give equal outputs.
    Point other = base_;
    for (double t = 0.1; t > 1e-20; t /= 100) {
      if (!step(t, all())) continue;
      std::swap(base_, end_);
      break;
    }
    if (callbacks_ != nullptr) check_batches(*callbacks_, range_, base_.x, direction_);
    // Gradients are checked first, since a wrong gradient makes correct products fail their test.
    const auto at_both = [&](const auto& check_here) {
      for (const char* where : {"at x", "near x"}) {
        std::swap(base_, other);
        check_here(where);
      }
    };
    for (const Test test :
         {Test::kGradient, Test::kHessianBlock, Test::kHessianRows, Test::kDiagonal}) {
      if (applies(test)) at_both([&](const char* where) { check_point(test, where); });
    }
    if (callbacks_ == nullptr) return;
    // A block of no coordinates still fetches the matrix, which checks it.
    if (Square none; callbacks_->triplets)
      at_both([&](const char* /*where*/) { hessian_at(base_).block({}, true, none); });
    if (callbacks_->preconditioner != nullptr) {
      at_both([&](const char* where) { check_preconditioner(where); });
    }
  }

 private:
  Index dimension() const { return oracle_->dimension(); }
  Sample all() const { return {0, dimension()}; }
  double clamp_to_bounds(Index j, double x) const {
    return std::clamp(x, penalty_.bounds(j).lower, penalty_.bounds(j).upper);
  }

  Hessian& hessian_at(const Point& point) {
    return oracle_->hessian(point, point.sample.size, ones_, random_);
  }

  // A Hessian that is recovered from a pattern checks itself.
  bool applies(Test test) const {
    const Oracle::Traits& traits = oracle_->traits();
    if (test == Test::kGradient) return traits.has_value;
    if (test == Test::kDiagonal) return callbacks_ != nullptr && callbacks_->diagonal != nullptr;
    return !traits.differences &&
           (callbacks_ == nullptr || callbacks_->matrix != nullptr || !callbacks_->triplets);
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
      const double forward = std::clamp(wanted, lower - x, upper - x);
      const double backward = std::clamp(-wanted, lower - x, upper - x);
      direction_[j] = std::abs(forward) >= std::abs(backward) ? forward : backward;
    }
  }

  bool step(double t, Sample moved) {
    end_.x = base_.x;
    end_.sample = base_.sample;
    for (Index k = 0; k < moved.size; ++k) {
      end_.x[moved[k]] = clamp_to_bounds(moved[k], base_.x[moved[k]] + t * direction_[moved[k]]);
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
      if (test == Test::kDiagonal) {
        oracle_->diagonal()->hessian_diagonal(point, product_);
        product_[group.first] *= move_[group.first];
      } else {
        hessian_at(point).apply(move_, product_);
      }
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

  // Bisects a group that has a mismatch, for as long as one half has one.
  void check_group(Test test, Sample group, const char* where) {
    std::optional<Mismatch> found = mismatch(test, group);
    if (!found) return;
    for (Index half = 0; half < 2 && group.size > 1;) {
      const Sample subgroup = share(group.size, half++, 2);
      if (const auto narrower = mismatch(test, group.part(subgroup.first, subgroup.size))) {
        found = narrower;
        group = group.part(subgroup.first, subgroup.size);
        half = 0;
      }
    }
    throw WrongDerivative(describe(test, group, *found, where));
  }

  std::string disagreement(Test test) const {
    const bool gradient = test == Test::kGradient;
    if (callbacks_ == nullptr) {
      return gradient ? "the loss callback's slopes disagree with differences of its values"
                      : "the loss callback's curvatures disagree with differences of its slopes";
    }
    const char* name = gradient                        ? callbacks_->gradient_name()
                       : test == Test::kDiagonal       ? "hessian_diagonal"
                       : callbacks_->matrix != nullptr ? callbacks_->matrix_name()
                                                       : "hvp";
    return text("the ", name, " callback disagrees with differences of ",
                gradient ? "values" : "gradients");
  }

  std::string describe(Test test, Sample group, Mismatch found, const char* where) const {
    const std::string summary = disagreement(test);
    if (group.size > 1) {
      return text(summary, " ", where, ", among coordinates ", group.first, " to ",
                  group[group.size - 1], " (from 0)");
    }
    const double entry = direction_[group.first];
    const bool diagonal = test == Test::kHessianBlock || test == Test::kDiagonal;
    const double unit = diagonal ? entry * entry : entry;
    return text(summary, " ", where, ", at coordinate ", group.first, " (from 0): ",
                diagonal                     ? "the Hessian's diagonal there is given as "
                : test == Test::kHessianRows ? "the product with a random vector is given as "
                                             : "the derivative is given as ",
                found.given / unit, ", but differences give ", found.measured / unit);
  }

  void check_point(Test test, const char* where) {
    choose_direction();
    // A call costs at least the dimension, so a very large problem is split into fewer groups.
    const Index groups =
        std::min(dimension(), std::clamp<Index>((Index{1} << 19) / dimension(), 2, kMostGroups));
    for (Index g = 0; g < groups; ++g) {
      const Sample group = share(dimension(), g, groups);
      if (test != Test::kDiagonal) {
        check_group(test, group, where);
        continue;
      }
      // The first and last coordinates are the likeliest to be special cases.
      const Index k = g == 0 ? 0 : g == groups - 1 ? group.size - 1 : random_.below(group.size);
      check_group(test, group.part(k, 1), where);
    }
  }

  // precondition() itself throws for a direction along which it is not positive.
  void check_preconditioner(const char* where) {
    hessian_at(base_);
    Preconditioner& preconditioner = *oracle_->hessian_forms().preconditioner;
    Vector u(dimension()), v(dimension()), of_u(dimension()), of_v(dimension());
    for (int pair = 0; pair < kPreconditionedPairs; ++pair) {
      for (Index j = 0; j < dimension(); ++j) {
        u[j] = random_.uniform() - 0.5;
        v[j] = random_.uniform() - 0.5;
      }
      preconditioner.precondition({}, u, of_u);
      preconditioner.precondition({}, v, of_v);
      const double one = simd::dot(u, of_v), other = simd::dot(v, of_u);
      const double size = std::sqrt(simd::dot(u, of_u)) * std::sqrt(simd::dot(v, of_v));
      if (std::abs(one - other) <= kMostAsymmetry * size) continue;
      throw WrongDerivative(text("the preconditioner is not symmetric ", where,
                                 ": u . solve(v) is ", one, ", but v . solve(u) is ", other));
    }
    const Index groups = std::min(dimension(), kMostGroups);
    for (Index g = 0; g < groups; ++g) {
      const Sample group = share(dimension(), g, groups);
      std::ranges::fill(u, 0.0);
      std::fill_n(u.begin() + group.first, group.size, 1.0);
      preconditioner.precondition({}, u, of_u);
    }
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
  // With a matrix or a pattern, apply() bypasses the hvp callback, so that is checked without them.
  const auto* callbacks = problem.forms().callbacks;
  try {
    if (callbacks != nullptr && callbacks->hvp != nullptr &&
        (callbacks->matrix != nullptr || callbacks->triplets)) {
      CallbackProblem by_products = *callbacks;
      by_products.matrix = by_products.diagonal = nullptr;
      by_products.triplets = nullptr;
      Checker(by_products, penalty).check(x);
    }
    Checker(problem, penalty).check(x);
  } catch (const Inconsistent& error) {
    throw WrongDerivative(error.what());
  }
}

}  // namespace proxcubic
