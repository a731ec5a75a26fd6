#include "subsolvers/preconditioned_prox.hpp"

#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"

namespace proxcubic {
namespace {

constexpr double kSquaredError = 1e-2;  // relative to the step, whose gradient is far noisier

}  // namespace

// Leaves x(a) in x_ and F' (x - u) - a in residual_. Returns the dual function, which is concave in
// a and has that residual as its gradient.
double PreconditionedProx::try_multipliers(const Penalty& penalty, double step_size, View gradient,
                                           View u) {
  preconditioner_.combine(multipliers_, forward_);
  const View diagonal = preconditioner_.diagonal();
#pragma omp simd
  for (std::size_t j = 0; j < u.size(); ++j)
    forward_[j] = u[j] - (step_size * gradient[j] + forward_[j]) / diagonal[j];
  penalty.prox(forward_, weights_, x_);
  subtract(x_, u, move_);
  preconditioner_.project(move_, residual_);
  simd::add_scaled(-1, multipliers_, residual_);
  return step_size * (simd::dot(gradient, move_) + simd::weighted_square(move_, weights_) / 2 +
                      penalty.change(u, x_)) +
         simd::dot(multipliers_, residual_) + simd::dot(multipliers_, multipliers_) / 2;
}

void PreconditionedProx::mark_free(const Penalty& penalty) {
  const ElasticNet& net = penalty.blocks()->net();
  for (Index j = 0; j < std::ssize(x_); ++j) {
    const Interval piece = net.at(j).piece(x_[j]);
    const bool zeroed = x_[j] == 0 && forward_[j] != 0;  // as by the norm of its group
    preconditioner_.set_free(j, piece.lower < piece.upper && !zeroed);
  }
}

void PreconditionedProx::step(const Penalty& penalty, View ridge, double step_size, Span gradient,
                              Vector& x) {
  if (penalty.smooth()) {
    for (std::size_t j = 0; j < x.size(); ++j) gradient[j] += ridge[j] * x[j];
    preconditioner_.solve(gradient);
    return simd::add_scaled(-step_size, gradient, x);
  }
  for (Vector* vector : {&subgradient_, &weights_, &forward_, &x_, &move_})
    vector->resize(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    weights_[j] = preconditioner_.diagonal()[j] / step_size;
    move_[j] = -step_size * (gradient[j] + subgradient_[j]);
  }
  // The first guess is exact if the free coordinates and h's derivatives there stay as they were.
  preconditioner_.divide(move_);
  preconditioner_.project(move_, multipliers_);
  preconditioner_.solve_capacitance(multipliers_);

  double best = -kInfinity;
  for (int trial = 0; trial < kMostAttempts; ++trial) {
    const double dual = try_multipliers(penalty, step_size, gradient, x);
    const double square =
        step_size * simd::weighted_square(move_, weights_) + simd::dot(multipliers_, multipliers_);
    if (!(simd::dot(residual_, residual_) > kSquaredError * square)) break;
    if (dual > best || trial == 0) {
      best = dual;
      mark_free(penalty);
      direction_ = residual_;
      preconditioner_.solve_capacitance(direction_);
      simd::add_scaled(1, direction_, multipliers_);
    } else {
      for (double& entry : direction_) entry /= 2;
      simd::add_scaled(-1, direction_, multipliers_);
    }
  }
  mark_free(penalty);
  for (std::size_t j = 0; j < x.size(); ++j) subgradient_[j] = weights_[j] * (forward_[j] - x_[j]);
  std::swap(x, x_);
}

}  // namespace proxcubic
