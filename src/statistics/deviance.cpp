#include "statistics/deviance.hpp"

#include "base/error.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/cox.hpp"

namespace proxcubic {

double deviance(const Glm& glm, View x) {
  require(glm.built_in().has_value(), "a custom loss has no known saturated model");
  require_finite("x", x);
  if (const Cox* cox = glm.survival_model()) {
    Vector slopes(glm.rows());
    Splits splits;
    return 2 * glm.mean_weight() * cox->likelihood().evaluate(cox->margins(x), slopes, splits);
  }
  ThreadPool pool(1);
  const ElasticNet no_penalty(0, 0);
  const auto oracle = glm.oracle({pool, no_penalty});
  Vector own(x.size());
  oracle->from_user(x, own);
  const double excess = oracle->value(own, oracle->all()) - oracle->dual()->least_value();
  return 2 * glm.mean_weight() * static_cast<double>(glm.rows()) * std::max(excess, 0.0);
}

}  // namespace proxcubic
