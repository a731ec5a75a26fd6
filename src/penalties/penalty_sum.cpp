#include "penalties/penalty_sum.hpp"

#include "base/error.hpp"
#include "penalties/group_lasso.hpp"

namespace proxcubic {
namespace {

[[noreturn]] void refuse_sum() {
  throw BadArgument(
      "linear constraints, penalties on linear maps and sums of penalties cannot be used with a "
      "stream, a sharded problem or a covariance");
}

struct Box {
  Vector lower, upper;

  Box(const Penalty& bound, Index size) {
    for (Index j = 0; j < size; ++j) {
      lower.push_back(bound.bounds(j).lower);
      upper.push_back(bound.bounds(j).upper);
    }
  }
  bool operator==(const Box&) const = default;

  void intersect(const Box& other) {
    for (std::size_t j = 0; j < lower.size(); ++j) {
      lower[j] = std::max(lower[j], other.lower[j]);
      upper[j] = std::min(upper[j], other.upper[j]);
    }
  }
  bool is_everything() const {
    const auto infinite = [](double limit) { return std::isinf(limit); };
    return std::ranges::all_of(lower, infinite) && std::ranges::all_of(upper, infinite);
  }
};

std::shared_ptr<const Penalty> with_bounds(const Blocks& g, View lower, View upper) {
  if (g.groups() != nullptr) {
    auto copy = std::make_shared<GroupLasso>(*g.groups());
    copy->net().set_bounds(lower, upper);
    return copy;
  }
  auto copy = std::make_shared<ElasticNet>(g.net());
  copy->set_bounds(lower, upper);
  return copy;
}

// In rising order of what a term gains from being h0, where its prox is taken exactly.
enum class Shape : std::uint8_t { kOnlyBounds, kRidge, kOther, kLasso, kGroups };

Shape shape_of(const Penalty& bound, Index size) {
  if (bound.blocks() == nullptr) return Shape::kOther;
  if (bound.blocks()->groups() != nullptr) return Shape::kGroups;
  Shape shape = Shape::kOnlyBounds;
  for (Index j = 0; j < size; ++j) {
    if (bound.separable()->at(j).l1 > 0) return Shape::kLasso;
    if (bound.ridge(j) > 0) shape = Shape::kRidge;
  }
  return shape;
}

// Adds what is left of a term without its bounds, if anything is.
void add_without_bounds(Term term, Shape shape, std::vector<Term>& terms) {
  if (shape == Shape::kOnlyBounds) return;
  if (const Blocks* blocks = term.g->blocks()) term.g = with_bounds(*blocks, {}, {});
  terms.push_back(std::move(term));
}

void add_mapped(const Term& term, Index size, std::vector<Term>& terms) {
  const Index rows = term.map->rows->count(), cols = term.map->rows->cols();
  require(cols == size, "a matrix of the penalty has ", cols, " columns, but the penalty acts on ",
          size, " coordinates (intercepts do not count)");
  const auto bound = term.g->bind({.size = rows});
  if (const Box box(*bound, rows); bound->blocks() != nullptr && !box.is_everything()) {
    terms.push_back(term);
    terms.back().g = with_bounds(ElasticNet(0, 0), box.lower, box.upper);
  }
  add_without_bounds(term, shape_of(*bound, rows), terms);
}

}  // namespace

PenaltySum::PenaltySum(const std::shared_ptr<const Penalty>& g, AffineMap map) {
  append(g);
  require(multipliers_ == 0,
          "the penalty is already on a linear map; compose it with the product of the matrices");
  multipliers_ = map.rows->count();
  const auto shared = std::make_shared<const AffineMap>(std::move(map));
  for (Term& term : terms_) {
    term.g->bind({.size = multipliers_});
    term.map = shared;
  }
}

PenaltySum::PenaltySum(const std::shared_ptr<const Penalty>& first,
                       const std::shared_ptr<const Penalty>& second) {
  append(first);
  append(second);
}

void PenaltySum::append(const std::shared_ptr<const Penalty>& penalty) {
  const PenaltySum* sum = penalty->forms().sum;
  if (sum == nullptr) return terms_.push_back({penalty});
  for (const Term& term : sum->terms_)
    terms_.push_back({term.g, term.map, multipliers_ + term.first_multiplier});
  multipliers_ += sum->multipliers_;
}

SplitPenalty PenaltySum::split(Index size) const {
  SplitPenalty result{std::make_shared<ElasticNet>(0, 0), {}, multipliers_};
  struct Candidate {
    const Term* term;
    Shape shape;
    Box box;
  };
  std::vector<Candidate> candidates;
  Box box(*result.plain, size);
  for (const Term& term : terms_) {
    if (term.map) {
      add_mapped(term, size, result.terms);
      continue;
    }
    const auto bound = term.g->bind({.size = size});
    candidates.push_back({&term, shape_of(*bound, size), Box(*bound, size)});
    box.intersect(candidates.back().box);
  }
  const Candidate* best = nullptr;
  for (const Candidate& candidate : candidates) {
    const bool takes_box = candidate.shape != Shape::kOther || candidate.box == box;
    if (takes_box && (best == nullptr || candidate.shape > best->shape)) best = &candidate;
  }
  if (best != nullptr) result.plain = best->term->g;
  if (const Blocks* blocks = result.plain->blocks())
    result.plain = with_bounds(*blocks, box.lower, box.upper);
  for (const Candidate& candidate : candidates) {
    if (&candidate != best) add_without_bounds(*candidate.term, candidate.shape, result.terms);
  }
  return result;
}

std::unique_ptr<Penalty> PenaltySum::bind(const Binding& /*binding*/) const { refuse_sum(); }
double PenaltySum::value(View /*x*/) const { refuse_sum(); }
void PenaltySum::prox(View /*v*/, View /*weights*/, Span /*x*/) const { refuse_sum(); }

std::shared_ptr<const Penalty> plain_part(const Penalty* penalty, Index size) {
  if (penalty != nullptr && penalty->forms().sum != nullptr)
    return penalty->forms().sum->split(size).plain;
  return {std::shared_ptr<void>(), penalty};
}

}  // namespace proxcubic
