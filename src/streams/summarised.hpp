// The mean loss on all of a stream's rows: exact on those that are held, and summarised on the
// rest.
#pragma once

#include "problems/glm/glm.hpp"
#include "streams/summary.hpp"

namespace proxcubic {

class SummarisedGlm final : public Problem {
 public:
  // Borrows the first two. Each oracle recentres the summary, on the moments of all the rows.
  SummarisedGlm(const Glm& held, Summary& summary, Moments moments)
      : held_(held), summary_(summary), moments_(std::move(moments)) {}

  Index dimension() const override { return held_.dimension(); }
  Index terms() const override { return held_.terms(); }
  Index penalised() const override { return held_.penalised(); }
  Forms forms() const override { return {}; }
  Vector standard_units() const override { return units_for(moments_.variances, penalised()); }
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;

  // The oracle of the held rows alone, in the same coordinates as the summary.
  std::unique_ptr<Oracle> held_oracle(const Setting& setting) const;

 private:
  const Glm& held_;
  Summary& summary_;
  Moments moments_;
};

}  // namespace proxcubic
