#include "problems/sharded/sharded_problem.hpp"

#include "base/error.hpp"
#include "problems/callbacks/callbacks.hpp"

namespace proxcubic {
namespace {

// What the ranks must agree on. The list has the same length for every kind of problem.
std::vector<Rounds::Claim> claims_of(const Problem& shard, Index ranks) {
  const auto* glm = shard.forms().glm;
  const BuiltInLoss loss = glm != nullptr ? glm->built_in().value_or(BuiltInLoss{}) : BuiltInLoss{};
  const auto* callbacks = shard.forms().callbacks;
  return {
      {"the number of ranks", digest(ranks)},
      {"whether the problem is a GLM", digest(glm != nullptr)},
      {"the loss", digest(std::string_view(loss.name))},
      {"the number of responses", glm != nullptr && !glm->classes() ? digest(glm->outputs()) : 0},
      {"the loss's parameter", digest(loss.parameter.value_or(kNaN))},
      {"whether there is an intercept", digest(shard.penalised() < shard.dimension())},
      {"the dimension", digest(glm != nullptr ? glm->matrix().rows->cols() : shard.dimension())},
      {"which of the value and hvp callbacks are given",
       callbacks != nullptr ? digest(callbacks->has_value(), callbacks->hvp != nullptr) : 0},
      {"which of the Hessian's diagonal, entries and pattern are given",
       callbacks != nullptr ? digest(callbacks->diagonal != nullptr, callbacks->matrix != nullptr,
                                     callbacks->triplets != nullptr)
                            : 0},
  };
}

// What each rank tells the others of its shard.
enum Field { kShardsOfRank, kTerms, kMeanWeight, kClasses, kNegativeLabel, kFields };

void describe_shard(const Problem& shard, const Glm* glm, Span fields) {
  fields[kShardsOfRank] = 1;
  fields[kTerms] = static_cast<double>(shard.terms());
  fields[kMeanWeight] = glm != nullptr ? glm->mean_weight() : 1;
  if (glm == nullptr) return;
  fields[kClasses] = static_cast<double>(glm->outputs());
  if (!glm->has_two_classes()) return;
  // Stays zero if the shard lacks that class, and else has a sign for each convention.
  for (const double label : glm->targets()) {
    if (label != 1) fields[kNegativeLabel] = label == 0 ? 1 : -1;
  }
}

}  // namespace

ShardedProblem::ShardedProblem(const Problem& shard, Rounds& rounds)
    : shard_(&shard), glm_(shard.forms().glm), rounds_(rounds) {
  const auto* callbacks = shard.forms().callbacks;
  require(callbacks == nullptr || callbacks->preconditioner == nullptr,
          "a shard takes no preconditioner, since it knows only its own part of the Hessian");
  if (glm_ != nullptr) {
    require(glm_->row_loss() != nullptr, "the loss \"", glm_->name(),
            "\" cannot be sharded, since it is not a sum over rows");
  }
  rounds.agree(claims_of(shard, rounds.ranks()));
  gather_shard_sizes();
  rounds.resize(sharded_oracle_capacity(shard_->dimension()));
}

void ShardedProblem::gather_shard_sizes() {
  Vector table(rounds_.ranks() * kFields);
  const Span own = Span(table).subspan(rounds_.rank() * kFields, kFields);
  describe_shard(*shard_, glm_, own);
  rounds_.sum(table);

  const auto require_on_all = [this](bool holds, const auto&... message) {
    if (!holds) rounds_.fail_on_all_ranks(text(message...));
  };
  Index terms = 0, streams = 0;
  double mean_weight = 0, classes = 0, negative_label = 0;
  for (Index rank = 0; rank < rounds_.ranks(); ++rank) {
    const View fields = View(table).subspan(rank * kFields, kFields);
    require_on_all(fields[kShardsOfRank] == 1, fields[kShardsOfRank], " shards have the rank ",
                   rank, "; each rank must have one");
    require_on_all(fields[kNegativeLabel] * negative_label >= 0,
                   "the ranks disagree on the labels: some are in {-1, 1} and some in {0, 1}");
    negative_label += fields[kNegativeLabel];
    classes = std::max(classes, fields[kClasses]);
    if (rank == rounds_.rank()) placement_.first = terms + streams;
    if (fields[kTerms] == kOnline) {
      ++streams;
    } else if (fields[kTerms] > 0) {
      terms += static_cast<Index>(fields[kTerms]);
      require_on_all(terms < Index{1} << 53, "the shards have over 2^53 samples");
      mean_weight =
          std::lerp(mean_weight, fields[kMeanWeight], fields[kTerms] / static_cast<double>(terms));
    }
  }
  require_on_all(terms + streams > 0, "the problem has no samples: every shard is empty");
  require_on_all(terms == 0 || streams == 0, "the ranks disagree on whether the problem is online");
  placement_.all = streams > 0 ? kOnline : terms;
  placement_.local = shard_->terms();
  placement_.stride = std::max<Index>(1, streams);
  if (placement_.local > 0) placement_.relative_weight = own[kMeanWeight] / mean_weight;
  if (classes > own[kClasses]) add_classes(static_cast<Index>(classes));
}

void ShardedProblem::add_classes(Index classes) {
  require(glm_->offsets().empty(), "this shard has offsets for ", glm_->outputs(),
          " classes, but the problem has ", classes, "; add a row of the last with weight zero");
  copy_ = glm_->clone();
  copy_->set_classes(classes);
  shard_ = glm_ = copy_.get();
}

std::unique_ptr<Problem> ShardedProblem::selected(Indices columns) const {
  auto subset = std::make_unique<ShardedProblem>(*this);
  subset->copy_ = glm_->with_columns(columns);
  subset->shard_ = subset->glm_ = subset->copy_.get();
  subset->moments_ = moments().selected(columns);
  return subset;
}

// In the user's units, and in two rounds, so that a column far from zero keeps its digits.
const Moments& ShardedProblem::moments() const {
  if (moments_) return *moments_;
  const Matrix& matrix = glm_->matrix();
  const Moments& own = matrix.moments;
  const double share = placement_.share() * placement_.relative_weight;
  Moments all = own;
  const Index columns = matrix.rows->cols();
  for (Index j = 0; j < columns; ++j) all.means[j] = share * (own.means[j] + matrix.shifts[j]);
  rounds_.sum(all.means);
  for (Index j = 0; j < columns; ++j) {
    const double gap = own.means[j] + (matrix.shifts[j] - all.means[j]);
    all.variances[j] = share * (own.variances[j] + gap * gap);
  }
  rounds_.sum(all.variances);
  for (Index j = 0; j < columns; ++j) {
    // Below this, the column is constant but for rounding errors.
    if (all.variances[j] <= 1e-28 * all.means[j] * all.means[j]) all.variances[j] = 0;
  }
  return moments_.emplace(std::move(all));
}

Vector ShardedProblem::standard_units() const {
  return glm_ != nullptr ? units_for(moments().variances, penalised()) : shard_->standard_units();
}

std::unique_ptr<Oracle> ShardedProblem::oracle(const Setting& setting) const {
  Setting shared = setting;
  if (glm_ != nullptr) shared.whole = &moments();
  return sharded_oracle(shard_->oracle(shared), setting.penalty, placement_, rounds_);
}

}  // namespace proxcubic
