#include "subsolvers/stage_plan.hpp"

#include <cmath>

namespace proxcubic {
namespace {

// A stage has batches of the usual size, or else the usual number of smaller ones.
constexpr Index kUsualBatch = 128, kSmallestBatch = 16;
constexpr Index kUsualBatches = 128, kFewestBatches = 16;

// At the largest rank, the preconditioner's products together read a third of a pass. Each reads at
// least four terms for every column.
constexpr Index kSmallestRank = 3, kLargestRank = 30;
constexpr Index kSketchesInPass = 3, kTermsPerColumn = 4;

// In rough nanoseconds: a step has a fixed cost, which its batch should outweigh. For each
// coordinate it costs as much as its rank plus eight columns. The steps of a stage may cost a pass,
// and as the cost of a callback is unknown, at least 20 ms.
constexpr double kFixedCostOfStep = 3000, kCostOfColumnEntry = 0.6;
constexpr Index kColumnsBesideRank = 8;
constexpr double kLeastBudget = 2e7;

}  // namespace

StagePlan plan_stage(const Oracle& oracle) {
  const Index terms = oracle.traits().samples;
  const Index least_batch = oracle.hessian_forms().mini_batches->least_batch();
  const Index most_batches = terms / std::max(kSmallestBatch, least_batch);
  if (most_batches < kFewestBatches) return {};
  const double pass = oracle.traits().sample_cost * static_cast<double>(terms);
  const Index usual = std::min(std::max(kUsualBatches, terms / kUsualBatch),
                               static_cast<Index>(pass / kFixedCostOfStep));
  const Index wanted = std::clamp(usual, kFewestBatches, most_batches);
  const Index columns =
      static_cast<Index>(std::max(pass, kLeastBudget) / kCostOfColumnEntry) / oracle.dimension();
  const Index reads = terms / kSketchesInPass;
  const Index rank =
      std::min({std::clamp(columns / wanted - kColumnsBesideRank, kSmallestRank, kLargestRank),
                static_cast<Index>(std::sqrt(reads / kTermsPerColumn)), oracle.dimension()});
  return {.batches = std::clamp(columns / (rank + kColumnsBesideRank), kFewestBatches, wanted),
          .rank = rank,
          .terms_of_sketch = std::max({reads / kLargestRank, kTermsPerColumn * rank, least_batch})};
}

}  // namespace proxcubic
