#include "problems/glm/glm_oracle.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/rounding.hpp"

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
      design_(glm.matrix(), glm.weights(), glm.intercept(), centring_for(setting), setting.pool,
              setting.whole),
      hessian_(glm, design_, counts_) {
  traits_ = {.dimension = design_.dimension(),
             .intercepts = design_.dimension() - design_.features(),
             .samples = design_.rows(),
             .quadratic = glm.loss().third_derivative_bound(0) == 0,
             .piecewise = glm.loss().piecewise(),
             .largest_block = design_.largest_block(),
             .sample_cost = design_.row_cost(),
             .thins = design_.thins() || design_.suits_rough_copy(design_.rows()),
             .run = design_.run(),
             .pool = &setting.pool};
  capabilities_ = {.margins = this, .columns = this, .dual = this, .diagonal = this};
  hessian_forms_ = {.factor = &hessian_, .single_terms = &hessian_, .float32 = &hessian_};
  double total = 0;
  for (Index i = 0; i < glm.rows(); ++i) {
    if (const double least = glm.loss().least(glm.targets()[i]); least != 0)
      total += glm.weight(i) * least;
  }
  least_value_ = total / static_cast<double>(glm.rows());
  if (std::isnan(least_value_)) capabilities_.dual = nullptr;
}

void GlmOracle::add_offsets(Sample rows, Span z) const {
  RowValues space;
  if (!glm_.offsets().empty()) simd::add_scaled(1, gather(glm_.offsets(), rows, space), z);
}

double GlmOracle::weighted_loss(Sample rows, View z, Span slopes, Span curvatures) const {
  RowValues space;
  RowValues all_values;
  const Span values = Span(all_values).first(rows.size);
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
  point.slopes.resize(sample.size);
  point.curvatures.resize(sample.size);
  const double total = design_.sweep(
      sample, point.x, point.gradient, !glm_.loss().calls_back(), [&](Index first, Span z, Span r) {
        add_offsets(sample.part(first, std::ssize(z)), z);
        const double loss = weighted_loss(sample.part(first, std::ssize(z)), z, r,
                                          Span(point.curvatures).subspan(first, z.size()));
        std::ranges::copy(z, &point.margins[first]);
        std::ranges::copy(r, &point.slopes[first]);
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
        add_offsets(sample.part(first, std::ssize(z)), z);
        return weighted_loss(sample.part(first, std::ssize(z)), z, r, Span(unused).first(z.size()));
      });
  return total / static_cast<double>(sample.size);
}

OnLine GlmOracle::on_line(const Point& from, const Point& to, double t) {
  const Sample sample = from.sample;
  RowValues z, moves, slopes, curvatures;
  double value = 0, slope = 0;
  for (Index first = 0; first < sample.size; first += kBatchRows) {
    const Index size = std::min(kBatchRows, sample.size - first);
    for (Index k = 0; k < size; ++k) {
      moves[k] = to.margins[first + k] - from.margins[first + k];
      z[k] = from.margins[first + k] + t * moves[k];
    }
    value += weighted_loss(sample.part(first, size), View(z).first(size), Span(slopes).first(size),
                           Span(curvatures).first(size));
    slope += simd::dot(View(slopes).first(size), moves);
  }
  return {value / static_cast<double>(sample.size), slope / static_cast<double>(sample.size)};
}

void GlmOracle::anticipate_kinks(const Point& from, Point& to) {
  constexpr double kShareOfLastStep = 0.3;  // the next one is expected to be shorter
  if (!traits_.piecewise) return;
  const Sample sample = to.sample;
  double squares = 0;
  for (Index k = 0; k < sample.size; ++k) {
    const double move = to.margins[k] - from.margins[k];
    squares += glm_.weight(sample[k]) * move * move;
  }
  const double reach = kShareOfLastStep * std::sqrt(squares / static_cast<double>(sample.size));
  RowValues targets, weights;
  weights.fill(1);
  for (Index first = 0; first < sample.size && reach < kInfinity; first += kBatchRows) {
    const Sample rows = sample.part(first, std::min(kBatchRows, sample.size - first));
    glm_.loss().anticipate_kinks(
        View(to.margins).subspan(first, rows.size), gather(glm_.targets(), rows, targets),
        glm_.weights().empty() ? weights : gather(glm_.weights(), rows, weights), reach,
        Span(to.curvatures).subspan(first, rows.size));
  }
}

double GlmOracle::value_at_zero() {
  if (value_at_zero_) return *value_at_zero_;
  double total = 0;
  for (Index first = 0; first < design_.rows(); first += kBatchRows) {
    const Index size = std::min(kBatchRows, design_.rows() - first);
    RowValues z{};
    RowValues slopes;
    RowValues curvatures;
    add_offsets({first, size}, Span(z).first(size));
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

void GlmOracle::column_squares(Span squares) const {
  std::ranges::copy(design_.scales(), squares.begin());
}

double GlmOracle::mean_curvature(const Point& point) const {
  return simd::sum(point.curvatures) / static_cast<double>(point.sample.size);
}

bool GlmOracle::scales(const Point& point, Span diagonal) {
  column_squares(diagonal);
  scale_columns(mean_curvature(point), traits_.quadratic, point, diagonal);
  return true;
}

void GlmOracle::hessian_diagonal(const Point& point, Span diagonal) {
  counts_.hvp_samples += design_.rows();
  Vector weights(design_.rows());
  for (Index k = 0; k < point.sample.size; ++k) {
    weights[point.sample[k]] += point.curvatures[k] / static_cast<double>(point.sample.size);
  }
  design_.column_squares(weights, true, diagonal);
}

bool GlmOracle::attains_least() const {
  if (traits_.quadratic) return true;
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

// The sum of the rows' gaps.
double GlmOracle::gap_of_rows(const Point& point, const DualPoint& dual, double scale) const {
  double gap = 0;
  RowValues left;
  for (Index first = 0; first < glm_.rows(); first += kBatchRows) {
    const Index size = std::min(kBatchRows, glm_.rows() - first);
    const Span changes = Span(left).first(size);
    for (Index k = 0; k < size; ++k) changes[k] = scale * dual[first + k] - point.slopes[first + k];
    const View curvatures = View(point.curvatures).subspan(first, size);
    // No smooth built-in loss's curvature falls faster than the exponential's.
    if (capabilities_.dual != nullptr && !traits_.piecewise)
      gap += simd::take_divergences(curvatures, traits_.quadratic, changes);
    if (count_nonzeros(changes) == 0) continue;
    for (Index k = 0, i = first; k < size; ++k, ++i) {
      const double weight = glm_.weight(i);
      if (changes[k] == 0 || weight == 0) continue;
      const LossAt at{point.margins[i], glm_.targets()[i], point.slopes[i] / weight,
                      curvatures[k] / weight};
      gap += weight * glm_.loss().fenchel_gap(at, changes[k] / weight);
    }
  }
  return gap;
}

double GlmOracle::fenchel_gap(const Point& point, const DualPoint& dual, double scale) {
  constexpr double kSteepestPiece = 2;  // a row that rounding takes past a kink gets this curvature
  const double of_product =
      margin_rounding(design_, point.x, glm_.intercept() ? point.x.back() : 0);
  Vector of_pieces(traits_.piecewise ? glm_.rows() : 0);
  for (Index i = 0; i < std::ssize(of_pieces); ++i) of_pieces[i] = kSteepestPiece * glm_.weight(i);
  const View curvatures = traits_.piecewise ? View(of_pieces) : View(point.curvatures);
  double steepest = simd::largest(curvatures);
  double errors = simd::weighted_square(point.margins, curvatures);  // in roundings, squared
  if (!traits_.quadratic && !traits_.piecewise) {
    // An exponential's own rounding acts like an error in its argument.
    errors = std::pow(std::sqrt(errors) + std::sqrt(simd::sum(curvatures)), 2);
    steepest = steepest_within(of_product, steepest);
  }
  const auto rows = static_cast<double>(glm_.rows());
  const double blur = kFewRoundings * kFewRoundings * errors / rows;
  return with_rounding(gap_of_rows(point, dual, scale) / rows,
                       blur + steepest * of_product * of_product);
}

void GlmOracle::gradient_rounding(const Point& point, bool by_entry, Span radii) {
  slope_rounding(design_, point.slopes, by_entry, radii);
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
