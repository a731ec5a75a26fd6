#include "problems/glm/dual_ascent.hpp"

#include <utility>

#include "base/costs.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// The intercept acts as a column with this share of a row's mean square; a longer one would make
// all rows overlap. But an epoch should divide its error by this much.
constexpr double kShareForIntercept = 0.1;
constexpr double kLeastGainOfIntercept = 30;

// Rows that are nearly copies hold most of the error. Those with this multiple of the mean gap
// get further turns, up to a share of an epoch, and those with this share of it need not move.
constexpr double kGapOfBusy = 2, kShareOfExtraTurns = 0.5;
constexpr double kGapOfIdle = 0.005;

// With fewer multiplications than this, a row takes longer to find in memory than to use.
constexpr double kMostWorkOfShortRow = 32;
constexpr Index kRowsOfBucket = 128;
constexpr Index kOddMultiple = 37;
constexpr Index kLeastBuckets = 64;
constexpr Index kBucketsAtOnce = 16;
constexpr Index kRowsAhead = 4;  // that are being loaded
constexpr Index kRowsBetweenPolls = 4096;

// Each copy makes the turns shorter, and on wide data that costs as much as the thread saves.
constexpr Index kMostCopies = 4, kColumnsPerRowOfCopy = 2;

}  // namespace

DualAscent::Copy::Copy(Index cols, Index pitch)
    : storage(1, (cols + 2) * pitch),
      coefficients(storage.vector(0).first(cols * pitch)),
      intercepts(storage.vector(0).subspan(cols * pitch, pitch)),
      intercept_rates(storage.vector(0).last(pitch)),
      values(cols + 1),
      indices(cols + 1) {}

DualAscent::DualAscent(const Glm& glm, Index pitch, Index seed, ThreadPool& pool)
    : glm_(glm),
      pool_(pool),
      data_(glm.matrix().rows),
      pitch_(pitch),
      random_(seed),
      intercept_rates_(pitch) {
  glm_rows_.reserve(glm.rows());
  for (Index i = 0; i < glm.rows(); ++i) {
    if (glm.weight(i) > 0) glm_rows_.push_back(i);
  }
  if (data_->entries_per_row() * static_cast<double>(glm.outputs()) < kMostWorkOfShortRow &&
      count() >= kLeastBuckets * kRowsOfBucket) {
    bucket_rows_ = kRowsOfBucket;
    random_.shuffle<Index>(glm_rows_);
    data_ = data_->reordered(glm_rows_, pool);
  }
  order_ = all_indices((count() + bucket_rows_ - 1) / bucket_rows_);
  gains_.resize(order_.size());
  targets_ = entries_at(glm.targets(), glm_rows_);
  weights_ = entries_at(glm.weights(), glm_rows_);
  for (const Index i : glm.offsets().empty() ? Indices() : glm_rows_)
    std::copy_n(&glm.offsets()[i * glm.outputs()], glm.outputs(), std::back_inserter(offsets_));
  squares_.resize(data_->count());
  Vector sums(data_->count());
  add_column_sums(*data_->transposed(), {}, sums, squares_, &pool);
  if (bucket_rows_ == 1) squares_ = entries_at(squares_, glm_rows_);
  mean_square_ = simd::sum(squares_) / static_cast<double>(count());

  const double cost = costs::kSparseEntry * static_cast<double>(data_->stored() * glm.outputs());
  const Index useful =
      std::clamp<Index>(kColumnsPerRowOfCopy * count() / data_->cols(), 1, kMostCopies);
  for (Index k = 0; k < std::min(pool.parts_for(cost), useful); ++k)
    copies_.emplace_back(data_->cols(), pitch);
}

void DualAscent::set_ridge(double ridge) {
  const double last = std::exchange(rate_, 1 / (ridge * static_cast<double>(glm_.rows())));
  for (Copy& copy : copies_) {
    for (double& entry : copy.coefficients) entry *= last > 0 ? rate_ / last : 0;
  }
  negligible_ = 0;
}

void DualAscent::prefetch_row(Index i) const {
  data_->prefetch(stored_row(i));
  __builtin_prefetch(&squares_[i]);
  prefetch(i);
}

// Returns the mean loss.
double DualAscent::review_all() {
  const Index parts = std::ssize(copies_);
  std::vector<Vector> totals(parts);  // of u, of the curvatures, and the loss
  pool_.run(parts, [&](Index part) {
    Vector own(2 * pitch_ + 1);
    own.back() = review(share(count(), part, parts), Span(own).first(pitch_),
                        Span(own).subspan(pitch_, pitch_));
    totals[part] = std::move(own);
  });
  for (Index part = 1; part < parts; ++part) simd::add_scaled(1, totals[part], totals[0]);
  sums_.assign(totals[0].begin(), totals[0].begin() + pitch_);
  curvatures_.assign(totals[0].begin() + pitch_, totals[0].end() - 1);
  return totals[0].back() / static_cast<double>(glm_.rows());
}

void DualAscent::move_multipliers() {
  for (Index k = 0; k < glm_.outputs(); ++k) {
    intercept_rates_[k] = std::max(kShareForIntercept * rate_ * mean_square_,
                                   curvatures_[k] > 0 ? kLeastGainOfIntercept / curvatures_[k] : 0);
    for (Copy& copy : copies_) copy.intercepts[k] -= intercept_rates_[k] * sums_[k];
  }
}

// Gives every copy the mean of them all.
void DualAscent::merge(Index threads) {
  const double cost = 2 * costs::kVectorEntry * static_cast<double>(threads);
  pool_.loop_over((data_->cols() + 1) * pitch_, cost, [&](Index first, Index end) {
    const auto piece = [&](Index k) {
      return copies_[k].storage.vector(0).subspan(first, end - first);
    };
    for (Index k = 1; k < threads; ++k) simd::add_scaled(1, piece(k), piece(0));
    for (double& entry : piece(0)) entry *= 1 / static_cast<double>(threads);
    for (Index k = 1; k < threads; ++k) std::ranges::copy(piece(0), piece(k).begin());
  });
}

// Rows that always follow each other converge several times more slowly. So the buckets take turns,
// and each starts at a place that its neighbour in the shuffled list decides.
double DualAscent::interleave(Indices buckets, Copy& copy) {
  std::array<Index, kBucketsAtOnce> rows, starts;
  const Index last = std::ssize(buckets) - 1;
  for (Index b = 0; b <= last; ++b) starts[b] = buckets[b] + kOddMultiple * buckets[last - b];
  double gain = 0;
  for (Index k = 0; k < kRowsOfBucket; ++k) {
    Index size = 0;
    for (Index b = 0; b <= last; ++b) {
      const Index first = buckets[b] * kRowsOfBucket;
      const Index row = first + (starts[b] + k) % kRowsOfBucket;
      const Index later = first + (starts[b] + k + kRowsAhead) % kRowsOfBucket;
      if (row < count()) rows[size++] = row;
      if (later < count()) prefetch_row(later);
    }
    gain += take_turns(Indices(rows).first(size), 0, copy);
  }
  return gain;
}

double DualAscent::visit_share(Indices buckets, Index part) {
  const Index size = std::ssize(buckets), step = bucket_rows_ > 1 ? kBucketsAtOnce : 1;
  double gain = 0;
  for (Index k = 0; k < size; k += step) {
    if (k * bucket_rows_ % kRowsBetweenPolls == 0) pool_.poll(part);
    const Indices some = buckets.subspan(k, std::min(step, size - k));
    if (bucket_rows_ > 1) {
      gain += interleave(some, copies_[part]);
    } else {
      prefetch_row(buckets[std::min(k + kRowsAhead, size - 1)]);
      gain += gains_[some[0]] = take_turns(some, negligible_, copies_[part]);
    }
  }
  return gain;
}

// Returns the dual's gain.
double DualAscent::visit(std::span<Index> buckets) {
  const Index threads = std::ssize(copies_);
  random_.shuffle(buckets);
  std::array<double, kMostCopies> gains{};
  pool_.run(threads, [&](Index part) {
    copies_[part].rate = static_cast<double>(threads) * rate_;
    for (Index k = 0; k < pitch_; ++k)
      copies_[part].intercept_rates[k] = static_cast<double>(threads) * intercept_rates_[k];
    const Sample mine = share(std::ssize(buckets), part, threads);
    gains[part] = visit_share(buckets.subspan(mine.first, mine.size), part);
  });
  if (threads > 1) merge(threads);
  turns_ += std::min(count(), std::ssize(buckets) * bucket_rows_);
  return simd::sum(gains);
}

DualAscent::Estimate DualAscent::epoch() {
  const auto rows = static_cast<double>(glm_.rows());
  const auto buckets = static_cast<double>(order_.size());
  if (epochs_ == 0) review_all();
  if (glm_.intercept()) move_multipliers();
  const auto extra = static_cast<std::size_t>(kShareOfExtraTurns * buckets);
  for (std::size_t turns = busy_.size(); turns > 0 && turns <= extra; turns += busy_.size())
    visit(busy_);
  const double gain = visit(order_);
  ++epochs_;
  negligible_ = kGapOfIdle * gain / buckets;
  busy_.clear();
  std::ranges::copy_if(order_, std::back_inserter(busy_),
                       [&](Index bucket) { return gains_[bucket] > kGapOfBusy * gain / buckets; });
  const View w = copies_[0].coefficients;
  return {review_all() + simd::dot(w, w) / (2 * rate_ * rows), gain / rows};
}

View DualAscent::x() {
  const Index width = glm_.coordinates().width();
  const View by_column = copies_[0].storage.vector(0);  // the intercepts follow the coefficients
  x_.resize(glm_.dimension());
  for (Index j = 0; j < width; ++j) {
    for (Index k = 0; k < glm_.outputs(); ++k) x_[k * width + j] = by_column[j * pitch_ + k];
  }
  for (Index k = 0; k < glm_.outputs() && glm_.intercept(); ++k)
    x_[(k + 1) * width - 1] -= simd::dot(glm_.matrix().shifts, View(x_).subspan(k * width));
  return x_;
}

}  // namespace proxcubic
