// Cox's proportional hazards model. Its targets are times, and it has no intercept.
#pragma once

#include "losses/cox_loss.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

class Cox final : public Glm {
 public:
  Cox(std::shared_ptr<const Matrix> matrix, View times, bool intercept);

  // Each is empty for its default, or has an entry for each row.
  void set_events(View events, Indices strata);
  void set_entries(View entries);

  Survival survival() const { return {targets(), events_, strata_, weights(), entries_}; }
  PartialLikelihood likelihood() const { return {survival(), sorted_rows_}; }
  // Each row's z at the user's x.
  Vector margins(View x) const;

  double class_of(Index row) const override { return survival().event(row); }
  const Cox* survival_model() const override { return this; }
  std::unique_ptr<Glm> clone() const override { return std::make_unique<Cox>(*this); }
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;
  Information information(View x, Variance variance, Weighting weighting) const override;

 private:
  Vector events_, entries_;
  std::vector<Index> strata_, sorted_rows_;
};

}  // namespace proxcubic
