#include "problems/glm_oracle.hpp"

#include "linalg/error.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// The entries of `all` at a batch of rows.
View gather(View all, Sample rows, RowValues& space) {
  if (rows.indices == nullptr) return all.subspan(rows.first, rows.size);
  for (Index k = 0; k < rows.size; ++k) space[k] = all[rows.indices[k]];
  return View(space).first(rows.size);
}

}  // namespace

GlmOracle::GlmOracle(const ScalarGlm& glm, const Problem::Setting& setting)
    : glm_(glm),
      design_(glm.matrix(), glm.weights(), glm.intercept(), setting.may_centre, setting.pool),
      hessian_(design_, counts_) {
  traits_ = {.dimension = design_.dimension(),
             .samples = design_.rows(),
             .quadratic = glm.loss().third_derivative_bound(0) == 0,
             .largest_block = design_.largest_block(),
             .sample_cost = design_.row_cost()};
  for (Index i = 0; i < glm.rows(); ++i) {
    least_value_ += glm.weight(i) * glm.loss().least(glm.targets()[i]);
  }
  least_value_ /= static_cast<double>(glm.rows());
}

double GlmOracle::weighted_loss(Sample rows, Span z, Span slopes, Span curvatures) const {
  RowValues space;
  RowValues all_values;
  const Span values = Span(all_values).first(rows.size);
  if (!glm_.offsets().empty()) simd::add_scaled(1, gather(glm_.offsets(), rows, space), z);
  glm_.loss().evaluate(z, gather(glm_.targets(), rows, space), {values, slopes, curvatures});
  if (!glm_.weights().empty()) {
    const View weights = gather(glm_.weights(), rows, space);
    for (const Span terms : {values, slopes, curvatures}) {
      // A row of weight zero counts for nothing, even if its loss overflows.
      for (Index k = 0; k < rows.size; ++k) terms[k] = weights[k] * (weights[k] > 0 ? terms[k] : 0);
    }
  }
  return simd::sum(values);
}

bool GlmOracle::evaluate(Point& point, double ceiling) {
  const Sample sample = point.sample;
  counts_.gradient_samples += sample.size;
  point.gradient.assign(dimension(), 0.0);
  point.margins.resize(sample.size);
  point.curvatures.resize(sample.size);
  const double total = design_.sweep(
      sample, point.x, point.gradient, !glm_.loss().calls_back(), [&](Index first, Span z, Span r) {
        const double loss = weighted_loss(sample.part(first, std::ssize(z)), z, r,
                                          Span(point.curvatures).subspan(first, z.size()));
        std::ranges::copy(z, &point.margins[first]);
        return loss;
      });
  const double share = 1 / static_cast<double>(sample.size);
  point.value = total * share;
  for (double& slope : point.gradient) slope *= share;
  return std::isfinite(point.value) && point.value <= ceiling && all_finite(point.gradient);
}

double GlmOracle::value(View x, Sample sample) {
  counts_.value_samples += sample.size;
  const double total =
      design_.sweep(sample, x, {}, !glm_.loss().calls_back(), [&](Index first, Span z, Span r) {
        RowValues unused;
        return weighted_loss(sample.part(first, std::ssize(z)), z, r, Span(unused).first(z.size()));
      });
  return total / static_cast<double>(sample.size);
}

double GlmOracle::value_at_zero() {
  if (value_at_zero_) return *value_at_zero_;
  double total = 0;
  for (Index first = 0; first < design_.rows(); first += kBatchRows) {
    const Index size = std::min(kBatchRows, design_.rows() - first);
    RowValues z{};
    RowValues slopes;
    RowValues curvatures;
    total += weighted_loss({first, size}, Span(z).first(size), Span(slopes).first(size),
                           Span(curvatures).first(size));
  }
  return value_at_zero_.emplace(total / static_cast<double>(design_.rows()));
}

void GlmOracle::reject(const Point& /*point*/) const {
  if (glm_.loss().calls_back()) {
    throw CallbackFailed("the loss callback gave NaN or infinity at the start");
  }
  throw BadArgument("the loss overflows at the start x; check x, the targets and the offsets");
}

Hessian& GlmOracle::hessian(const Point& point, Index size, View /*metric*/, Random& random) {
  hessian_.draw(point.sample, point.curvatures, size, random);
  return hessian_;
}

bool GlmOracle::scales(const Point& point, Span diagonal) {
  const View columns = design_.scales();
  double curvature = simd::sum(point.curvatures) / static_cast<double>(point.sample.size);
  if (!traits_.quadratic) {
    // Far out, a loss can be all but linear. Then take the curvature that would bring x back.
    const double returning = dual_norm(point.gradient, columns) / (1 + norm(point.x, columns));
    if (curvature < 1e-6 * returning) curvature = returning;
  }
  if (!(curvature > 0)) curvature = 1;
  for (Index j = 0; j < dimension(); ++j) diagonal[j] = std::max(curvature * columns[j], 1e-290);
  return true;
}

bool GlmOracle::attains_least() const {
  for (Index i = 0; i < glm_.rows(); ++i) {
    if (glm_.weight(i) > 0 && !glm_.loss().attains_least(glm_.targets()[i])) return false;
  }
  return true;
}

// The Hessian of a term changes no faster than the loss's third derivative times |a|^3.
double GlmOracle::hessian_lipschitz() {
  Vector lengths(design_.rows());
  design_.squared_lengths(all(), Vector(dimension(), 1.0), lengths);
  double total = 0;
  for (Index i = 0; i < glm_.rows(); ++i) {
    const double bound = glm_.loss().third_derivative_bound(glm_.targets()[i]);
    if (std::isinf(bound)) return bound;
    total += glm_.weight(i) * bound * cube(std::sqrt(lengths[i]));
  }
  return total / static_cast<double>(glm_.rows());
}

void GlmOracle::from_user(View user, Span x) const {
  std::ranges::copy(user, x.begin());
  if (glm_.intercept()) x.back() -= design_.intercept_offset(user);
}

void GlmOracle::to_user(View x, Span user) const {
  std::ranges::copy(x, user.begin());
  if (glm_.intercept()) user.back() += design_.intercept_offset(x);
}

}  // namespace proxcubic
