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
  bool classifies() const override { return true; }
  void set_loss_parameter(double value) override { make_loss(kMultinomial, value); }
  std::unique_ptr<Glm> clone() const override { return std::make_unique<Multinomial>(*this); }
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;

 private:
  Index classes_;
};

}  // namespace proxcubic
