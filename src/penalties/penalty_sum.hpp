// h as the user described it, when it is a sum of penalties g(D x - shift).
#pragma once

#include "linalg/rows.hpp"
#include "penalties/penalty.hpp"

namespace proxcubic {

// D x - shift. Entry (i, j) of D is that of `rows` plus column_shifts[j].
struct AffineMap {
  std::shared_ptr<const Rows> rows;
  Vector column_shifts;
  Vector shift;  // empty for zero
};

struct Term {
  std::shared_ptr<const Penalty> g;           // never a sum
  std::shared_ptr<const AffineMap> map = {};  // null for x itself
  Index first_multiplier = 0;                 // a map's rows have consecutive ones
};

// h0(x), whose prox the methods take, plus terms that they reach through multipliers.
struct SplitPenalty {
  std::shared_ptr<const Penalty> plain;  // has the bounds of every term on x itself
  std::vector<Term> terms;               // one with bounds of its own has nothing else
  Index multipliers = 0;
};

// It has no prox, so bind() throws BadArgument. A solve takes split() instead.
class PenaltySum final : public Penalty {
 public:
  // g(map(x)). Throws BadArgument if g does not fit the map's rows, or is on a map already.
  PenaltySum(const std::shared_ptr<const Penalty>& g, AffineMap map);
  PenaltySum(const std::shared_ptr<const Penalty>& first,
             const std::shared_ptr<const Penalty>& second);

  // For `size` penalised coordinates. Throws BadArgument if a term does not fit them.
  SplitPenalty split(Index size) const;

  std::unique_ptr<Penalty> bind(const Binding& binding) const override;
  double value(View x) const override;
  void prox(View v, View weights, Span x) const override;
  Forms forms() const override { return {.sum = this}; }

 private:
  void append(const std::shared_ptr<const Penalty>& penalty);

  std::vector<Term> terms_;
  Index multipliers_ = 0;
};

// The part h0 of a sum, or else the penalty itself, which is then borrowed and may be null.
std::shared_ptr<const Penalty> plain_part(const Penalty* penalty, Index size);

}  // namespace proxcubic
