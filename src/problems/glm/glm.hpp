// A generalised linear model: the weighted mean of a loss of z = a . w + b + offset.
#pragma once

#include <string>

#include "losses/loss.hpp"
#include "problems/glm/design.hpp"
#include "problems/glm/information.hpp"
#include "problems/glm/matrix.hpp"
#include "problems/problem.hpp"

namespace proxcubic {

// The data, whatever the loss. Copies share the matrix.
class Glm : public Problem, public ColumnSubsets {
 public:
  Glm(std::shared_ptr<const Matrix> matrix, View targets, bool intercept);

  // Empty arrays restore the defaults.
  void set_weights(View weights);
  void set_offsets(View offsets);
  virtual void set_loss_parameter(double value) { make_loss(name(), value); }  // which refuses it
  virtual std::unique_ptr<Glm> clone() const = 0;
  // The same on another matrix with as many rows.
  std::unique_ptr<Glm> with_matrix(std::shared_ptr<const Matrix> matrix) const;
  // The same on a copy of the sorted columns. Its weights must not be changed.
  std::unique_ptr<Glm> with_columns(Indices columns) const;
  std::unique_ptr<Problem> selected(Indices columns) const override {
    return with_columns(columns);
  }

  const Matrix& matrix() const { return *matrix_; }  // under the weights
  Index rows() const { return matrix_->rows->count(); }
  View targets() const { return targets_; }
  View weights() const { return weights_; }  // they average one, or are empty
  double weight(Index row) const { return weights_.empty() ? 1 : weights_[row]; }
  double mean_weight() const { return mean_weight_; }  // as the user gave them
  View offsets() const { return offsets_; }
  bool intercept() const { return intercept_; }

  // The loss's name, which is empty for the user's own.
  virtual std::string_view name() const = 0;
  // A row's class, of which each fold should get an even share.
  virtual double class_of(Index /*row*/) const { return 0; }
  // True if f is not a sum over the rows.
  virtual bool couples_rows() const { return false; }
  // At the user's x. Throws BadArgument if the loss gives the coefficients no such variance.
  virtual Information information(View x, Variance variance) const = 0;
  Forms forms() const override { return {.columns = this, .glm = this}; }
  Index outputs() const override { return 1; }
  Index dimension() const override { return penalised() + (intercept_ ? outputs() : 0); }
  Index penalised() const override { return outputs() * matrix_->rows->cols(); }
  Index terms() const override { return rows(); }
  Vector standard_units() const override;
  Vector units_for(View variances) const;

 private:
  std::shared_ptr<const Matrix> unweighted_, matrix_;
  Vector targets_, weights_, offsets_;
  double mean_weight_ = 1;
  bool intercept_;
};

Centring centring_for(const Problem::Setting& setting);

// One linear predictor, and a scalar loss.
class ScalarGlm final : public Glm {
 public:
  ScalarGlm(std::shared_ptr<const Matrix> matrix, View targets, bool intercept,
            std::shared_ptr<const Loss> loss, std::string_view name);

  const Loss& loss() const { return *loss_; }
  std::string_view name() const override { return name_; }
  double parameter() const { return parameter_; }  // NaN unless it was set
  double class_of(Index row) const override { return loss_->classifies() ? targets()[row] : 0; }
  Information information(View x, Variance variance) const override {
    return row_information(*this, *loss_, x, variance);
  }
  void set_loss_parameter(double value) override;
  std::unique_ptr<Glm> clone() const override { return std::make_unique<ScalarGlm>(*this); }
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;

 private:
  std::shared_ptr<const Loss> loss_;
  std::string name_;
  double parameter_ = kNaN;
};

}  // namespace proxcubic
