// A generalised linear model: the weighted mean of a loss of z = a . w + b + offset.
#pragma once

#include "losses/output_loss.hpp"
#include "problems/glm/design.hpp"
#include "problems/glm/information.hpp"
#include "problems/glm/matrix.hpp"
#include "problems/problem.hpp"

namespace proxcubic {

class Cox;
class CrossProducts;

// For so many coefficients, each output's in turn, the factors that standardise their columns.
Vector units_for(View variances, Index penalised);

// Copies share the matrix and the loss.
class Glm : public Problem, public ColumnSubsets {
 public:
  // The targets lie row after row.
  Glm(std::shared_ptr<const Matrix> matrix, View targets, bool intercept,
      std::shared_ptr<const OutputLoss> loss);
  // `outputs` is the number of responses, or the least number of classes. For Cox's loss, see Cox.
  Glm(std::shared_ptr<const Matrix> matrix, View targets, bool intercept, BuiltInLoss loss,
      Index outputs = 1);

  // Empty arrays restore the defaults.
  void set_weights(View weights);
  void set_offsets(View offsets);
  void set_loss_parameter(double value);
  // Only if there is a row_loss().
  void add_intercept() { intercept_ = true; }
  // Only if there are classes(). For a share of some data that lacks the last classes.
  void set_classes(Index classes);
  // Those of the weighted rows, for a caller that has them at hand. Nothing may be set afterwards.
  void set_cross_products(std::shared_ptr<const CrossProducts> sums) { sums_ = std::move(sums); }
  const std::shared_ptr<const CrossProducts>& cross_products() const { return sums_; }

  virtual std::unique_ptr<Glm> clone() const { return std::make_unique<Glm>(*this); }
  // The same on another matrix with as many rows.
  std::unique_ptr<Glm> with_matrix(std::shared_ptr<const Matrix> matrix) const;
  // The same on a copy of the sorted columns. Its weights must not be changed.
  std::unique_ptr<Glm> with_columns(Indices columns) const;
  std::unique_ptr<Problem> selected(Indices columns) const override {
    return with_columns(columns);
  }
  // The same for the matrix's used_columns().
  std::unique_ptr<Glm> packed(Indices columns) const;

  const Matrix& matrix() const { return matrix_->measured(); }  // under the weights
  // The same, but it may have only its rows.
  const Matrix& unmeasured_matrix() const { return *matrix_; }
  Index rows() const { return matrix_->rows->count(); }
  View targets() const { return targets_; }
  // One row's, with the labels of two classes as -1 and 1.
  View targets_of(Index row) const;
  View weights() const { return weights_; }  // they average one, or are empty
  double weight(Index row) const { return weights_.empty() ? 1 : weights_[row]; }
  double mean_weight() const { return mean_weight_; }  // as the user gave them
  View offsets() const { return offsets_; }
  bool intercept() const { return intercept_; }
  LossRows loss_rows(Sample sample) const { return {sample, targets_, weights_}; }
  Coordinates coordinates() const { return {outputs(), matrix_->rows->cols(), intercept_}; }

  // The loss of each row, or null if f is not a sum over the rows.
  const OutputLoss* row_loss() const { return loss_.get(); }
  // The same as a scalar loss, or null if it is none.
  const Loss* scalar_loss() const {
    return loss_ && outputs() == 1 ? loss_->traits().scalar : nullptr;
  }
  // Empty for the user's own loss.
  const std::optional<BuiltInLoss>& built_in() const { return built_in_; }
  // The number of classes, if each has an output.
  std::optional<Index> classes() const;
  // The built-in loss's name, or an empty one.
  std::string_view name() const { return built_in_ ? built_in_->name : std::string_view(); }
  // A row's class, of which each fold should get an even share.
  virtual double class_of(Index row) const;
  // At the user's x. Throws BadArgument if the loss gives the coefficients no such variance.
  virtual Information information(View x, Variance variance, Weighting weighting) const;

  // The times, events and risk sets, or null if the targets are no survival times.
  virtual const Cox* survival_model() const { return nullptr; }
  Forms forms() const override { return {.columns = this, .glm = this}; }
  Index outputs() const override { return loss_ ? loss_->outputs() : 1; }
  Index dimension() const override { return coordinates().dimension(); }
  Index penalised() const override { return outputs() * matrix_->rows->cols(); }
  Index terms() const override { return rows(); }
  Vector standard_units() const override {
    return units_for(matrix().moments.variances, penalised());
  }
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;

  // True if the targets are the labels of two classes, which share one output.
  bool has_two_classes() const { return scalar_loss() != nullptr && scalar_loss()->classifies(); }

 private:
  std::shared_ptr<const Matrix> unweighted_, matrix_;
  std::shared_ptr<const OutputLoss> loss_;
  std::shared_ptr<const CrossProducts> sums_;
  std::optional<BuiltInLoss> built_in_;
  Vector targets_, weights_, offsets_;
  double mean_weight_ = 1;
  bool intercept_;
};

inline LossPoint loss_point(const Point& point) {
  return {point.margins, point.slopes, point.curvatures};
}

}  // namespace proxcubic
