#include "problems/glm/cox.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/cox_hessian.hpp"
#include "problems/glm/glm_oracle.hpp"
#include "problems/glm/rounding.hpp"

namespace proxcubic {
namespace {

constexpr double kCostOfMerge = 25;  // in rough nanoseconds

// The partial likelihood is no sum over rows, so the methods see it as a single term. A point's
// `curvatures` hold each row's expected events, which bound the Hessian's diagonal in z.
class CoxOracle final : public Oracle, Margins, Columns, Dual, Diagonal {
 public:
  CoxOracle(const Cox& cox, ThreadPool& pool)
      : cox_(cox),
        rows_(static_cast<double>(cox.rows())),
        likelihood_(cox.survival(), cox.sorted_rows()),
        design_(cox.matrix(), cox.weights(), false, Centring::kWithoutIntercept, pool),
        hessian_(*cox.matrix().rows, likelihood_, design_, pool, counts_),
        z_(cox.rows()),
        slopes_(cox.rows()) {
    traits_ = {.dimension = design_.dimension(),
               .samples = 1,
               .largest_block = std::max(design_.largest_block(), kLargestBlock / 2),
               .sample_cost = rows_ * (design_.row_cost() + kCostOfMerge),
               .pool = &pool};
    capabilities_ = {.margins = this, .columns = this, .dual = this, .diagonal = this};
    hessian_forms_ = {.factor = &hessian_, .single_terms = &hessian_};
    require(likelihood_.event_weight() > 0,
            "the loss \"cox\" needs an event, but every row is censored or has the weight zero");
    // The risks are sums of the user's weights, and not of those that average one.
    least_value_ =
        (likelihood_.least() + likelihood_.event_weight() * std::log(cox.mean_weight())) / rows_;
  }

  bool evaluate(Point& point, double ceiling) override {
    ++counts_.gradient_samples;
    for (auto* by_row : {&point.margins, &point.slopes, &point.curvatures})
      by_row->resize(cox_.rows());
    point.gradient.resize(dimension());
    predict(point.x, point.margins);
    point.value = value_of(point.margins, point.slopes);
    design_.average(point.slopes, point.gradient);
    const Survival data = cox_.survival();
    for (Index i = 0; i < cox_.rows(); ++i)
      point.curvatures[i] = std::max(0.0, point.slopes[i] + data.event(i) * data.weight(i));
    return std::isfinite(point.value) && point.value <= ceiling && all_finite(point.gradient);
  }

  double value(View x, Sample /*sample*/) override {
    ++counts_.value_samples;
    predict(x, z_);
    return value_of(z_, slopes_);
  }

  OnLine on_line(const Point& from, const Point& to, double t) override {
    for (Index i = 0; i < cox_.rows(); ++i)
      z_[i] = from.margins[i] + t * (to.margins[i] - from.margins[i]);
    const double value = value_of(z_, slopes_);
    return {value, dot_difference(slopes_, from.margins, to.margins) / rows_};
  }

  [[noreturn]] void reject(const Point& /*point*/) const override {
    throw BadArgument("the linear predictors overflow at the start x; check x and the offsets");
  }

  Hessian& hessian(const Point& point, Index /*size*/, View /*metric*/,
                   Random& /*random*/) override {
    hessian_.move_to(splits_at(point.margins));
    return hessian_;
  }
  double block_cost(Indices coordinates) override {
    return hessian_.block_cost(std::ssize(coordinates));
  }

  void column_squares(Span squares) const override {
    std::ranges::copy(design_.scales(), squares.begin());
  }
  double mean_curvature(const Point& /*point*/) const override {
    return likelihood_.event_weight() / rows_;
  }
  bool scales(const Point& point, Span diagonal) override {
    column_squares(diagonal);
    scale_columns(mean_curvature(point), false, point, diagonal);
    return true;
  }
  // Only a bound, since the true one would cost a pass over the rows for each sparse column.
  void hessian_diagonal(const Point& point, Span diagonal) override {
    ++counts_.hvp_samples;
    design_.column_squares(point.curvatures, true, diagonal);
    for (double& entry : diagonal) entry /= rows_;
  }

  double least_value() const override { return least_value_; }
  bool attains_least() const override { return false; }
  double value_at_zero() override {
    if (!value_at_zero_) value_at_zero_ = value(Vector(dimension()), all());
    return *value_at_zero_;
  }

  void anticipate_kinks(const Point& /*from*/, Point& /*to*/) override {}
  double tangent_rounding(const Point& point) override {
    DualPoint slopes;
    dual_point(point, slopes);
    return fenchel_gap(point, slopes, 1);
  }
  void move_dual(View v, DualPoint& dual, Span product) override {
    hessian_.move_dual(v, dual, product);
  }
  void dual_point(const Point& point, DualPoint& dual) const override {
    dual.assign(point.slopes.begin(), point.slopes.end());
  }
  void average(const DualPoint& dual, Span gradient) override { design_.average(dual, gradient); }

  double fenchel_gap(const Point& point, const DualPoint& dual, double scale) override {
    const Splits& splits = splits_at(point.margins);
    double blur = 0;
    for (Index i = 0; i < cox_.rows(); ++i) {
      slopes_[i] = scale * dual[i] - point.slopes[i];
      blur += point.curvatures[i] * std::pow(kFewRoundings * (1 + std::abs(point.margins[i])), 2);
    }
    const double of_product = margin_rounding(design_, point.x, 0);
    const double steepest = steepest_within(2 * of_product, std::ranges::max(point.curvatures));
    return with_rounding(likelihood_.fenchel_gap(splits, slopes_) / rows_,
                         blur / rows_ + steepest * of_product * of_product);
  }

  // A slope is the expected events less the observed, and has the rounding errors of the larger.
  void gradient_rounding(const Point& point, bool by_entry, Span radii) override {
    for (Index i = 0; i < cox_.rows(); ++i)
      slopes_[i] = std::abs(point.slopes[i]) + point.curvatures[i];
    slope_rounding(design_, slopes_, by_entry, radii);
  }

  void remove_null_space_component(Span x) const override { design_.clear_empty(x); }

  View centres() const override { return {}; }
  double hessian_lipschitz() override { return kInfinity; }
  void from_user(View user, Span x) const override { std::ranges::copy(user, x.begin()); }
  void to_user(View x, Span user) const override { std::ranges::copy(x, user.begin()); }

  Information information(View x, Variance variance) {
    Point point{.x = Vector(x.begin(), x.end())};
    require(evaluate(point, kInfinity), "the linear predictors overflow at x");
    hessian_.move_to(splits_at(point.margins));
    Information out;
    hessian_.block(all_indices(dimension()), true, out.hessian);
    for (double& entry : Span(out.hessian.data(), dimension() * dimension()))
      entry *= rows_ * cox_.mean_weight();
    for (const double scale : design_.scales())
      out.sizes.push_back(likelihood_.event_weight() * cox_.mean_weight() * scale);
    out.dispersion.assign_zero(1);
    out.dispersion(0, 0) = 1;
    if (variance == Variance::kRobust) out.scores = scores();
    return out;
  }

 private:
  void predict(View x, Span z) {
    design_.multiply(x, z);
    if (!cox_.offsets().empty()) simd::add_scaled(1, cox_.offsets(), z);
  }

  double value_of(View z, Span slopes) {
    const double total = likelihood_.evaluate(z, slopes, splits_);
    split_at_.assign(z.begin(), z.end());
    return least_value_ + total / rows_;
  }

  // Most often those of the last evaluation.
  const Splits& splits_at(View z) {
    if (!std::ranges::equal(z, split_at_)) value_of(z, slopes_);
    return splits_;
  }

  // Lin and Wei's: the outer products of the rows' score residuals.
  Square scores() {
    std::vector<Vector> residuals(dimension(), Vector(cox_.rows()));
    Vector unit(dimension());
    Square out;
    out.assign_zero(dimension());
    for (Index j = 0; j < dimension(); ++j) {
      unit[j] = 1;
      design_.multiply(unit, residuals[j]);
      unit[j] = 0;
      likelihood_.score_residuals(hessian_.splits(), residuals[j]);
      for (Index i = 0; i < cox_.rows(); ++i)
        residuals[j][i] *= cox_.weight(i) > 0 ? std::sqrt(cox_.mean_weight() / cox_.weight(i)) : 0;
      for (Index k = 0; k <= j; ++k) out(j, k) = simd::dot(residuals[j], residuals[k]);
    }
    return out;
  }

  const Cox& cox_;
  double rows_;
  PartialLikelihood likelihood_;
  Design design_;
  CoxHessian hessian_;
  Vector z_, slopes_;
  Splits splits_;
  Vector split_at_;
  double least_value_ = 0;
  std::optional<double> value_at_zero_;
};

}  // namespace

Cox::Cox(std::shared_ptr<const Matrix> matrix, View times, bool intercept)
    : Glm(std::move(matrix), times, false), sorted_rows_(survival().sorted_rows()) {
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
  return std::make_unique<CoxOracle>(*this, setting.pool);
}

Information Cox::information(View x, Variance variance) const {
  ThreadPool pool(1);
  return CoxOracle(*this, pool).information(x, variance);
}

}  // namespace proxcubic
