#include "subsolvers/cubic_prox.hpp"

#include "linalg/vectors.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

// At distance r the cubic term has the gradient of a quadratic one with weight t = cubic r. So x is
// an ordinary prox step, for the one t at which that step's length is t / cubic.
double CubicProx::minimise(const CubicTerms& terms, const Penalty& penalty, Vector& x) {
  const std::size_t dimension = terms.centre.size();
  for (Vector* vector : {&weights_, &target_, &x}) vector->resize(dimension);
  double length = 0;
  const auto step_length = [&](double t) {
    for (std::size_t j = 0; j < dimension; ++j) {
      weights_[j] = (terms.quadratic + t) * terms.metric[j];
      target_[j] = terms.centre[j] - terms.linear[j] / weights_[j];
    }
    penalty.prox(target_, weights_, x);
    return length = distance(x, terms.centre, terms.metric);
  };
  const auto close = [&](double t, double target) {
    return std::abs(t - target) <= 1e-10 * (terms.quadratic + t);
  };
  if (!(root_ > 0 && root_ < kInfinity)) {
    const double unpenalised = std::sqrt(terms.cubic * dual_norm(terms.linear, terms.metric));
    root_ = unpenalised > 0 ? unpenalised : terms.cubic;
  }
  solve_secular(terms.cubic, root_, step_length, close);
  root_ = terms.cubic * length;
  return length;
}

}  // namespace proxcubic
