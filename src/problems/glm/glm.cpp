#include "problems/glm/glm.hpp"

#include <cmath>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/group_lasso.hpp"
#include "problems/glm/glm_oracle.hpp"

namespace proxcubic {

Glm::Glm(std::shared_ptr<const Matrix> matrix, View targets, bool intercept)
    : unweighted_(std::move(matrix)),
      matrix_(unweighted_),
      targets_(targets.begin(), targets.end()),
      intercept_(intercept) {
  if (!all_finite(targets)) require_finite("targets", targets);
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
  return copy;
}

std::unique_ptr<Glm> Glm::with_columns(Indices columns) const {
  std::unique_ptr<Glm> copy = clone();
  copy->unweighted_ = copy->matrix_ = std::make_shared<Matrix>(*matrix_, columns);
  return copy;
}

Vector Glm::standard_units() const { return units_for(matrix_->moments.variances); }

Vector Glm::units_for(View variances) const {
  Vector units(penalised());
  for (std::size_t j = 0; j < units.size(); ++j) {
    const double variance = variances[j % variances.size()];
    units[j] = variance > 0 ? std::sqrt(variance) : 1;
  }
  return units;
}

Centring centring_for(const Problem::Setting& setting) {
  if (!setting.may_centre) return Centring::kNone;
  return setting.penalty.blocks() != nullptr ? Centring::kUsual : Centring::kOfTiedColumns;
}

ScalarGlm::ScalarGlm(std::shared_ptr<const Matrix> matrix, View targets, bool intercept,
                     std::shared_ptr<const Loss> loss, std::string_view name)
    : Glm(std::move(matrix), targets, intercept), loss_(std::move(loss)), name_(name) {
  loss_->check_targets(targets);
}

void ScalarGlm::set_loss_parameter(double value) {
  require(!name_.empty(), "a custom loss has no parameter; pass one through its user pointer");
  loss_ = make_loss(name_, value);
  parameter_ = value;
}

std::unique_ptr<Oracle> ScalarGlm::oracle(const Setting& setting) const {
  return std::make_unique<GlmOracle>(*this, setting);
}

}  // namespace proxcubic
