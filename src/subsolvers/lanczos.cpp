// For a smooth h: the model's minimiser over a growing Krylov space, in coordinates that make the
// metric Euclidean. There the Hessian is tridiagonal, and one basis serves every eta.
#include "base/costs.hpp"
#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/smooth_cg.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

constexpr Index kLargestReorthogonalised = 4096;

Span slice(Span vector, Index first, Index end) { return vector.subspan(first, end - first); }

class Lanczos final : public Subsolver {
 public:
  explicit Lanczos(Index dimension)
      : capacity_(std::min(dimension, std::max<Index>(12, kMostWorkEntries / dimension))),
        inverse_root_metric_(dimension),
        next_(dimension),
        scratch_(dimension) {}

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    if (!model.only_eta_changed || inverse_root_metric_[0] == 0) restart(model);
    const AccuracyTest test(model, accuracy, AccuracyTest::Keeps::kStep);
    const Accuracy exact;
    step.iterations = 0;
    step.weakest_pivot = 1;
    step.accurate = gradient_length_ == 0;
    if (size() == 0 && !step.accurate) extend(model, step);
    for (double last_decrease = 0; !step.accurate; last_decrease = step.decrease) {
      search_damping(model, exact, step, [&](double damping) { solve_projected(damping, step); });
      step.decrease +=
          model.eta * cube(step.length) / 12;  // from the damped model's to the cubic's
      // The residual overweights large eigenvalues, so a rough step also stops on a small gain.
      const double gain = std::abs(step.decrease - last_decrease);
      const double left = static_cast<double>(size()) * gain;
      const bool rough =
          step.decrease > accuracy.decisive && left < std::sqrt(accuracy.relative) * step.decrease;
      step.accurate = size() == model.dimension() || rough || met(test, step.decrease);
      if (step.accurate || !convex_ || !std::isfinite(step.length) || size() == capacity_ ||
          step.iterations >= accuracy.max_products) {
        break;
      }
      extend(model, step);
    }
    assemble(model, step);
    // The basis is full, so continue with a method that needs none.
    if (!step.accurate && convex_ && size() == capacity_) when_full_.improve(model, accuracy, step);
    step.accurate &= convex_;
  }

  std::string_view name() const override { return "lanczos"; }

 private:
  Index size() const { return std::ssize(diagonal_); }

  // The model's gradient lies along the next basis vector.
  bool met(const AccuracyTest& test, double decrease) {
    if (!test.worth_testing(std::abs(y_.back()) * next_length_, decrease)) return false;
    for (std::size_t j = 0; j < next_.size(); ++j)
      scratch_[j] = y_.back() * next_[j] / inverse_root_metric_[j];
    return test.met(scratch_, decrease);
  }

  // The sum of job(first, end) over slices of the coordinates. The job reads so many vectors.
  template <class Job>
  static double sum_over(const CubicModel& model, double vectors, const Job& job) {
    return model.hessian.traits().pool->sum_over(model.dimension(), costs::kVectorEntry * vectors,
                                                 job);
  }

  void restart(const CubicModel& model) {
    next_length_ = gradient_length_ = std::sqrt(sum_over(model, 8, [&](Index first, Index end) {
#pragma omp simd
      for (Index j = first; j < end; ++j) {
        inverse_root_metric_[j] = 1 / std::sqrt(model.metric[j]);
        next_[j] =
            -(model.gradient[j] + model.ridge[j] * model.centre[j]) * inverse_root_metric_[j];
      }
      return simd::dot(slice(next_, first, end), slice(next_, first, end));
    }));
    diagonal_.clear();
    off_diagonal_.clear();
    y_.clear();
    convex_ = true;
  }

  // One step of the three-term recurrence.
  void extend(const CubicModel& model, Step& step) {
    const Index k = size();
    if (std::ssize(basis_) == k) basis_.emplace_back(next_.size());
    const Span q = basis_[k];
    off_diagonal_.push_back(next_length_);
    const double inverse_length = 1 / next_length_;
    sum_over(model, 4, [&](Index first, Index end) {
#pragma omp simd
      for (Index j = first; j < end; ++j) {
        q[j] = next_[j] * inverse_length;
        scratch_[j] = q[j] * inverse_root_metric_[j];
      }
      return 0.0;
    });
    model.hessian.apply(scratch_, next_);
    ++step.iterations;
    diagonal_.push_back(sum_over(model, 6, [&](Index first, Index end) {
#pragma omp simd
      for (Index j = first; j < end; ++j)
        next_[j] = (next_[j] + model.ridge[j] * scratch_[j]) * inverse_root_metric_[j];
      const Span next = slice(next_, first, end);
      if (k > 0) simd::add_scaled(-off_diagonal_[k], slice(basis_[k - 1], first, end), next);
      return simd::dot(slice(q, first, end), next);
    }));
    next_length_ = std::sqrt(sum_over(model, 2, [&](Index first, Index end) {
      const Span next = slice(next_, first, end);
      simd::add_scaled(-diagonal_[k], slice(q, first, end), next);
      return simd::dot(next, next);
    }));
    if (model.dimension() > kLargestReorthogonalised) return;
    for (Index i = 0; i <= k; ++i) simd::add_scaled(-simd::dot(basis_[i], next_), basis_[i], next_);
    next_length_ = std::sqrt(simd::dot(next_, next_));
  }

  // (T + damping) y = |gradient| e_1, by an LDL' factorisation.
  void solve_projected(double damping, Step& step) {
    y_.resize(size());
    pivots_.resize(size());
    convex_ = true;
    for (Index k = 0; k < size(); ++k) {
      const double multiplier = k > 0 ? off_diagonal_[k] / pivots_[k - 1] : 0;
      const double pivot = diagonal_[k] + damping - multiplier * off_diagonal_[k];
      convex_ &= pivot > -1e-3 * std::abs(diagonal_[k]) - 1e-6;
      pivots_[k] = std::max(std::abs(pivot), damping);
      y_[k] = k > 0 ? -multiplier * y_[k - 1] : gradient_length_;
    }
    for (Index k = size() - 1; k >= 0; --k) {
      y_[k] = (y_[k] - (k + 1 < size() ? off_diagonal_[k + 1] * y_[k + 1] : 0)) / pivots_[k];
    }
    damping_ = damping;
    step.length = std::sqrt(simd::dot(y_, y_));
    step.decrease = gradient_length_ * y_[0] / 2;
  }

  void assemble(const CubicModel& model, Step& step) {
    step.x.resize(model.dimension());
    step.curvature = sum_over(model, static_cast<double>(size() + 6), [&](Index first, Index end) {
      const Span w_slice = slice(step.x, first, end);
      std::ranges::fill(w_slice, 0.0);
      for (Index k = 0; k < size(); ++k)
        simd::add_scaled(y_[k], slice(basis_[k], first, end), w_slice);
      double curvature = 0;
#pragma omp simd reduction(+ : curvature)
      for (Index j = first; j < end; ++j) {
        const double w = step.x[j] * inverse_root_metric_[j];
        step.x[j] = model.centre[j] + w;
        // The damped model's gradient is orthogonal to w, which gives w . H w without a product.
        curvature -=
            w * (model.gradient[j] + model.ridge[j] * step.x[j] + damping_ * model.metric[j] * w);
      }
      return curvature;
    });
    model.measure(step);
  }

  Index capacity_;
  Vector inverse_root_metric_, next_, scratch_;
  std::vector<Buffer<double>> basis_;
  Vector diagonal_, off_diagonal_, pivots_, y_;
  double gradient_length_ = 0, next_length_ = 0;
  double damping_ = 0;
  bool convex_ = true;
  SmoothCg when_full_;
};

}  // namespace

std::unique_ptr<Subsolver> lanczos_subsolver(const SubsolverSetting& setting) {
  require_smooth("lanczos", setting.penalty);
  return std::make_unique<Lanczos>(setting.oracle.traits().dimension);
}

}  // namespace proxcubic
