#include "streams/forecasts.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// A difference counts if it is beyond chance, however many runs are tested, and is this share of
// the targets' deviation or of the loss.
constexpr double kStandardErrors = 6;
constexpr double kLeastChange = 0.1;

constexpr Index kParts = 64;        // of a run, whose losses show the standard error
constexpr Index kFewestRows = 256;  // below this, a mean is too far from normal

double square(double x) { return x * x; }

}  // namespace

// The test of two samples, under a common variance. It finds a file that is sorted by its target.
bool Forecasts::targets_differ(const Glm& glm, Sample fresh) {
  const Index run = std::ssize(glm.targets()) / glm.rows();
  const auto count = static_cast<double>(fresh.size), before = static_cast<double>(rows);
  double mean = 0;
  for (Index i = 0; i < fresh.size; ++i) mean += glm.targets()[fresh[i] * run] / count;
  for (Index i = 0; i < fresh.size; ++i)
    target_squares += square(glm.targets()[fresh[i] * run] - mean);
  const double change = mean - target_mean;
  target_squares += square(change) * before * count / (before + count);
  target_mean += change * count / (before + count);
  const double variance = target_squares / (before + count);
  return square(change) > variance * std::max(square(kLeastChange),
                                              square(kStandardErrors) * (1 / before + 1 / count)) &&
         variance > square(kFewRoundings * count * target_mean);
}

// In a steady stream, the loss on new rows only falls.
bool Forecasts::loss_has_risen(const Glm& glm, Oracle& oracle, Sample fresh, View x) {
  const LossConjugate& conjugate = *glm.row_loss()->traits().conjugate;
  const Index parts = std::min(kParts, fresh.size);
  Vector excesses, weights;
  double least = 0;
  for (Index part = 0; part < parts; ++part) {
    const Sample mine = share(fresh.size, part, parts);
    const Sample some = fresh.part(mine.first, mine.size);
    double weight = 0;
    for (Index i = 0; i < some.size; ++i) weight += glm.weight(some[i]);
    const double infima = conjugate.least(glm.loss_rows(some));
    weights.push_back(weight);
    excesses.push_back(oracle.value(x, some) * static_cast<double>(some.size) - infima);
    least += infima;
  }
  const double total = simd::sum(weights);
  Estimate excess{simd::sum(excesses) / total};
  for (Index part = 0; part < parts; ++part)
    excess.variance += square((excesses[part] - weights[part] * excess.mean) / total);
  const auto count = static_cast<double>(fresh.size);
  const double of_run = excess.mean + least / total;
  const bool is_short = count < rows_of_loss / 2 && std::isfinite(loss);
  loss = is_short ? std::lerp(loss, of_run, count / rows_of_loss) : of_run;
  rows_of_loss = count;

  const double rise = excess.mean - least_excess.mean;
  const double by_chance = kStandardErrors * std::sqrt(excess.variance + least_excess.variance);
  if (rise < 0) least_excess = excess;
  return rise > std::max(by_chance, kLeastChange * least_excess.mean);
}

void Forecasts::add(const Glm& glm, Oracle& oracle, Sample fresh, View x) {
  if (fresh.size == 0) return;
  const bool targets_moved = targets_differ(glm, fresh);
  const bool loss_rose = !x.empty() && loss_has_risen(glm, oracle, fresh, x);
  if (drift == 0 && fresh.size >= kFewestRows && (targets_moved || loss_rose)) drift = rows + 1;
  rows += fresh.size;
}

}  // namespace proxcubic
