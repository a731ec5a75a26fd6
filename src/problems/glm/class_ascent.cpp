// Dual ascent for the multinomial loss. A row keeps margins z and their probabilities p, and its u
// is its weight times p less its label.
#include "base/limits.hpp"
#include "linalg/blas.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/exponentials.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/dual_ascent.hpp"

namespace proxcubic {
namespace {

constexpr double kMarginOfPadding = -1e100;
constexpr double kShareOfTrace = 1e-14;  // damps the shift that is common to all classes

Index padded(Index classes) {
  return (classes + simd::kSoftmaxLanes - 1) / simd::kSoftmaxLanes * simd::kSoftmaxLanes;
}

class ClassAscent final : public DualAscent {
 public:
  ClassAscent(const Glm& glm, Index seed, ThreadPool& pool)
      : DualAscent(glm, padded(glm.outputs()), seed, pool),
        classes_(glm.outputs()),
        width_(padded(classes_)),
        rows_(2 * width_ * count()) {
    std::ranges::fill(rows_, 0.0);
    for (Index i = 0; i < count(); ++i) rows_[(2 * i + 1) * width_ + label(i)] = 1;
  }

  // The probabilities follow the Newton step in the intercepts, to first order.
  void dual_point(DualPoint& dual) const override {
    const Vector step = glm_.intercept() ? step_in_intercepts() : Vector(classes_);
    dual.assign(classes_ * glm_.rows(), 0.0);
    for (Index i = 0; i < count(); ++i) {
      const auto slope = [&](Index k) -> double& { return dual[k * glm_.rows() + glm_rows_[i]]; };
      const View p = probabilities(i).first(classes_);
      const double mean = simd::dot(p, step);
      double others = 0;
      for (Index k = 0; k < classes_; ++k) {
        if (k == label(i)) continue;
        others += slope(k) = weight(i) * p[k] * std::max(0.0, 1 + step[k] - mean);
      }
      slope(label(i)) = -others;
    }
  }

 private:
  Index label(Index i) const { return static_cast<Index>(targets_[i]); }
  View probabilities(Index i) const { return View(rows_).subspan((2 * i + 1) * width_, width_); }

  // Adds the row's u, whose entry for the label keeps its digits.
  void add_slopes(Index i, Span sums) const {
    const View p = probabilities(i);
    const double before = sums[label(i)];
    simd::add_scaled(weight(i), p, sums);
    sums[label(i)] =
        before - weight(i) * (simd::sum(p.first(label(i))) + simd::sum(p.subspan(label(i) + 1)));
  }

  Vector step_in_intercepts() const {
    Square hessian;
    hessian.assign_zero(classes_);
    Vector step(width_), panel;
    for (Index i = 0; i < count(); ++i) {
      add_slopes(i, step);
      const double root = std::sqrt(weight(i));
      for (const double p : probabilities(i).first(classes_)) panel.push_back(root * p);
      if (std::ssize(panel) < kBatchRows * classes_ && i + 1 < count()) continue;
      add_outer_products(classes_, std::ssize(panel) / classes_, panel.data(), hessian.data());
      panel.clear();
    }
    // Each column of diag(p) - p p' sums to zero.
    hessian.mirror_lower();
    double trace = 0;
    for (Index k = 0; k < classes_; ++k) {
      hessian(k, k) = 0;
      for (double& entry : hessian.column(k)) entry = -entry;
      trace += hessian(k, k) = -simd::sum(hessian.column(k));
    }
    Cholesky factor;
    factor.factorise(hessian, Vector(classes_, kShareOfTrace * trace), all_indices(classes_));
    step.resize(classes_);
    for (double& entry : step) entry = -entry;
    factor.solve(step);
    return step;
  }

  double take_turns(Indices rows, double negligible, Copy& copy) override {
    copy.space.resize(7 * width_);
    const auto run = [&](Index k) { return Span(copy.space).subspan(k * width_, width_); };
    const Span margins = run(0), stiffness = run(1), z = run(2), p = run(3), change = run(4);
    double total = 0;
    for (const Index i : rows) {
      const double own = weight(i);
      const simd::WideLine line = copy.read(*data_, stored_row(i));
      simd::interleaved_dots(line, copy.coefficients.data(), margins);
      if (!offsets_.empty())
        simd::add_scaled(1, View(offsets_).subspan(i * classes_, classes_), margins);
      const double of_row = copy.rate * squares_[i];
#pragma omp simd
      for (Index k = 0; k < width_; ++k) {
        margins[k] += copy.intercepts[k];
        stiffness[k] = own * (of_row + copy.intercept_rates[k]);
      }
      std::ranges::fill(margins.subspan(classes_), kMarginOfPadding);
      const Span kept = Span(rows_).subspan(2 * i * width_, 2 * width_);
      simd::softmax_prox(
          {margins, stiffness, epochs_ > 0 ? kept.first(width_) : Span(), kept.last(width_)}, z, p,
          Span(copy.space).last(2 * width_));
      double gain = 0;
#pragma omp simd reduction(+ : gain)
      for (Index k = 0; k < width_; ++k) {
        change[k] = own * (p[k] - kept[width_ + k]);
        gain += change[k] * (margins[k] - kept[k]) / 2;
      }
      gain = epochs_ > 0 ? std::abs(gain) : -change[label(i)];
      total += gain;
      if (epochs_ > 0 && gain <= negligible) continue;
      std::copy_n(z.data(), 2 * width_, kept.begin());
#pragma omp simd
      for (Index k = 0; k < width_; ++k) {
        copy.intercepts[k] -= copy.intercept_rates[k] * change[k];
        change[k] *= -copy.rate;
      }
      simd::add_to_interleaved(line, change, copy.coefficients.data());
    }
    return total;
  }

  void prefetch(Index i) const override { prefetch_array(&rows_[2 * i * width_], 2 * width_); }

  // Before the first epoch, a class's weight stands in for its curvature.
  double review(Sample rows, Span sums, Span curvatures) override {
    double loss = 0;
    for (Index i = rows.first; i < rows.first + rows.size; ++i) {
      const View p = probabilities(i);
      const double own = weight(i), one = epochs_ > 0 ? 1 : 2;
#pragma omp simd
      for (Index k = 0; k < width_; ++k) {
        sums[k] += own * p[k];
        curvatures[k] += own * p[k] * (one - p[k]);
      }
      sums[label(i)] -= own;
      loss -= own * std::log(std::max(p[label(i)], kLeastCurvature));
    }
    return loss;
  }

  Index classes_, width_;
  Buffer<double> rows_;  // each row's z and then its p
};

}  // namespace

std::unique_ptr<DualAscent> class_ascent(const Glm& glm, Index seed, ThreadPool& pool) {
  return std::make_unique<ClassAscent>(glm, seed, pool);
}

}  // namespace proxcubic
