#include "schedules/online/online_hessian.hpp"

#include "base/limits.hpp"
#include "curvature/given_hessian.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kLargestAveraged = 128;
// These two set the documented number of samples that a user must keep.
constexpr Index kLargestWithShortWindow = 512;
constexpr Index kMostKept = 8192;

// The reads for each sample drawn, the window's gradient included.
constexpr double kReadsForMean = 1;
constexpr double kReadsForWindow = 1.15;
constexpr Index kFewestProducts = 3;

// With so many samples for each coordinate behind H_t, the shift is a quarter of the metric.
constexpr double kQuarterShiftOfMean = 0.15;
constexpr double kQuarterShiftOfWindow = 3;
// Of the metric. The windows miss rare features, and a feature that is fitted well shows no
// curvature.
constexpr double kLeastDiagonal = 0.3;
constexpr double kRecencyOfWindow = 1.5;  // its weight in the mean, over its share of the samples

}  // namespace

OnlineHessian::OnlineHessian(Oracle& oracle, Random& random, HessianPool& pool,
                             const OnlineMetric& metric)
    : oracle_(oracle),
      pool_(pool),
      metric_(metric),
      averaged_(oracle.dimension() <= kLargestAveraged),
      kept_(oracle.dimension() > kLargestWithShortWindow
                ? kMostKept
                : std::max<Index>(1024, 8 * oracle.dimension())),
      given_(with_given_hessian(
          oracle,
          [this](View v, Span product) {
            for (Index j = 0; j < entries_.order(); ++j)
              product[j] = simd::dot(entries_.column(j), v);
          },
          &entries_)),
      of_window_(oracle, random),
      of_entries_(*given_, random) {
  anywhere_.sample = {0, 1};
}

Index OnlineHessian::plan_window(Index batch, Index most) {
  if (averaged_) {
    const auto cost = static_cast<double>(oracle_.dimension() + 1);
    const double reads = pool_.unspent + kReadsForMean * static_cast<double>(batch);
    pool_.unspent = std::fmod(reads, cost);
    return std::min(most, static_cast<Index>(reads / cost));
  }
  const auto reads = static_cast<Index>(kReadsForWindow * static_cast<double>(batch));
  window_size_ = std::clamp<Index>(reads / (kFewestProducts + 1), 1, most);
  products_ = std::max<Index>(kFewestProducts, reads / window_size_ - 1);
  return window_size_;
}

void OnlineHessian::update(const Point& window) {
  of_window_.renew(window, metric_.weights());
  if (!averaged_) return;
  const auto all = all_indices(oracle_.dimension());
  const Square& block = of_window_.block(all);
  if (pool_.mean.order() == 0) pool_.mean.assign_zero(block.order());
  // Later windows weigh more, since they were read nearer to the minimiser.
  const auto size = static_cast<double>(window.sample.size);
  const double share = kRecencyOfWindow * size / (pool_.samples + kRecencyOfWindow * size);
  pool_.samples += size;
  for (const Index j : all) {
    for (const Index i : all) pool_.mean(i, j) += share * (block(i, j) - pool_.mean(i, j));
  }
}

double OnlineHessian::shift() const {
  const double samples = averaged_ ? pool_.samples / kQuarterShiftOfMean
                                   : static_cast<double>(window_size_) / kQuarterShiftOfWindow;
  return std::pow(1 + samples / static_cast<double>(oracle_.dimension()), -2);
}

InexactHessian& OnlineHessian::estimate() { return averaged_ ? from_mean(1, 0, 0) : of_window_; }

InexactHessian& OnlineHessian::preconditioner(double step_size) {
  return from_mean(1 / step_size, shift(), 1);
}

InexactHessian& OnlineHessian::from_mean(double factor, double shift, double share_of_ridge) {
  entries_ = pool_.mean;
  if (entries_.order() == 0) entries_.assign_zero(oracle_.dimension());
  for (Index j = 0; j < entries_.order(); ++j) {
    const double diagonal = metric_.diagonal()[j];
    entries_(j, j) = std::max(entries_(j, j), kLeastDiagonal * diagonal) + shift * diagonal +
                     share_of_ridge * metric_.ridge()[j];
    for (double& entry : entries_.column(j)) entry *= factor;
  }
  of_entries_.renew(anywhere_, metric_.weights());
  return of_entries_;
}

}  // namespace proxcubic
