#include "problems/glm/glm.hpp"

#include <cmath>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "losses/softmax.hpp"
#include "problems/glm/glm_oracle.hpp"
#include "problems/glm/multi_response_hessian.hpp"
#include "problems/glm/multinomial_hessian.hpp"
#include "problems/glm/scalar_hessian.hpp"

namespace proxcubic {
namespace {

std::unique_ptr<GlmHessian> make_hessian(const Glm& glm, Design& design, Counts& counts) {
  const OutputLoss::Form form = glm.row_loss()->traits().form;
  if (form == OutputLoss::Form::kIdentity)
    return std::make_unique<MultiResponseHessian>(glm, design, counts);
  if (form == OutputLoss::Form::kSoftmax)
    return std::make_unique<MultinomialHessian>(glm, design, counts);
  if (glm.scalar_loss() != nullptr) return std::make_unique<ScalarHessian>(glm, design, counts);
  return std::make_unique<RowHessian>(glm, design, counts);
}

}  // namespace

Glm::Glm(std::shared_ptr<const Matrix> matrix, View targets, bool intercept,
         std::shared_ptr<const OutputLoss> loss)
    : unweighted_(std::move(matrix)),
      matrix_(unweighted_),
      loss_(std::move(loss)),
      targets_(targets.begin(), targets.end()),
      intercept_(intercept) {
  if (!all_finite(targets)) require_finite("targets", targets);
  if (const Loss* scalar = scalar_loss()) scalar->check_targets(targets);
}

Glm::Glm(std::shared_ptr<const Matrix> matrix, View targets, bool intercept, BuiltInLoss loss,
         Index outputs)
    : Glm(std::move(matrix), targets, intercept, make_output_loss(loss, outputs)) {
  if (classes()) loss_ = make_output_loss(loss, std::max(outputs, count_classes(targets)));
  built_in_ = std::move(loss);
}

void Glm::set_loss_parameter(double value) {
  if (!built_in_)
    throw BadArgument("a custom loss has no parameter; pass one through its user pointer");
  loss_ = make_output_loss({built_in_->name, value}, outputs());
  built_in_->parameter = value;
}

void Glm::set_classes(Index classes) {
  loss_ = make_output_loss({std::string(kMultinomial)}, classes);
}

void Glm::set_weights(View weights) {
  if (weights.empty()) {
    matrix_ = unweighted_;
    mean_weight_ = 1;
    return weights_.clear();
  }
  require(std::ssize(weights) == rows(), "count is ", weights.size(), ", but the matrix has ",
          rows(), " rows and each needs a weight");
  require_non_negative("weights", weights);
  const double largest = std::ranges::max(weights);
  require(largest > 0, "weights are all zero; at least one must be positive");
  Vector scaled(weights.begin(), weights.end());
  for (double& weight : scaled) weight /= largest;
  const double mean = simd::sum(scaled) / static_cast<double>(rows());
  for (double& weight : scaled) weight /= mean;
  matrix_ = std::make_shared<Matrix>(*unweighted_, View(scaled));
  weights_ = std::move(scaled);
  mean_weight_ = largest * mean;
}

void Glm::set_offsets(View offsets) {
  require(offsets.empty() || std::ssize(offsets) == rows() * outputs(), "count is ", offsets.size(),
          ", but ", rows() * outputs(), " offsets are needed for the matrix's ", rows(), " rows");
  require_finite("offsets", offsets);
  offsets_ = Vector(offsets.begin(), offsets.end());
}

std::unique_ptr<Glm> Glm::with_matrix(std::shared_ptr<const Matrix> matrix) const {
  std::unique_ptr<Glm> copy = clone();
  copy->matrix_ = weights_.empty() ? matrix : std::make_shared<Matrix>(*matrix, weights());
  copy->unweighted_ = std::move(matrix);
  copy->sums_.reset();
  return copy;
}

std::unique_ptr<Glm> Glm::with_columns(Indices columns) const {
  std::unique_ptr<Glm> copy = clone();
  copy->unweighted_ = copy->matrix_ = std::make_shared<Matrix>(matrix(), columns);
  copy->sums_.reset();
  return copy;
}

std::unique_ptr<Glm> Glm::packed(Indices columns) const {
  std::unique_ptr<Glm> copy = clone();
  copy->unweighted_ = copy->matrix_ = std::make_shared<Matrix>(matrix_->packed(columns));
  copy->sums_.reset();
  return copy;
}

View Glm::targets_of(Index row) const {
  static constexpr std::array kLabels{-1.0, 1.0};
  if (has_two_classes()) return View(kLabels).subspan(targets_[row] > 0 ? 1 : 0, 1);
  const Index count = std::ssize(targets_) / rows();
  return targets().subspan(row * count, count);
}

std::optional<Index> Glm::classes() const {
  if (!loss_ || loss_->traits().form != OutputLoss::Form::kSoftmax) return {};
  return outputs();
}

double Glm::class_of(Index row) const { return has_two_classes() || classes() ? targets_[row] : 0; }

Information Glm::information(View x, Variance variance, Weighting weighting) const {
  require(!classes(),
          "the loss \"multinomial\" determines only differences between classes, so a coefficient "
          "has no standard error; fit two classes at a time with \"logistic\"");
  const Loss* scalar = loss_->traits().scalar;
  if (scalar == nullptr) throw BadArgument("a loss that couples its outputs has no covariance");
  return row_information(*this, *scalar, x, variance, weighting);
}

Vector units_for(View variances, Index penalised) {
  Vector units(penalised);
  for (std::size_t j = 0; j < units.size(); ++j) {
    const double variance = variances[j % variances.size()];
    units[j] = variance > 0 ? std::sqrt(variance) : 1;
  }
  return units;
}

std::unique_ptr<Oracle> Glm::oracle(const Setting& setting) const {
  require(classes() != 1, "targets are all 0; the multinomial loss needs at least two classes");
  return glm_oracle(*this, setting, loss_, [this](Design& design, Counts& counts) {
    return make_hessian(*this, design, counts);
  });
}

}  // namespace proxcubic
