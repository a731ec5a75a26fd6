#include "statistics/hazard.hpp"

#include "base/error.hpp"

namespace proxcubic {
namespace {

// The baseline is kept as a logarithm, since z may be far from zero in every row.
struct HazardStep {
  double time, log_hazard;
};

// Earliest first, from before any event.
std::vector<HazardStep> baseline(const Cox& cox, View x, Index stratum) {
  const Survival data = cox.survival();
  const PartialLikelihood likelihood = cox.likelihood();
  const RiskSets& sets = likelihood.risk_sets();
  const Vector jumps = likelihood.log_hazard_jumps(cox.margins(x));
  std::vector<HazardStep> steps{{-kInfinity, -kInfinity}};
  auto next = jumps.rbegin();
  for (Index m = std::ssize(sets.merges) - 1; m >= 0; --m) {
    if (sets.merges[m].events == 0) continue;
    const double jump = *next++, before = steps.back().log_hazard;
    if (data.stratum(sets.rows[m]) != stratum) continue;
    steps.push_back({data.times[sets.rows[m]],
                     std::max(before, jump) + std::log1p(std::exp(-std::abs(before - jump)))});
  }
  return steps;
}

}  // namespace

void cumulative_hazards(const Cox& cox, View x, Index stratum, View z, View times, Span out) {
  const Indices strata = cox.survival().strata;
  require(strata.empty() ? stratum == 0 : std::ranges::count(strata, stratum) > 0,
          "no row is in the stratum ", stratum);
  require_finite("z", z);
  require_finite("times", times);
  const std::vector<HazardStep> steps = baseline(cox, x, stratum);
  for (std::size_t k = 0; k < times.size(); ++k) {
    const HazardStep& step = *--std::ranges::upper_bound(steps, times[k], {}, &HazardStep::time);
    for (std::size_t i = 0; i < z.size(); ++i)
      out[i * times.size() + k] = std::exp(step.log_hazard + z[i]);
  }
}

}  // namespace proxcubic
