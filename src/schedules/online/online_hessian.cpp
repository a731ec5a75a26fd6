#include "schedules/online/online_hessian.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kLargestAveraged = 512;
constexpr Index kLargestWindow = 8192;
constexpr double kNoCurvature = 1e-200;
constexpr double kLeastForPeaks = 32;  // with fewer samples, a peak is chance

// An oracle whose Hessian is a given matrix, as a single term.
class GivenHessian final : public Oracle, public Hessian {
 public:
  GivenHessian(Oracle& oracle, const Square& matrix) : oracle_(oracle), matrix_(matrix) {
    traits_ = oracle.traits();
  }

  bool evaluate(Point& point, double ceiling) override { return oracle_.evaluate(point, ceiling); }
  double value(View x, Sample sample) override { return oracle_.value(x, sample); }
  [[noreturn]] void reject(const Point& /*point*/) const override {
    throw std::logic_error("a given Hessian has no point to reject");
  }
  Hessian& hessian(const Point& /*point*/, Index /*size*/, View /*metric*/,
                   Random& /*random*/) override {
    return *this;
  }
  double block_cost(Indices /*coordinates*/) override { return 1; }

  void apply(View v, Span product) override {
    std::ranges::fill(product, 0.0);
    add_term(0, 1, v, product);
  }
  bool block(Indices coordinates, bool /*precise*/, Square& out) override {
    out.assign_zero(std::ssize(coordinates));
    for (Index j = 0; j < out.order(); ++j) {
      for (Index i = 0; i < out.order(); ++i) out(i, j) = matrix_(coordinates[i], coordinates[j]);
    }
    return true;
  }
  Index terms() const override { return 1; }
  void add_term(Index /*i*/, double scale, View v, Span sum) override {
    for (Index j = 0; j < dimension(); ++j) sum[j] += scale * simd::dot(matrix_.column(j), v);
  }
  bool term_norms(View /*metric*/, Span /*norms*/) override { return false; }

 private:
  Oracle& oracle_;
  const Square& matrix_;
};

}  // namespace

OnlineHessian::OnlineHessian(Oracle& oracle, Random& random, HessianPool& pool)
    : pool_(pool),
      averaged_(oracle.dimension() <= kLargestAveraged),
      window_(averaged_ ? std::max<Index>(1024, 8 * oracle.dimension()) : kLargestWindow),
      average_(std::make_unique<GivenHessian>(oracle, filled_)),
      of_window_(oracle, random),
      of_average_(*average_, random),
      window_metric_(oracle, random) {}

double OnlineHessian::least_shift() const {
  if (averaged_) return 0;
  return std::min(1.0, static_cast<double>(average_->dimension()) / kLargestWindow) / 10;
}

void OnlineHessian::set_penalty(const Penalty& penalty) {
  penalty_ = &penalty;
  window_metric_.set_penalty(penalty);
  metric_.assign(average_->dimension(), 1.0);
  has_metric_ = pool_.mean.order() > 0;
  if (has_metric_) set_metric();
}

void OnlineHessian::take(const Point& centre, bool renew) {
  has_metric_ = true;
  if (!averaged_) {
    do {
      of_window_.renew(centre, metric());
    } while (window_metric_.update(centre, of_window_));
    return;
  }
  of_window_.renew(centre, metric_);
  if (renew || pool_.mean.order() == 0) add_window(centre);
  of_average_.renew(centre, metric_);
}

// Later windows weigh more, since they were read nearer to the minimiser.
void OnlineHessian::add_window(const Point& centre) {
  const auto all = all_indices(average_->dimension());
  do {
    of_window_.renew(centre, window_metric_.weights());
    of_window_.block(all);
  } while (window_metric_.update(centre, of_window_));
  if (pool_.mean.order() == 0) pool_.mean.assign_zero(std::ssize(all));
  const Square& block = of_window_.block(all);
  const double share = 2 / (++pool_.windows + 1);
  for (const Index j : all) {
    for (const Index i : all) pool_.mean(i, j) += share * (block(i, j) - pool_.mean(i, j));
  }
  set_metric();
}

// A feature that no window has shown is taken to be as rare as the rarest that one has. And a few
// samples can be fitted so well that their feature's curvature vanishes while the pooled gradient
// still has a slope; so no entry may fall far below its peak, both measured against the median.
void OnlineHessian::set_metric() {
  filled_ = pool_.mean;
  Vector shown;
  for (Index j = 0; j < filled_.order(); ++j) {
    if (filled_(j, j) > kNoCurvature) shown.push_back(filled_(j, j));
  }
  std::ranges::sort(shown);
  const double least_share = 0.3 * std::sqrt(std::min(1.0, kLargestWindow / pool_.built_at));
  pool_.peaks.resize(filled_.order());
  for (Index j = 0; j < filled_.order(); ++j) {
    double& entry = filled_(j, j);
    if (!shown.empty()) {
      const double median = shown[shown.size() / 2];
      entry = std::max({entry, shown.front(), least_share * pool_.peaks[j] * median});
      if (pool_.built_at >= kLeastForPeaks)
        pool_.peaks[j] = std::max(pool_.peaks[j], entry / median);
    }
    metric_[j] = (shown.empty() ? 1 : entry) + ridge()[j];
  }
  penalty_->conform(metric_);
}

double OnlineHessian::window_curvature(View step) {
  product_.resize(step.size());
  of_window_.apply(step, product_);
  return simd::dot(step, product_);
}

}  // namespace proxcubic
