#include "problems/glm/glm_oracle.hpp"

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
      design_(glm.matrix(), glm.weights(), glm.intercept(), setting.may_centre, setting.pool,
              setting.whole),
      hessian_(design_, counts_),
      gap_(glm, design_) {
  traits_ = {.dimension = design_.dimension(),
             .intercepts = design_.dimension() - design_.features(),
             .samples = design_.rows(),
             .quadratic = glm.loss().third_derivative_bound(0) == 0,
             .piecewise = glm.loss().piecewise(),
             .largest_block = design_.largest_block(),
             .sample_cost = design_.row_cost(),
             .thins = true};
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

Hessian& GlmOracle::hessian(const Point& point, Index size, View metric, Random& random) {
  hessian_.draw(point.sample, point.curvatures, size, metric, random);
  return hessian_;
}

void scale_columns(double curvature, bool quadratic, const Point& point, Span columns) {
  if (!quadratic) {
    // Far out, a loss can be all but linear. Then take the curvature that would bring x back.
    const double returning = dual_norm(point.gradient, columns) / (1 + norm(point.x, columns));
    if (curvature < 1e-6 * returning) curvature = returning;
  }
  if (!(curvature > 0)) curvature = 1 / (1 + simd::weighted_square(point.x, columns));
  for (double& column : columns) column = std::max(curvature * column, 1e-290);
}

bool GlmOracle::column_squares(Span squares) const {
  std::ranges::copy(design_.scales(), squares.begin());
  return true;
}

double GlmOracle::mean_curvature(const Point& point) const {
  return simd::sum(point.curvatures) / static_cast<double>(point.sample.size);
}

bool GlmOracle::scales(const Point& point, Span diagonal) {
  column_squares(diagonal);
  scale_columns(mean_curvature(point), traits_.quadratic, point, diagonal);
  return true;
}

bool GlmOracle::attains_least() const {
  for (Index i = 0; i < glm_.rows(); ++i) {
    if (glm_.weight(i) > 0 && !glm_.loss().attains_least(glm_.targets()[i])) return false;
  }
  return true;
}

double mean_cubed_length(const Glm& glm, Design& design,
                         const std::function<double(Index row)>& factor) {
  Vector lengths(design.rows());
  design.squared_lengths({0, design.rows()}, Vector(design.dimension(), 1.0), lengths);
  double total = 0;
  for (Index i = 0; i < glm.rows(); ++i) {
    total += factor(i) * glm.weight(i) * cube(std::sqrt(lengths[i]));
  }
  return std::isnan(total) ? kInfinity : total / static_cast<double>(glm.rows());
}

// The Hessian of a term changes no faster than the loss's third derivative times |a|^3.
double GlmOracle::hessian_lipschitz() {
  return mean_cubed_length(glm_, design_, [this](Index row) {
    return glm_.loss().third_derivative_bound(glm_.targets()[row]);
  });
}

RowSummary GlmOracle::summarise(const Point& point) const {
  const double cancelling = traits_.quadratic ? 0 : 1;
  double steepest = 0, pearson = 0, values = 0, slopes = 0, margins = 0, cancelled = 0;
  RowValues value, slope, curvature, ones;
  ones.fill(1);
  for (Index first = 0; first < glm_.rows(); first += kBatchRows) {
    const Index size = std::min(kBatchRows, glm_.rows() - first);
    const View z = View(point.margins).subspan(first, size);
    const double* weights = glm_.weights().empty() ? ones.data() : &glm_.weights()[first];
    glm_.loss().evaluate(
        z, glm_.targets().subspan(first, size),
        {Span(value).first(size), Span(slope).first(size), Span(curvature).first(size)});
#pragma omp simd reduction(max : steepest) \
    reduction(+ : pearson, values, slopes, margins, cancelled)
    for (Index k = 0; k < size; ++k) {
      const double weight = weights[k];
      const double u = weight > 0 ? slope[k] : 0;
      const double c = weight > 0 ? curvature[k] : 0;
      const double lost = weight * cancelling * (c + std::abs(u)) * (1 + std::abs(z[k]));
      steepest = c > steepest ? c : steepest;
      pearson += weight * u * (u / (u != 0 ? c : 1));
      values += weight * (weight > 0 ? std::abs(value[k]) : 0);
      slopes += weight * u * weight * u;
      margins += z[k] * z[k];
      cancelled += lost * lost;
    }
  }
  const auto rows = static_cast<double>(glm_.rows());
  return {least_value_,  glm_.loss().reach(), steepest,       pearson / rows,
          values / rows, slopes / rows,       margins / rows, cancelled / rows};
}

double GlmOracle::duality_gap(const Point& point, const Penalty& penalty, bool at_any_cost) {
  if (glm_.loss().calls_back()) return kInfinity;
  const std::vector<Index> flat = flat_coordinates(penalty, point);
  Square block;
  if (!flat.empty() && gap_.affords(*this, flat, at_any_cost)) {
    const double share = 1 / static_cast<double>(glm_.rows());
    tapered_.resize(glm_.rows());
    for (Index i = 0; i < glm_.rows(); ++i) tapered_[i] = share * point.curvatures[i];
    glm_.loss().taper(point.margins, glm_.targets(), tapered_);
    gram_of(design_, all(), tapered_, flat, true, block);
  }
  return gap_.bound(point, penalty, summarise(point), flat, flat, block);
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
