// The whole of a problem of which this rank holds one shard, for the length of one call.
#pragma once

#include <optional>

#include "problems/glm/glm.hpp"
#include "problems/sharded/shard_rounds.hpp"

namespace proxcubic {

// Where a rank's terms lie among all. A finite sum's are laid end to end, by rank. Streams
// are interleaved, one sample of each in turn.
struct Placement {
  Index all = 0;               // or kOnline
  Index local = 0;             // likewise
  Index first = 0;             // the number, among all, of this rank's first term
  Index stride = 1;            // and the distance to its next
  double relative_weight = 1;  // its mean weight over that of all terms

  // How many of this rank's terms have a number below this one.
  Index local_before(Index term) const {
    const Index count = (std::max<Index>(0, term - first) + stride - 1) / stride;
    return local == kOnline ? count : std::min(count, local);
  }
  // What this rank's terms count for in a mean that ignores weights.
  double share() const {
    if (local == kOnline) return 1 / static_cast<double>(stride);
    return local == 0 ? 0 : static_cast<double>(local) / static_cast<double>(all);
  }
};

// All ranks make it together, and call standard_units() and oracle() together.
class ShardedProblem final : public Problem, private ColumnSubsets {
 public:
  // Throws on every rank if the shards do not make one problem.
  ShardedProblem(const Problem& shard, Rounds& rounds);

  Index dimension() const override { return shard_->dimension(); }
  Index penalised() const override { return shard_->penalised(); }
  Index terms() const override { return placement_.all; }
  Forms forms() const override {
    // A custom loss could ask for a stop between the solves on its columns, on one rank alone.
    const bool has_columns = glm_ != nullptr && !glm_->row_loss()->traits().calls_back;
    return {.columns = has_columns ? static_cast<const ColumnSubsets*>(this) : nullptr,
            .rounds = &rounds_};
  }
  Index outputs() const override { return glm_->outputs(); }
  std::unique_ptr<Problem> selected(Indices columns) const override;
  Vector standard_units() const override;
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;

 private:
  void gather_shard_sizes();
  void add_classes(Index classes);
  const Moments& moments() const;

  const Problem* shard_;
  const Glm* glm_;             // the same, or null
  std::shared_ptr<Glm> copy_;  // with other ranks' classes, or with fewer columns
  Rounds& rounds_;
  Placement placement_;
  mutable std::optional<Moments> moments_;
};

std::unique_ptr<Oracle> sharded_oracle(std::unique_ptr<Oracle> local, const Penalty& penalty,
                                       const Placement& placement, Rounds& rounds);
// The most numbers that its rounds sum, except for blocks.
Index sharded_oracle_capacity(Index dimension);

}  // namespace proxcubic
