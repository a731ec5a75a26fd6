#include "losses/partial_likelihood.hpp"

#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include "linalg/exponentials.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// The share of tied events' risk that Efron's rule leaves in the risk set of the l-th of them.
double efron_share(Index l, Index events) {
  return static_cast<double>(events - l) / static_cast<double>(events);
}

}  // namespace

std::vector<Index> Survival::sorted_rows() const {
  std::vector<Index> order = all_indices(std::ssize(times));
  std::ranges::sort(order, {}, [this](Index i) { return std::tuple(stratum(i), -times[i], i); });
  return order;
}

PartialLikelihood::PartialLikelihood(const Survival& data, Indices sorted_rows) {
  std::size_t stratum_start = 0, needed = 0;
  // Rows that are censored before their stratum's first event are in no risk set.
  const auto end_stratum = [&] {
    merges_.resize(stratum_start = needed);
    rows_.resize(needed);
  };
  for (auto first = sorted_rows.begin(); first != sorted_rows.end();) {
    const Index stratum = data.stratum(*first);
    const auto end = std::find_if(first, sorted_rows.end(), [&](Index i) {
      return data.times[i] != data.times[*first] || data.stratum(i) != stratum;
    });
    add_time(data, {first, end}, merges_.size() == stratum_start);
    if (!merges_.empty() && merges_.back().events > 0) needed = merges_.size();
    if (end == sorted_rows.end() || data.stratum(*end) != stratum) end_stratum();
    first = end;
  }
  for (Vector* by_merge : {&contrasts_, &margin_differences_, &exponentials_})
    by_merge->resize(merges_.size());
}

// A row that is censored at the time of an event is still at risk of it.
void PartialLikelihood::add_time(const Survival& data, Indices tied_rows, bool starts_set) {
  const auto add = [this](Index row, const Merge& merge) {
    rows_.push_back(row);
    merges_.push_back(merge);
  };
  Merge last;
  Index last_row = 0;
  for (const Index row : tied_rows) {
    if (data.weight(row) == 0) continue;
    if (data.event(row) == 0) {
      add(row, {.weight = data.weight(row), .starts_set = std::exchange(starts_set, false)});
    } else {
      last.weight += data.weight(row);
      ++last.events;
      last_row = row;
    }
  }
  if (last.events == 0) return;
  for (bool empty = true; const Index row : tied_rows) {
    if (last.of_pool() && data.weight(row) * data.event(row) > 0)
      add(row,
          {.weight = data.weight(row), .into = kPool, .starts_set = std::exchange(empty, false)});
  }
  last.starts_set = starts_set;
  add(last_row, last);
  event_weight_ += last.weight;
  for (Index l = 0; l < last.events; ++l) {
    least_ += last.weight / static_cast<double>(last.events) *
              std::log(efron_share(l, last.events) * last.weight);
  }
}

// A set's risk is kept as a multiple of the exponential of its largest z. Writes each joining
// side's largest z less the set's, and returns the part of the value that is linear in z.
long double PartialLikelihood::find_margin_differences(View z) const {
  std::array<double, 2> largest_z{};
  long double value = 0;
  for (std::size_t m = 0; m < merges_.size(); ++m) {
    const Merge& merge = merges_[m];
    const double own = merge.of_pool() ? largest_z[kPool] : z[rows_[m]];
    const double largest = merge.starts_set ? own : largest_z[merge.into];
    margin_differences_[m] = own - largest;
    exponentials_[m] = -std::abs(margin_differences_[m]);
    largest_z[merge.into] = std::max(own, largest);
    // A pool adds the log of its mean risk, less its mean z.
    if (merge.into == kPool) value -= 1.0L * merge.weight * own;
    if (merge.of_pool()) value += 1.0L * merge.weight * own;
  }
  return value;
}

// Writes the shares, and returns the value as if tied events were one. Exponentials and logarithms
// are taken between the passes, in vector code.
double PartialLikelihood::split_risks(View z, Splits& splits) const {
  long double value = find_margin_differences(z);
  simd::exp(exponentials_, exponentials_);
  std::array<double, 2> risks{};
  Vector& excesses = contrasts_;  // of the merged risk over the joining side's, or the reverse
  for (std::size_t m = 0; m < merges_.size(); ++m) {
    const Merge& merge = merges_[m];
    const double own = merge.of_pool() ? risks[kPool] : merge.weight;
    const double before = merge.starts_set ? 0 : risks[merge.into];
    const bool is_larger = margin_differences_[m] >= 0;
    const double joining = is_larger ? own : own * exponentials_[m];
    const double rest = is_larger ? before * exponentials_[m] : before;
    const double merged = risks[merge.into] = joining + rest;
    splits[m] = {joining / merged, rest / merged, 0, 0};
    excesses[m] = is_larger ? rest / own : (merged - own) / std::min(merged, own);
    if (merge.of_pool()) value += merge.weight * std::log(own / merge.weight);
  }
  for (std::size_t m = 0; m < merges_.size(); ++m) exponentials_[m] = std::abs(excesses[m]);
  simd::log1p(exponentials_, exponentials_);
  for (std::size_t m = 0; m < merges_.size(); ++m) {
    const double loss =
        std::copysign(exponentials_[m], excesses[m]) - std::min(margin_differences_[m], 0.0);
    value += merges_[m].events > 0 ? merges_[m].weight * loss : 0;
  }
  return static_cast<double>(value);
}

// The events that are expected of a set are divided between its two sides.
double PartialLikelihood::evaluate(View z, Span slopes, Splits& splits) const {
  splits.resize(merges_.size());
  long double value = split_risks(z, splits);
  std::ranges::fill(slopes, 0.0);
  std::array<double, 2> expected{};
  for (Index m = std::ssize(merges_) - 1; m >= 0; --m) {
    const Merge& merge = merges_[m];
    Split& split = splits[m];
    const double inherited = expected[merge.into] * split.joining;
    split.curvature = inherited * split.rest;
    // The first event has all the merged risk.
    const double weight = merge.of_pool() ? merge.weight / static_cast<double>(merge.events)
                                          : merge.weight * static_cast<double>(merge.events);
    split.expected_of_rest = weight * split.rest;
    split.curvature += split.expected_of_rest * split.joining;
    for (Index l = 1; l < merge.events; ++l) {
      const double kept = efron_share(l, merge.events);
      const double risk = split.rest + kept * split.joining;
      split.expected_of_rest += weight * split.rest / risk;
      split.curvature += weight * (split.rest / risk) * (kept * split.joining / risk);
      value += weight * std::log1p(split.rest * (1 / kept - 1));
    }
    expected[merge.into] = expected[merge.into] * split.rest + split.expected_of_rest;
    if (merge.of_pool()) {
      expected[kPool] = inherited - split.expected_of_rest + merge.weight;
    } else {
      slopes[rows_[m]] = inherited - (merge.into == kPool ? merge.weight : split.expected_of_rest);
    }
  }
  return static_cast<double>(value);
}

void PartialLikelihood::contrast(const Splits& splits, Sample merges, Index width, Span entries,
                                 Span means) const {
  for (Index k = 0; k < merges.size; ++k) {
    const Merge& merge = merges_[merges[k]];
    double* own = &entries[k * width];
    double* mean = &means[merge.into * width];
    if (merge.of_pool()) std::copy_n(&means[kPool * width], width, own);
    if (merge.starts_set) std::copy_n(own, width, mean);
    const double share = splits[merges[k]].joining;
#pragma omp simd
    for (Index j = 0; j < width; ++j) {
      own[j] -= mean[j];
      mean[j] += share * own[j];
    }
  }
}

void PartialLikelihood::take_contrasts(const Splits& splits, View v) const {
  std::ranges::transform(rows_, contrasts_.begin(), [v](Index row) { return v[row]; });
  std::array<double, 2> means{};
  contrast(splits, {0, std::ssize(merges_)}, 1, contrasts_, means);
}

void PartialLikelihood::multiply(const Splits& splits, Span v) const {
  take_contrasts(splits, v);
  std::ranges::fill(v, 0.0);
  std::array<double, 2> sums{};
  for (Index m = std::ssize(merges_) - 1; m >= 0; --m) {
    const Merge& merge = merges_[m];
    const double moved = splits[m].curvature * contrasts_[m];
    (merge.of_pool() ? sums[kPool] : v[rows_[m]]) = sums[merge.into] * splits[m].joining + moved;
    sums[merge.into] = sums[merge.into] * splits[m].rest - moved;
  }
}

// That is the Hessian's product, less each event's distance from the means of its risk sets.
void PartialLikelihood::score_residuals(const Splits& splits, Span column) const {
  multiply(splits, column);
  double lead = 0;  // of the pool's mean so far over those means
  for (Index m = std::ssize(merges_) - 1; m >= 0; --m) {
    const Merge& merge = merges_[m];
    if (merge.events > 0) lead = contrasts_[m] * splits[m].expected_of_rest / merge.weight;
    if (merge.events == 1) column[rows_[m]] -= merge.weight * lead;
    if (merge.into != kPool) continue;
    column[rows_[m]] -= merge.weight * (lead + splits[m].rest * contrasts_[m]);
    lead -= splits[m].joining * contrasts_[m];
  }
}

// The change is H v for some v, whose contrasts follow from the change's sums over the two sides.
// So it comes of scaling each event's probabilities p by 1 + t, with t = v less its mean under p.
// If no t is below -depth >= -1, their divergence is at most (1 + depth) / 2 times the mean of t^2,
// and those means add up to v . H v.
double PartialLikelihood::fenchel_gap(const Splits& splits, View change) const {
  struct Side {
    double sum = 0, depth = 0;
  };
  std::array<Side, 2> sides;
  double square = 0, depth = 0;
  for (std::size_t m = 0; m < merges_.size(); ++m) {
    const Merge& merge = merges_[m];
    const Split& split = splits[m];
    const Side own = merge.of_pool() ? sides[kPool] : Side{change[rows_[m]], 0};
    Side& set = sides[merge.into];
    if (merge.starts_set) set = {};
    const double moved = own.sum * split.rest - set.sum * split.joining;
    const double contrast = moved == 0 ? 0 : moved / split.curvature;
    square += moved * contrast;
    // Efron's rule moves the mean towards that of the rest.
    if (merge.of_pool()) depth = std::max({depth, set.depth, own.depth - contrast});
    set = {set.sum + own.sum,
           std::max(set.depth + split.joining * contrast, own.depth - split.rest * contrast)};
    if (merge.events > 0) depth = std::max(depth, set.depth);
  }
  return depth <= 1 && square < kInfinity ? (1 + depth) / 2 * square : kInfinity;
}

}  // namespace proxcubic
