#include "losses/partial_likelihood.hpp"

#include <array>
#include <cmath>

#include "linalg/exponentials.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// The share of tied events' risk that Efron's rule leaves in the risk set of the l-th of them.
double efron_share(Index l, Index events) {
  return static_cast<double>(events - l) / static_cast<double>(events);
}

constexpr Index kPool = Merge::kPool;

}  // namespace

PartialLikelihood::PartialLikelihood(const Survival& data, Indices sorted_rows)
    : sets_(data, sorted_rows) {
  for (const Merge& merge : sets_.merges) {
    if (merge.events > 0) event_weight_ += merge.weight;
    for (Index l = 0; l < merge.events; ++l) {
      least_ += merge.weight / static_cast<double>(merge.events) *
                std::log(efron_share(l, merge.events) * merge.weight);
    }
  }
  for (Vector* by_merge : {&contrasts_, &margin_differences_, &exponentials_})
    by_merge->resize(sets_.merges.size());
}

// A set's risk is kept as a multiple of the exponential of its largest z. Writes each joining
// side's largest z less the set's, and returns the part of the value that is linear in z.
long double PartialLikelihood::find_margin_differences(View z) const {
  Vector largest_z(sets_.sets);
  long double value = 0;
  for (std::size_t m = 0; m < sets_.merges.size(); ++m) {
    const Merge& merge = sets_.merges[m];
    const double own = merge.of_set() ? largest_z[merge.from] : z[sets_.rows[m]];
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
  Vector risks(sets_.sets);
  Vector& excesses = contrasts_;  // of the merged risk over the joining side's, or the reverse
  for (std::size_t m = 0; m < sets_.merges.size(); ++m) {
    const Merge& merge = sets_.merges[m];
    const double own = merge.of_set() ? risks[merge.from] : merge.weight;
    const double before = merge.starts_set ? 0 : risks[merge.into];
    const bool is_larger = margin_differences_[m] >= 0;
    const double joining = is_larger ? own : own * exponentials_[m];
    const double rest = is_larger ? before * exponentials_[m] : before;
    const double merged = risks[merge.into] = joining + rest;
    splits[m] = {joining / merged, rest / merged, 0, 0};
    excesses[m] = is_larger ? rest / own : (merged - own) / std::min(merged, own);
    if (merge.of_pool()) value += merge.weight * std::log(own / merge.weight);
  }
  for (std::size_t m = 0; m < sets_.merges.size(); ++m) exponentials_[m] = std::abs(excesses[m]);
  simd::log1p(exponentials_, exponentials_);
  for (std::size_t m = 0; m < sets_.merges.size(); ++m) {
    const double loss =
        std::copysign(exponentials_[m], excesses[m]) - std::min(margin_differences_[m], 0.0);
    value += sets_.merges[m].events > 0 ? sets_.merges[m].weight * loss : 0;
  }
  return static_cast<double>(value);
}

// The events that are expected of a set are divided between its two sides.
double PartialLikelihood::evaluate(View z, Span slopes, Splits& splits) const {
  splits.resize(sets_.merges.size());
  long double value = split_risks(z, splits);
  std::ranges::fill(slopes, 0.0);
  Vector expected(sets_.sets);
  for (Index m = std::ssize(sets_.merges) - 1; m >= 0; --m) {
    const Merge& merge = sets_.merges[m];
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
    if (merge.of_set()) {
      expected[merge.from] += inherited - split.expected_of_rest + merge.weight;
    } else {
      slopes[sets_.rows[m]] +=
          inherited - (merge.into == kPool ? merge.weight : split.expected_of_rest);
    }
  }
  return static_cast<double>(value);
}

void PartialLikelihood::contrast(const Splits& splits, Sample merges, Index width, Span entries,
                                 Span means) const {
  for (Index k = 0; k < merges.size; ++k) {
    const Merge& merge = sets_.merges[merges[k]];
    double* own = &entries[k * width];
    double* mean = &means[merge.into * width];
    if (merge.of_set()) std::copy_n(&means[merge.from * width], width, own);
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
  std::ranges::transform(sets_.rows, contrasts_.begin(), [v](Index row) { return v[row]; });
  Vector means(sets_.sets);
  contrast(splits, {0, std::ssize(sets_.merges)}, 1, contrasts_, means);
}

void PartialLikelihood::multiply(const Splits& splits, Span v) const {
  take_contrasts(splits, v);
  std::ranges::fill(v, 0.0);
  Vector sums(sets_.sets);
  for (Index m = std::ssize(sets_.merges) - 1; m >= 0; --m) {
    const Merge& merge = sets_.merges[m];
    const double moved = splits[m].curvature * contrasts_[m];
    (merge.of_set() ? sums[merge.from] : v[sets_.rows[m]]) +=
        sums[merge.into] * splits[m].joining + moved;
    sums[merge.into] = sums[merge.into] * splits[m].rest - moved;
  }
}

// That is the Hessian's product, less each event's distance from the means of its risk sets.
void PartialLikelihood::score_residuals(const Splits& splits, Span column) const {
  multiply(splits, column);
  double lead = 0;  // of the pool's mean so far over those means
  for (Index m = std::ssize(sets_.merges) - 1; m >= 0; --m) {
    const Merge& merge = sets_.merges[m];
    if (merge.events > 0) lead = contrasts_[m] * splits[m].expected_of_rest / merge.weight;
    if (merge.events == 1) column[sets_.rows[m]] -= merge.weight * lead;
    if (merge.into != kPool) continue;
    column[sets_.rows[m]] -= merge.weight * (lead + splits[m].rest * contrasts_[m]);
    lead -= splits[m].joining * contrasts_[m];
  }
}

// The change is H v for some v, whose contrasts follow from the change's sums over the two sides.
// So it comes of scaling each event's probabilities p by 1 + t, with t = v less its mean under p.
// If no t is below -depth >= -1, their divergence is at most (1 + depth) / 2 times the mean of t^2,
// and those means add up to v . H v.
double PartialLikelihood::fenchel_gap(const Splits& splits, View change) const {
  if (!sets_.nested) return kInfinity;
  struct Side {
    double sum = 0, depth = 0;
  };
  std::array<Side, 2> sides;
  double square = 0, depth = 0;
  for (std::size_t m = 0; m < sets_.merges.size(); ++m) {
    const Merge& merge = sets_.merges[m];
    const Split& split = splits[m];
    const Side own = merge.of_pool() ? sides[kPool] : Side{change[sets_.rows[m]], 0};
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

Vector PartialLikelihood::log_hazard_jumps(View z) const {
  Splits splits(sets_.merges.size());
  split_risks(z, splits);
  Vector log_risks(sets_.sets), jumps;
  for (std::size_t m = 0; m < sets_.merges.size(); ++m) {
    const Merge& merge = sets_.merges[m];
    const Split& split = splits[m];
    const double own =
        merge.of_set() ? log_risks[merge.from] : z[sets_.rows[m]] + std::log(merge.weight);
    double& merged = log_risks[merge.into];
    merged =
        split.joining >= split.rest ? own - std::log(split.joining) : merged - std::log(split.rest);
    if (merge.events == 0) continue;
    double sum = 0;
    for (Index l = 0; l < merge.events; ++l)
      sum += 1 / (split.rest + efron_share(l, merge.events) * split.joining);
    jumps.push_back(std::log(sum * merge.weight / static_cast<double>(merge.events)) - merged);
  }
  return jumps;
}

}  // namespace proxcubic
