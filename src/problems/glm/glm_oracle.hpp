// The oracle of a GLM with a scalar loss.
#pragma once

#include <functional>

#include "problems/glm/glm_gap.hpp"
#include "problems/glm/glm_hessian.hpp"

namespace proxcubic {

class GlmOracle final : public Oracle {
 public:
  GlmOracle(const ScalarGlm& glm, const Problem::Setting& setting);

  bool evaluate(Point& point, double ceiling) override;
  double value(View x, Sample sample) override;
  [[noreturn]] void reject(const Point& point) const override;

  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override;
  double block_cost(Indices coordinates) override { return design_.gram_row_cost(coordinates); }
  double factor_cost(Indices coordinates) const override {
    return design_.factor_row_cost(coordinates);
  }

  bool scales(const Point& point, Span diagonal) override;
  bool column_squares(Span squares) const override;
  double mean_curvature(const Point& point) const override;
  double least_value() const override { return least_value_; }
  bool attains_least() const override;
  double value_at_zero() override;
  double hessian_lipschitz() override;
  double duality_gap(const Point& point, const Penalty& penalty, bool at_any_cost) override;

  void from_user(View user, Span x) const override;
  void to_user(View x, Span user) const override;

 private:
  // Adds the offsets to z, writes the rows' weighted derivatives and returns their weighted loss.
  double weighted_loss(Sample rows, Span z, Span slopes, Span curvatures) const;
  RowSummary summarise(const Point& point) const;

  const ScalarGlm& glm_;
  Design design_;
  GlmHessian hessian_;
  GlmGap gap_;
  Buffer<double> tapered_;
  double least_value_ = 0;
  std::optional<double> value_at_zero_;
};

// Turns the columns' mean squares into an estimate of the Hessian's diagonal, given the loss's mean
// curvature.
void scale_columns(double curvature, bool quadratic, const Point& point, Span columns);

// The weighted mean of factor(row) |row|^3, which is infinite if any factor is.
double mean_cubed_length(const Glm& glm, Design& design,
                         const std::function<double(Index row)>& factor);

}  // namespace proxcubic
