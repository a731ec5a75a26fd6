// A GLM with one linear predictor for each class, and the loss log(sum of exp(z_k)) - z_y.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

class Multinomial final : public Glm {
 public:
  Multinomial(std::shared_ptr<const Matrix> matrix, View targets, bool intercept);

  Index outputs() const override { return classes_; }
  // For a shard that lacks the last classes.
  void set_classes(Index classes) { classes_ = classes; }
  std::string_view name() const override { return kMultinomial; }
  double class_of(Index row) const override { return targets()[row]; }
  Information information(View x, Variance variance) const override;
  std::unique_ptr<Glm> clone() const override { return std::make_unique<Multinomial>(*this); }
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;

 private:
  Index classes_;
};

}  // namespace proxcubic
