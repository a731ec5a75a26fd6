#include "subsolvers/semismooth/semismooth_system.hpp"

#include "linalg/vectors.hpp"
#include "subsolvers/auto.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

// In rough nanoseconds: what is not worth saving, and a prox's Jacobian for each coordinate.
constexpr double kNegligibleCost = 2e4;
constexpr double kJacobianCost = 5;

}  // namespace

// It is bought at every iterate once products have cost as much as one.
bool SemismoothSystem::block_pays(const CubicModel& model) {
  if (std::ssize(all_) != model.dimension()) all_ = all_indices(model.dimension());
  const double price = model.hessian.block_cost(all_);
  return price > 0 && (model.hessian.budget_left(price) <= 0 ||
                       price <= kPassesOfCheapBlock * model.hessian.pass_cost());
}

bool SemismoothSystem::buy_block(const CubicModel& model) {
  if (!block_pays(model)) return false;
  model.hessian.block(all_);
  return true;
}

// Likewise a factor, once products have cost as much since the last.
bool SemismoothSystem::factor_pays(const Terms& terms, const Goal& goal) const {
  if (terms.model.hessian.block_cost(all_) > 0) return false;
  const auto order = static_cast<double>(all_.size());
  return goal.exact || cholesky_cost(std::ssize(all_)) + kJacobianCost * order * order <=
                           spent_since_factor_ + kNegligibleCost;
}

void SemismoothSystem::factorise(const Terms& terms) {
  const CubicModel& model = terms.model;
  matrix_ = model.hessian.block(all_);
  std::ranges::fill(search_, 0.0);
  for (const Index j : all_) {
    model.hessian.poll();
    search_[j] = 1;
    model.penalty.residual_jacobian(terms.prox, search_, scratch_);
    search_[j] = 0;
    for (Index i = j; i < model.dimension(); ++i)
      matrix_(i, j) += terms.prox.weights[i] * scratch_[i];
    image_[j] = terms.damping * model.metric[j];
  }
  cholesky_.factorise(matrix_, image_, all_);
  factorised_ = true;
  spent_since_factor_ = 0;
}

// Without a factor, H is taken to be M. The inverse below is then exact where J is a projection.
void SemismoothSystem::precondition(const Terms& terms) {
  descent_ = residual_;
  if (factorised_) return cholesky_.solve(descent_);
  const View metric = terms.model.metric, weights = terms.prox.weights;
  for (const Index j : all_) {
    image_[j] = std::sqrt(1 / (metric[j] + weights[j]) / metric[j]);
    descent_[j] *= image_[j];
  }
  terms.model.penalty.residual_jacobian(terms.prox, descent_, scratch_);
  for (const Index j : all_) {
    descent_[j] = weights[j] * image_[j] * (descent_[j] - scratch_[j]) +
                  residual_[j] / (metric[j] + weights[j]);
  }
}

// Leaves the products of the search direction with H and with the whole matrix, and returns its
// curvature.
double SemismoothSystem::multiply(const Terms& terms) {
  const CubicModel& model = terms.model;
  const double cost =
      model.hessian.product_cost() + kJacobianCost * static_cast<double>(all_.size());
  model.hessian.charge(cost);
  spent_since_factor_ += cost;
  model.hessian.apply(search_, bent_);
  model.penalty.residual_jacobian(terms.prox, search_, image_);
  for (const Index j : all_) {
    image_[j] =
        bent_[j] + terms.prox.weights[j] * image_[j] + terms.damping * model.metric[j] * search_[j];
  }
  return simd::dot(search_, image_);
}

Index SemismoothSystem::solve(const Terms& terms, View slope, const Goal& goal) {
  for (Vector* vector : {&direction_, &product_, &residual_, &search_, &bent_, &image_, &scratch_})
    vector->assign(slope.size(), 0.0);
  simd::add_scaled(-1, slope, residual_);
  convex_ = true;
  fresh_ = false;
  double last_square = kInfinity, gained = 0;
  Index products = 0;
  while (products < goal.most_products) {
    if (!fresh_ && factor_pays(terms, goal)) {
      factorise(terms);
      fresh_ = true;
      last_square = kInfinity;
    }
    precondition(terms);
    const double square = simd::dot(residual_, descent_);
    if (!(square > 0)) break;
    for (const Index j : all_) search_[j] = descent_[j] + square / last_square * search_[j];
    const double curvature = multiply(terms);
    ++products;
    const double length = square / curvature;
    if (!(length > 0 && length < kInfinity)) {
      convex_ = products > 1;
      break;
    }
    simd::add_scaled(length, search_, direction_);
    simd::add_scaled(length, bent_, product_);
    simd::add_scaled(-length, image_, residual_);
    last_square = square;
    const double gain = length * square / 2;
    gained += gain;
    if (fresh_ || block_pays(terms.model) ||
        static_cast<double>(products) * gain < goal.slow_share * gained ||
        goal.test.met(residual_, goal.decrease + gained))
      break;
  }
  return products;
}

}  // namespace proxcubic
