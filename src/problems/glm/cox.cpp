#include "problems/glm/cox.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/cox_hessian.hpp"
#include "problems/glm/glm_oracle.hpp"

namespace proxcubic {
namespace {

// The sum of the outer products of the rows' score residuals (Lin and Wei, 1989).
Square score_products(const Glm& glm, const CoxLoss& loss, const Splits& splits, Design& design) {
  const Index order = design.width();
  std::vector<Vector> residuals(order, Vector(glm.rows()));
  Vector unit(order);
  Square out;
  out.assign_zero(order);
  for (Index j = 0; j < order; ++j) {
    unit[j] = 1;
    design.multiply(unit, residuals[j]);
    unit[j] = 0;
    loss.likelihood().score_residuals(splits, residuals[j]);
    for (Index i = 0; i < glm.rows(); ++i)
      residuals[j][i] *= glm.weight(i) > 0 ? std::sqrt(glm.mean_weight() / glm.weight(i)) : 0;
    for (Index k = 0; k <= j; ++k) out(j, k) = simd::dot(residuals[j], residuals[k]);
  }
  return out;
}

}  // namespace

Cox::Cox(std::shared_ptr<const Matrix> matrix, View times, bool intercept)
    : Glm(std::move(matrix), times, false, BuiltInLoss{std::string(kCox)}),
      sorted_rows_(survival().sorted_rows()) {
  require(!intercept, "the loss \"cox\" takes no intercept, since its baseline hazard absorbs one");
}

void Cox::set_events(View events, Indices strata) {
  for (Index i = 0; i < std::ssize(events); ++i) {
    require(events[i] == 0 || events[i] == 1, "events[", i, "] is ", events[i],
            "; it must be 1 for an event, or 0 for a censored row");
  }
  Vector new_events(events.begin(), events.end());
  std::vector<Index> new_strata(strata.begin(), strata.end());
  if (new_strata != strata_) sorted_rows_ = Survival{targets(), {}, strata, {}}.sorted_rows();
  events_ = std::move(new_events);
  strata_ = std::move(new_strata);
}

std::unique_ptr<Oracle> Cox::oracle(const Setting& setting) const {
  const auto loss = std::make_shared<CoxLoss>(survival(), sorted_rows_, mean_weight());
  return glm_oracle(*this, setting, loss, [&](Design& design, Counts& counts) {
    return std::make_unique<CoxHessian>(*this, *loss, design, counts);
  });
}

Information Cox::information(View x, Variance variance) const {
  const CoxLoss loss(survival(), sorted_rows_, mean_weight());
  ThreadPool pool(1);
  Design design(matrix(), weights(), coordinates(), Centring::kWithoutIntercept, pool);
  Vector z(rows()), slopes(rows());
  design.multiply(x, z);
  if (!offsets().empty()) simd::add_scaled(1, offsets(), z);
  require(std::isfinite(loss.evaluate(loss_rows({0, rows()}), z, slopes, {})) && all_finite(slopes),
          "the linear predictors overflow at x");
  Counts counts;
  CoxHessian hessian(*this, loss, design, counts);
  hessian.move_to(z);
  Information out;
  hessian.block(all_indices(dimension()), true, out.hessian);
  for (double& entry : Span(out.hessian.data(), dimension() * dimension()))
    entry *= static_cast<double>(rows()) * mean_weight();
  for (const double scale : design.scales())
    out.sizes.push_back(loss.likelihood().event_weight() * mean_weight() * scale);
  out.dispersion.assign_zero(1);
  out.dispersion(0, 0) = 1;
  if (variance == Variance::kRobust)
    out.scores = score_products(*this, loss, loss.splits_at(z), design);
  return out;
}

}  // namespace proxcubic
