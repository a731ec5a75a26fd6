#include "problems/glm/glm_oracle.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/rounding.hpp"

namespace proxcubic {
namespace {

using Form = OutputLoss::Form;

Centring centring_for(const OutputLoss& loss, const Problem::Setting& setting) {
  if (loss.traits().form == Form::kRiskSets) return Centring::kWithoutIntercept;
  if (!setting.may_centre) return Centring::kNone;
  return setting.penalty.blocks() != nullptr ? Centring::kUsual : Centring::kOfTiedColumns;
}

// Copies each run of a batch to its place in the runs of a sample of this size.
void store_runs(View runs, const Design::Batch& batch, Index size, Span all) {
  for (Index k = 0; k * batch.size < std::ssize(runs); ++k)
    std::copy_n(&runs[k * batch.size], batch.size, &all[k * size + batch.first]);
}

class GlmOracle final : public Oracle, Margins, Columns, Dual, Diagonal {
 public:
  GlmOracle(const Glm& glm, const Problem::Setting& setting, std::shared_ptr<const OutputLoss> loss,
            const MakeHessian& make_hessian)
      : glm_(glm),
        loss_(std::move(loss)),
        conjugate_(loss_->traits().conjugate),
        design_(glm.matrix(), glm.weights(), glm.coordinates(), centring_for(*loss_, setting),
                setting.pool, setting.whole),
        hessian_(make_hessian(design_, counts_)) {
    const Loss* scalar = glm.scalar_loss();
    traits_ = {.dimension = design_.dimension(),
               .intercepts = glm.intercept() ? outputs() : 0,
               .samples = couples_rows() ? 1 : glm.rows(),
               .quadratic = loss_->traits().quadratic,
               .piecewise = scalar != nullptr && scalar->piecewise(),
               .largest_block = std::max(design_.largest_block(), kLargestBlock / 2),
               .sample_cost = static_cast<double>(outputs()) * design_.row_cost(),
               .run = design_.run(),
               .pool = &setting.pool};
    hessian_forms_.single_terms = hessian_.get();
    hessian_->describe(traits_, hessian_forms_);
    capabilities_ = {.margins = this, .columns = this, .diagonal = this};
    if (conjugate_ == nullptr) return;
    capabilities_.dual = this;
    least_value_ = mean(conjugate_->least(all_rows()));
  }

  bool evaluate(Point& point, double ceiling) override {
    counts_.gradient_samples += point.sample.size;
    const Sample rows = rows_of(point.sample);
    point.gradient.assign(dimension(), 0.0);
    point.margins.resize(outputs() * rows.size);
    point.slopes.resize(outputs() * rows.size);
    point.curvatures.resize(loss_->traits().curvature_runs() * rows.size);
    const double total = pass(rows, point.x, point.gradient, [&](const Design::Batch& batch) {
      complete_margins(rows, batch);
      const double loss = evaluate_loss(rows, batch);
      store_runs(batch.z, batch, rows.size, point.margins);
      store_runs(batch.r, batch, rows.size, point.slopes);
      store_runs(batch.space, batch, rows.size, point.curvatures);
      return loss;
    });
    const double share = 1 / static_cast<double>(rows.size);
    point.value = total * share;
    for (double& entry : point.gradient) entry *= share;
    // Rounding errors along a shift that f ignores would meet no curvature, and move x far.
    if (ignores_common_shift()) design_.subtract_output_means(point.gradient);
    return std::isfinite(point.value) && point.value <= ceiling && all_finite(point.gradient);
  }

  double value(View x, Sample sample) override {
    counts_.value_samples += sample.size;
    const Sample rows = rows_of(sample);
    const double total = pass(rows, x, {}, [&](const Design::Batch& batch) {
      complete_margins(rows, batch);
      return evaluate_loss(rows, batch);
    });
    return total / static_cast<double>(rows.size);
  }

  [[noreturn]] void reject(const Point& /*point*/) const override {
    if (loss_->traits().calls_back)
      throw CallbackFailed("the loss callback gave NaN or infinity at the start");
    // These two are finite wherever the margins are.
    if (couples_rows() || ignores_common_shift())
      throw BadArgument("the linear predictors overflow at the start x; check x and the offsets");
    throw BadArgument("the loss overflows at the start x; check x, the targets and the offsets");
  }

  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override {
    hessian_->draw(point, size, metric, random);
    return *hessian_;
  }
  double block_cost(Indices coordinates) override { return hessian_->block_cost(coordinates); }

  // The same for every output, so that steps have no part along a shift common to all.
  bool scales(const Point& point, Span diagonal) override {
    column_squares(diagonal);
    scale_columns(mean_curvature(point), traits_.quadratic, point, diagonal);
    return true;
  }

  // The Hessian of a row b changes no faster than the loss's third derivative times |b|^3.
  double hessian_lipschitz() override {
    Vector lengths(glm_.rows());
    design_.squared_lengths({0, glm_.rows()}, Vector(design_.width(), 1.0), lengths);
    double total = 0;
    for (Index i = 0; i < glm_.rows(); ++i) {
      total += loss_->third_derivative_bound(glm_.targets_of(i)) * glm_.weight(i) *
               cube(std::sqrt(lengths[i]));
    }
    return std::isnan(total) ? kInfinity : mean(total);
  }

  // Where only the intercepts' differences matter, they are made to sum to zero.
  void from_user(View user, Span x) const override {
    design_.from_user(user, x);
    if (!ignores_common_shift() || !glm_.intercept()) return;
    const double common = design_.output_mean(x, design_.features());
    for (double& intercept : x.last(outputs())) intercept -= common;
  }
  void to_user(View x, Span user) const override {
    design_.to_user(x, user);
    if (!ignores_common_shift() || !glm_.intercept()) return;
    const Index width = design_.width();
    double total = 0;
    for (Index j = width - 1; j < dimension(); j += width) total += user[j];
    for (Index j = width - 1; j < dimension(); j += width)
      user[j] -= total / static_cast<double>(outputs());
  }

 private:
  // Margins

  OnLine on_line(const Point& from, const Point& to, double t) override {
    const Sample rows = rows_of(from.sample);
    double value = 0, derivative = 0;
    each_batch(rows, [&](const Design::Batch& batch) {
      moves_.resize(batch.z.size());
      for (Index k = 0; k < outputs(); ++k) {
        const double* start = &from.margins[k * rows.size + batch.first];
        const double* end = &to.margins[k * rows.size + batch.first];
        for (Index i = 0, at = k * batch.size; i < batch.size; ++i, ++at) {
          moves_[at] = end[i] - start[i];
          batch.z[at] = start[i] + t * moves_[at];
        }
      }
      value += evaluate_loss(rows, batch);
      derivative += simd::dot(batch.r, moves_);
    });
    return {value / static_cast<double>(rows.size), derivative / static_cast<double>(rows.size)};
  }

  void anticipate_kinks(const Point& from, Point& to) override {
    constexpr double kShareOfLastStep = 0.3;  // the next one is expected to be shorter
    if (!traits_.piecewise) return;
    const Sample sample = to.sample;
    double squares = 0;
    for (Index i = 0; i < sample.size; ++i) {
      const double move = to.margins[i] - from.margins[i];
      squares += glm_.weight(sample[i]) * move * move;
    }
    const double reach = kShareOfLastStep * std::sqrt(squares / static_cast<double>(sample.size));
    RowValues targets, weights;
    weights.fill(1);
    for (Index first = 0; first < sample.size && reach < kInfinity; first += kBatchRows) {
      const auto rows =
          glm_.loss_rows(sample.part(first, std::min(kBatchRows, sample.size - first)));
      glm_.scalar_loss()->anticipate_kinks(
          View(to.margins).subspan(first, rows.size()), rows.gather(rows.targets, targets),
          rows.weights.empty() ? weights : rows.gather(rows.weights, weights), reach,
          Span(to.curvatures).subspan(first, rows.size()));
    }
  }

  double value_at_zero() override {
    if (value_at_zero_) return *value_at_zero_;
    const Sample rows{0, glm_.rows()};
    double total = 0;
    each_batch(rows, [&](const Design::Batch& batch) {
      std::ranges::fill(batch.z, 0.0);
      complete_margins(rows, batch);
      total += evaluate_loss(rows, batch);
    });
    return value_at_zero_.emplace(mean(total));
  }

  double tangent_rounding(const Point& point) override {
    return loss_->squared_margin_error(all_rows(), loss_point(point),
                                       margin_rounding(design_, point.x));
  }

  void gradient_rounding(const Point& point, bool by_entry, Span radii) override {
    Vector space, by_column(design_.width());
    const View sizes = loss_->slope_sizes(all_rows(), loss_point(point), space);
    for (Index k = 0; k < outputs(); ++k) {
      if (k * glm_.rows() < std::ssize(sizes))
        slope_rounding(design_, sizes.subspan(k * glm_.rows(), glm_.rows()), by_entry, by_column);
      design_.set_output(k, by_column, radii);
    }
  }

  // Columns and Diagonal

  void column_squares(Span squares) const override {
    design_.set_every_output(design_.scales(), squares);
  }
  double mean_curvature(const Point& point) const override {
    return hessian_->mean_curvature(point);
  }
  void remove_null_space_component(Span x) const override {
    if (ignores_common_shift()) design_.subtract_output_means(x);
    design_.clear_empty_columns(x);
  }
  View centres() const override { return design_.centres(); }
  void hessian_diagonal(const Point& point, Span diagonal) override {
    hessian_->diagonal(point, diagonal);
  }

  // Dual

  double least_value() const override { return least_value_; }
  bool attains_least() const override { return conjugate_->attains_least(all_rows()); }
  void dual_point(const Point& point, DualPoint& dual) const override { dual = point.slopes; }
  void average(const DualPoint& dual, Span gradient) override { design_.average(dual, gradient); }
  void move_dual(View v, DualPoint& dual, Span product) override {
    std::ranges::fill(product, 0.0);
    hessian_->add_product({0, hessian_->terms()}, 1, v, product, &dual);
  }
  // A gap is a squared distance, so the error in the margins adds to its root.
  double fenchel_gap(const Point& point, const DualPoint& dual, double scale) override {
    const double gap = mean(conjugate_->fenchel_gap(all_rows(), loss_point(point), dual, scale));
    return std::pow(std::sqrt(gap) + std::sqrt(tangent_rounding(point)), 2);
  }

  Index outputs() const { return design_.outputs(); }
  bool ignores_common_shift() const { return loss_->traits().form == Form::kSoftmax; }
  // Then the methods see f as a single term.
  bool couples_rows() const { return loss_->traits().form == Form::kRiskSets; }
  Sample rows_of(Sample terms) const { return couples_rows() ? Sample{0, glm_.rows()} : terms; }
  LossRows all_rows() const { return glm_.loss_rows({0, glm_.rows()}); }
  double mean(double total) const { return total / static_cast<double>(glm_.rows()); }

  // Adds the offsets. A row without weight gets margins of zero, which cannot overflow later.
  void complete_margins(Sample rows, const Design::Batch& batch) const {
    const View offsets = glm_.offsets(), weights = glm_.weights();
    const Sample some = rows.part(batch.first, batch.size);
    const Index count = outputs();
    for (Index k = 0; k < count; ++k) {
      const Span z = batch.z.subspan(k * some.size, some.size);
      for (Index i = 0; i < some.size && !offsets.empty(); ++i)
        z[i] += offsets[some[i] * count + k];
      for (Index i = 0; i < some.size && !weights.empty(); ++i)
        z[i] = weights[some[i]] > 0 ? z[i] : 0;
    }
  }

  // Returns the batch's total loss, and leaves the slopes in its r and the curvatures in its space.
  double evaluate_loss(Sample rows, const Design::Batch& batch) const {
    batch.space.resize(loss_->traits().curvature_runs() * batch.size);
    return loss_->evaluate(glm_.loss_rows(rows.part(batch.first, batch.size)), batch.z, batch.r,
                           batch.space);
  }

  // Calls visit(batch) for batches of a size that the loss takes, without reading the matrix.
  template <class Visit>
  void each_batch(Sample rows, const Visit& visit) {
    const Index most = couples_rows() ? rows.size : kBatchRows;
    for (Index first = 0; first < rows.size; first += most) {
      const Index size = std::min(most, rows.size - first);
      z_.resize(outputs() * size);
      slopes_.resize(outputs() * size);
      visit({first, size, z_, slopes_, curvatures_});
    }
  }

  // As Design::pass, with batches of a size that the loss takes.
  template <class Visit>
  double pass(Sample rows, View x, Span result, const Visit& visit) {
    if (!couples_rows()) return design_.pass(rows, x, result, visit, !loss_->traits().calls_back);
    double total = 0;
    each_batch(rows, [&](const Design::Batch& all) {
      design_.multiply(x, all.z);
      total = visit(all);
      if (!result.empty()) design_.add_transposed(all.r, result);
    });
    return total;
  }

  const Glm& glm_;
  std::shared_ptr<const OutputLoss> loss_;
  const LossConjugate* conjugate_;
  Design design_;
  std::unique_ptr<GlmHessian> hessian_;
  double least_value_ = 0;
  std::optional<double> value_at_zero_;
  Vector z_, slopes_, curvatures_, moves_;  // of each_batch()
};

}  // namespace

std::unique_ptr<Oracle> glm_oracle(const Glm& glm, const Problem::Setting& setting,
                                   std::shared_ptr<const OutputLoss> loss,
                                   const MakeHessian& make_hessian) {
  return std::make_unique<GlmOracle>(glm, setting, std::move(loss), make_hessian);
}

void scale_columns(double curvature, bool quadratic, const Point& point, Span columns) {
  if (!quadratic) {
    // Far from zero a loss can be almost linear. Then take the curvature whose step has x's length.
    const double of_long_step = dual_norm(point.gradient, columns) / (1 + norm(point.x, columns));
    if (curvature < 1e-6 * of_long_step) curvature = of_long_step;
  }
  if (!(curvature > 0)) curvature = 1 / (1 + simd::weighted_square(point.x, columns));
  for (double& column : columns) column = std::max(curvature * column, 1e-290);
}

}  // namespace proxcubic
