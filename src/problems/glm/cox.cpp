#include "problems/glm/cox.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/cox_hessian.hpp"
#include "problems/glm/glm_oracle.hpp"
#include "problems/glm/predict.hpp"

namespace proxcubic {
namespace {

// The rows' weighted score residuals (Lin and Wei, 1989), in a column for each coefficient.
std::vector<Vector> score_residuals(const CoxLoss& loss, const Splits& splits, Design& design) {
  std::vector<Vector> residuals(design.width(), Vector(design.rows()));
  Vector unit(design.width());
  for (Index j = 0; j < design.width(); ++j) {
    unit[j] = 1;
    design.multiply(unit, residuals[j]);
    unit[j] = 0;
    loss.likelihood().score_residuals(splits, residuals[j]);
  }
  return residuals;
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

void Cox::set_entries(View entries) {
  for (Index i = 0; i < std::ssize(entries); ++i) {
    require(entries[i] < targets()[i], "entries[", i, "] is ", entries[i],
            "; it must be before that row's time, ", targets()[i]);
  }
  entries_ = Vector(entries.begin(), entries.end());
}

Vector Cox::margins(View x) const {
  Vector z(rows());
  predict(matrix(), std::nullopt, false, x, offsets(), z);
  return z;
}

std::unique_ptr<Oracle> Cox::oracle(const Setting& setting) const {
  const auto loss = std::make_shared<CoxLoss>(survival(), likelihood(), mean_weight());
  return glm_oracle(*this, setting, loss, [&](Design& design, Counts& counts) {
    return std::make_unique<CoxHessian>(*this, *loss, design, counts);
  });
}

Information Cox::information(View x, Variance variance, Weighting weighting) const {
  const CoxLoss loss(survival(), likelihood(), mean_weight());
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
  out.gradient.resize(dimension());
  design.add_transposed(slopes, out.gradient);
  for (double& entry : out.gradient) entry *= mean_weight();
  out.spreads = {{.residuals = loss.likelihood().event_weight() * mean_weight()}};
  out.repeats = repeats_of_rows(*this, weighting);
  if (variance == Variance::kModel) return out;
  out.total_score = [residuals = score_residuals(loss, loss.splits_at(z), design),
                     unit = mean_weight()](Indices cluster, Span total) {
    std::ranges::fill(total, 0.0);
    for (std::size_t j = 0; j < total.size(); ++j) {
      for (const Index i : cluster) total[j] += unit * residuals[j][i];
    }
  };
  return out;
}

}  // namespace proxcubic
