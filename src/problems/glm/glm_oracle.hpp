// The oracle of a GLM with a scalar loss.
#pragma once

#include <functional>

#include "problems/glm/glm_hessian.hpp"

namespace proxcubic {

class GlmOracle final : public Oracle, Margins, Columns, Dual, Diagonal {
 public:
  GlmOracle(const ScalarGlm& glm, const Problem::Setting& setting);

  bool evaluate(Point& point, double ceiling) override;
  double value(View x, Sample sample) override;
  OnLine on_line(const Point& from, const Point& to, double t) override;
  void anticipate_kinks(const Point& from, Point& to) override;
  [[noreturn]] void reject(const Point& point) const override;

  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override;
  double block_cost(Indices coordinates) override { return design_.gram_row_cost(coordinates); }

  bool scales(const Point& point, Span diagonal) override;
  void hessian_diagonal(const Point& point, Span diagonal) override;
  void column_squares(Span squares) const override;
  double mean_curvature(const Point& point) const override;
  double least_value() const override { return least_value_; }
  bool attains_least() const override;
  double value_at_zero() override;
  double hessian_lipschitz() override;
  double tangent_rounding(const Point& point) override {
    DualPoint slopes;
    dual_point(point, slopes);
    return fenchel_gap(point, slopes, 1);
  }
  void move_dual(View v, DualPoint& dual, Span product) override {
    hessian_.move_dual(v, dual, product);
  }
  void dual_point(const Point& point, DualPoint& dual) const override {
    dual.assign(point.slopes.begin(), point.slopes.end());
  }
  void average(const DualPoint& dual, Span gradient) override { design_.average(dual, gradient); }
  double fenchel_gap(const Point& point, const DualPoint& dual, double scale) override;
  void gradient_rounding(const Point& point, bool by_entry, Span radii) override;
  void remove_null_space_component(Span x) const override { design_.clear_empty(x); }
  View centres() const override { return design_.centres(); }
  void from_user(View user, Span x) const override;
  void to_user(View x, Span user) const override;

 private:
  void add_offsets(Sample rows, Span z) const;

  double gap_of_rows(const Point& point, const DualPoint& dual, double scale) const;

  // Writes the rows' weighted derivatives and returns their weighted loss.
  double weighted_loss(Sample rows, View z, Span slopes, Span curvatures) const;

  const ScalarGlm& glm_;
  Design design_;
  GlmHessian hessian_;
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
