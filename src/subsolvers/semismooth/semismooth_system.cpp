#include "subsolvers/semismooth/semismooth_system.hpp"

#include "base/costs.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/auto.hpp"

namespace proxcubic {

// A block is built at every iterate once products have cost as much as one.
bool SemismoothSystem::block_is_cheaper(const CubicModel& model) {
  if (std::ssize(all_) != model.dimension()) all_ = all_indices(model.dimension());
  const double cost = model.hessian.block_cost(all_);
  return cost > 0 && (model.hessian.budget_left(cost) <= 0 ||
                      cost <= kPassesOfCheapBlock * model.hessian.pass_cost());
}

bool SemismoothSystem::build_block_if_cheaper(const CubicModel& model) {
  if (!block_is_cheaper(model)) return false;
  model.hessian.block(all_);
  return true;
}

// Likewise a factor, once products have cost as much since the last.
bool SemismoothSystem::factor_is_cheaper(const Terms& terms, const Goal& goal) const {
  if (terms.model.hessian.block_cost(all_) > 0) return false;
  const auto order = static_cast<double>(all_.size());
  return goal.exact || costs::cholesky(std::ssize(all_)) + costs::kProxJacobian * order * order <=
                           spent_since_factor_ + costs::kNegligible;
}

void SemismoothSystem::factorise(const Terms& terms) {
  const CubicModel& model = terms.model;
  matrix_ = model.hessian.block(all_);
  std::ranges::fill(jacobian_input_, 0.0);
  for (const Index j : all_) {
    model.hessian.poll();
    jacobian_input_[j] = 1;
    model.penalty.residual_jacobian(terms.prox, jacobian_input_, jacobian_output_);
    jacobian_input_[j] = 0;
    for (Index i = j; i < model.dimension(); ++i)
      matrix_(i, j) += terms.prox.weights[i] * jacobian_output_[i];
    diagonal_[j] = terms.damping * model.metric[j];
  }
  cholesky_.factorise(matrix_, diagonal_, all_);
  factorised_ = exact_ = true;
  spent_since_factor_ = 0;
}

// Without a factor, H is taken to be M. The inverse below is then exact where J is a projection.
void SemismoothSystem::precondition(const Terms& terms, View residual, Span out) {
  if (factorised_) {
    std::ranges::copy(residual, out.begin());
    return cholesky_.solve(out);
  }
  const View metric = terms.model.metric, weights = terms.prox.weights;
  for (std::size_t j = 0; j < out.size(); ++j) jacobian_input_[j] = residual[j] * diagonal_[j];
  terms.model.penalty.residual_jacobian(terms.prox, jacobian_input_, jacobian_output_);
  for (std::size_t j = 0; j < out.size(); ++j) {
    out[j] = weights[j] * diagonal_[j] * (jacobian_input_[j] - jacobian_output_[j]) +
             residual[j] / (metric[j] + weights[j]);
  }
}

// Also leaves H v in hessian_times_search_.
void SemismoothSystem::multiply(const Terms& terms, View v, Span product) {
  const CubicModel& model = terms.model;
  const double cost =
      model.hessian.product_cost() + costs::kProxJacobian * static_cast<double>(all_.size());
  model.hessian.charge(cost);
  spent_since_factor_ += cost;
  model.hessian.apply(v, hessian_times_search_);
  model.penalty.residual_jacobian(terms.prox, v, jacobian_output_);
  for (std::size_t j = 0; j < product.size(); ++j) {
    product[j] = hessian_times_search_[j] + terms.prox.weights[j] * jacobian_output_[j] +
                 terms.damping * model.metric[j] * v[j];
  }
}

Index SemismoothSystem::solve(const Terms& terms, View gradient, const Goal& goal) {
  for (Vector* vector : {&direction_, &hessian_times_direction_, &residual_, &hessian_times_search_,
                         &jacobian_input_, &jacobian_output_, &diagonal_})
    vector->assign(gradient.size(), 0.0);
  simd::add_scaled(-1, gradient, residual_);
  const View metric = terms.model.metric, weights = terms.prox.weights;
  for (std::size_t j = 0; j < metric.size(); ++j)  // for precondition(), until there is a factor
    diagonal_[j] = std::sqrt(1 / (metric[j] + weights[j]) / metric[j]);
  exact_ = false;
  const auto best_preconditioner = [&](View r, Span out) {
    if (factor_is_cheaper(terms, goal)) factorise(terms);
    precondition(terms, r, out);
  };
  const auto converged = [&](const ConjugateGradients::Result& progress) {
    simd::add_scaled(progress.step_size, hessian_times_search_, hessian_times_direction_);
    return exact_ || block_is_cheaper(terms.model) || progress.slower_than(goal.least_progress) ||
           goal.test.met(residual_, goal.decrease + progress.decrease);
  };
  const auto result =
      cg_.solve([&](View v, Span product) { multiply(terms, v, product); }, best_preconditioner,
                converged, {goal.most_products}, direction_, residual_);
  convex_ = result.status != ConjugateGradients::Status::kBreakdown || result.decrease > 0;
  return result.iterations;
}

}  // namespace proxcubic
