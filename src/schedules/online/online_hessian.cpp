#include "schedules/online/online_hessian.hpp"

#include "base/limits.hpp"
#include "curvature/given_hessian.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kLargestAveraged = 128;
// These two set the documented number of samples that a user must keep.
constexpr Index kLargestWithShortWindow = 512;
constexpr Index kLargestWindow = 8192;

// The budget for Hessians, in reads of a sample.
constexpr double kReadsPerSample = 5;
constexpr double kReadsToStart = 5e5;
constexpr Index kFewestProducts = 3;

constexpr int kProbesOfWindow = 8;
constexpr int kFirstSweeps = 3;
constexpr double kMostScaleDecrease = 3;       // per sweep; too small a scale spoils later probes
constexpr double kShiftOfSquareWindow = 0.05;  // at least, with no more samples than coordinates

// The new samples' fractions of the pooled gradient that trigger a new window, and new scales.
constexpr double kLeastNewFraction = 0.1;
constexpr double kRestartFraction = 0.99;
constexpr double kLeastForPeaks = 32;  // with fewer samples, a peak is chance

}  // namespace

OnlineHessian::OnlineHessian(Oracle& oracle, Random& random, HessianPool& pool)
    : oracle_(oracle),
      random_(random),
      pool_(pool),
      averaged_(oracle.dimension() <= kLargestAveraged),
      window_(oracle.dimension() > kLargestWithShortWindow
                  ? kLargestWindow
                  : std::max<Index>(1024, 8 * oracle.dimension())),
      average_(with_given_hessian(
          oracle,
          [this](View v, Span product) {
            for (Index j = 0; j < filled_.order(); ++j)
              product[j] = simd::dot(filled_.column(j), v);
          },
          &filled_)),
      of_window_(oracle, random),
      of_average_(*average_, random),
      window_metric_(oracle, random) {}

double OnlineHessian::least_shift() const {
  if (averaged_) return 0;
  return kShiftOfSquareWindow *
         std::min(1.0, static_cast<double>(oracle_.dimension()) / static_cast<double>(window_));
}

void OnlineHessian::set_penalty(const Penalty& penalty) {
  penalty_ = &penalty;
  window_metric_.set_penalty(penalty);
  metric_.assign(oracle_.dimension(), 1.0);
  has_metric_ = pool_.mean.order() > 0 || !pool_.scales.empty();
  if (has_metric_) averaged_ ? set_metric() : use_scales();
}

void OnlineHessian::update(const Point& centre, Index drawn, double fraction) {
  has_metric_ = true;
  pool_.drawn += static_cast<double>(drawn);
  pool_.new_fraction += fraction;
  const auto size = static_cast<double>(centre.sample.size);
  if (!averaged_) {
    if (pool_.scales.empty() || fraction > kRestartFraction) start_scales(centre);
    equilibrate(centre, fraction);
    of_window_.renew(centre, metric_);
    products_ = std::max(kFewestProducts,
                         static_cast<Index>(kReadsPerSample * static_cast<double>(drawn) / size));
    return;
  }
  of_window_.renew(centre, metric_);
  // The average is reused while the pooled gradient has hardly changed.
  const double cost = size * static_cast<double>(oracle_.dimension());
  const bool affordable =
      pool_.sample_reads + cost <= kReadsToStart + kReadsPerSample * pool_.drawn;
  if (pool_.mean.order() == 0 || (pool_.new_fraction > kLeastNewFraction && affordable)) {
    pool_.sample_reads += cost;
    pool_.new_fraction = 0;
    add_window(centre);
  }
  of_average_.renew(centre, metric_);
}

void OnlineHessian::start_scales(const Point& centre) {
  window_metric_.expire();
  do {
    of_window_.renew(centre, window_metric_.weights());
  } while (window_metric_.update(centre, of_window_));
  pool_.scales.assign(window_metric_.weights().begin(), window_metric_.weights().end());
  pool_.squares.assign(pool_.scales.size(), 0.0);
  use_scales();
  for (int sweep = 0; sweep < kFirstSweeps; ++sweep) equilibrate(centre, 1);
}

// One sweep of Ruiz's equilibration, with the row norms estimated by random probes on subsamples of
// the window. Sampling error overestimates a rare feature's scale, which keeps its steps short.
void OnlineHessian::equilibrate(const Point& centre, double fraction) {
  const Index dimension = oracle_.dimension();
  probe_.resize(dimension);
  product_.resize(dimension);
  for (double& square : pool_.squares) square *= 1 - fraction;
  for (int done = 0; done < kProbesOfWindow; ++done) {
    const Index subsample = (centre.sample.size + kProbesOfWindow - 1) / kProbesOfWindow;
    for (Index j = 0; j < dimension; ++j)
      probe_[j] = (2 * random_.uniform() - 1) * std::sqrt(3 / pool_.scales[j]);
    oracle_.hessian(centre, subsample, metric_, random_).apply(probe_, product_);
    for (Index j = 0; j < dimension; ++j)
      pool_.squares[j] += fraction / kProbesOfWindow * product_[j] * product_[j];
  }
  for (Index j = 0; j < dimension; ++j) {
    const double scale = std::sqrt(pool_.squares[j]) * std::sqrt(pool_.scales[j]);
    if (scale > kLeastCurvature && scale < kInfinity)
      pool_.scales[j] = std::max(scale, pool_.scales[j] / kMostScaleDecrease);
  }
  use_scales();
}

void OnlineHessian::use_scales() {
  metric_ = pool_.scales;
  simd::add_scaled(1, ridge(), metric_);
  penalty_->conform(metric_);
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
  const double fraction = 2 / (++pool_.windows + 1);
  for (const Index j : all) {
    for (const Index i : all) pool_.mean(i, j) += fraction * (block(i, j) - pool_.mean(i, j));
  }
  set_metric();
}

// A feature that is absent from all windows gets the least positive diagonal entry. A few samples
// can be fitted so well that their feature's curvature vanishes while its pooled gradient does not,
// so no entry may fall far below its peak, both relative to the median.
void OnlineHessian::set_metric() {
  filled_ = pool_.mean;
  Vector positive;
  for (Index j = 0; j < filled_.order(); ++j) {
    if (filled_(j, j) > kLeastCurvature) positive.push_back(filled_(j, j));
  }
  std::ranges::sort(positive);
  const double floor = 0.3 * std::sqrt(std::min(1.0, kLargestWindow / pool_.drawn));
  pool_.peaks.resize(filled_.order());
  for (Index j = 0; j < filled_.order(); ++j) {
    double& entry = filled_(j, j);
    if (!positive.empty()) {
      const double median = positive[positive.size() / 2];
      entry = std::max({entry, positive.front(), floor * pool_.peaks[j] * median});
      if (pool_.drawn >= kLeastForPeaks) pool_.peaks[j] = std::max(pool_.peaks[j], entry / median);
    }
    metric_[j] = (positive.empty() ? 1 : entry) + ridge()[j];
  }
  penalty_->conform(metric_);
}

double OnlineHessian::window_curvature(View step) {
  product_.resize(step.size());
  of_window_.apply(step, product_);
  return simd::dot(step, product_);
}

}  // namespace proxcubic
