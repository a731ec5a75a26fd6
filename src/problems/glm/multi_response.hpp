// A linear model of several responses, with the squared loss summed over them.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

class MultiResponse final : public Glm {
 public:
  // The targets lie row after row.
  MultiResponse(std::shared_ptr<const Matrix> matrix, Index responses, View targets, bool intercept)
      : Glm(std::move(matrix), targets, intercept), responses_(responses) {}

  Index outputs() const override { return responses_; }
  std::string_view name() const override { return kSquared; }
  std::unique_ptr<Glm> clone() const override { return std::make_unique<MultiResponse>(*this); }
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;
  Information information(View x, Variance variance) const override {
    return row_information(*this, *make_loss(kSquared), x, variance);
  }

 private:
  Index responses_;
};

}  // namespace proxcubic
