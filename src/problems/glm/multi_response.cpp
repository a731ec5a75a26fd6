#include "problems/glm/multi_response.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/glm_oracle.hpp"
#include "problems/glm/multi_response_hessian.hpp"
#include "problems/glm/rounding.hpp"

namespace proxcubic {
namespace {

// A point's `margins` and `slopes` hold one run for each response.
class MultiResponseOracle final : public Oracle, Margins, Columns, Dual, Diagonal {
 public:
  MultiResponseOracle(const Glm& glm, const Problem::Setting& setting)
      : glm_(glm),
        responses_(glm.outputs()),
        design_(glm, setting),
        hessian_(glm, design_, counts_) {
    traits_ = {.dimension = design_.dimension(),
               .intercepts = glm.intercept() ? responses_ : 0,
               .samples = glm.rows(),
               .quadratic = true,
               .largest_block = std::max(design_.single().largest_block(), kLargestBlock / 2),
               .sample_cost = design_.row_cost(),
               .caches_hessian = true,
               .run = design_.single().run(),
               .pool = &setting.pool};
    capabilities_ = {.margins = this, .columns = this, .dual = this, .diagonal = this};
    hessian_forms_ = {.factor = &hessian_, .single_terms = &hessian_};
  }

  bool evaluate(Point& point, double ceiling) override {
    const Index size = point.sample.size;
    counts_.gradient_samples += size;
    point.gradient.assign(dimension(), 0.0);
    point.margins.resize(responses_ * size);
    point.slopes.resize(responses_ * size);
    const auto visit = [&](Index first, Index count, Span z) {
      const auto keep = [&](Span runs) {
        for (Index k = 0; k < responses_; ++k)
          std::copy_n(&z[k * count], count, &runs[k * size + first]);
      };
      design_.add_offsets(point.sample.part(first, count), z);
      keep(point.margins);
      const double loss = weighted_loss(point.sample.part(first, count), z);
      keep(point.slopes);
      return loss;
    };
    const double share = 1 / static_cast<double>(size);
    point.value = share * design_.sweep(point.sample, point.x, point.gradient, std::cref(visit));
    for (double& slope : point.gradient) slope *= share;
    return std::isfinite(point.value) && point.value <= ceiling && all_finite(point.gradient);
  }

  double value(View x, Sample sample) override {
    counts_.value_samples += sample.size;
    const auto visit = [&](Index first, Index count, Span z) {
      design_.add_offsets(sample.part(first, count), z);
      return weighted_loss(sample.part(first, count), z);
    };
    return design_.sweep(sample, x, {}, std::cref(visit)) / static_cast<double>(sample.size);
  }

  OnLine on_line(const Point& from, const Point& to, double t) override {
    line_.resize(from.margins.size());
    for (std::size_t i = 0; i < line_.size(); ++i)
      line_[i] = from.margins[i] + t * (to.margins[i] - from.margins[i]);
    const auto size = static_cast<double>(from.sample.size);
    const double value = weighted_loss(from.sample, line_);
    return {value / size, dot_difference(line_, from.margins, to.margins) / size};
  }

  [[noreturn]] void reject(const Point& /*point*/) const override {
    throw BadArgument("the loss overflows at the start x; check x, the targets and the offsets");
  }

  Hessian& hessian(const Point& /*point*/, Index /*size*/, View /*metric*/,
                   Random& /*random*/) override {
    return hessian_;
  }
  double block_cost(Indices coordinates) override { return hessian_.block_cost(coordinates); }

  bool scales(const Point& /*point*/, Span diagonal) override {
    column_squares(diagonal);
    return true;
  }
  void hessian_diagonal(const Point& /*point*/, Span diagonal) override {
    column_squares(diagonal);
  }
  void column_squares(Span squares) const override {
    design_.repeat(design_.single().scales(), squares);
  }
  double mean_curvature(const Point& /*point*/) const override { return 1; }

  double least_value() const override { return 0; }
  bool attains_least() const override { return true; }
  double value_at_zero() override {
    if (value_at_zero_) return *value_at_zero_;
    line_.assign(responses_ * glm_.rows(), 0.0);
    design_.add_offsets(all(), line_);
    return value_at_zero_.emplace(weighted_loss(all(), line_) / static_cast<double>(glm_.rows()));
  }
  double hessian_lipschitz() override { return 0; }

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
    const Index rows = glm_.rows();
    double gap = 0, blur = 0, heaviest = 0;
    for (Index i = 0; i < rows; ++i) {
      const double weight = glm_.weight(i);
      if (weight == 0) continue;
      double changes = 0, sizes = 0;
      for (Index at = i; at < responses_ * rows; at += rows) {
        const double change = scale * dual[at] - point.slopes[at];
        changes += change * change;
        sizes += point.margins[at] * point.margins[at];
      }
      gap += changes / weight / 2;
      blur += weight * kFewRoundings * kFewRoundings * sizes;
      heaviest = std::max(heaviest, weight);
    }
    blur /= static_cast<double>(rows);
    for (Index k = 0; k < responses_; ++k)
      blur += heaviest * std::pow(design_.margin_rounding(k, point.x), 2);
    return with_rounding(gap / static_cast<double>(rows), blur);
  }

  void gradient_rounding(const Point& point, bool by_entry, Span radii) override {
    Vector columns(design_.single().dimension());
    for (Index k = 0; k < responses_; ++k) {
      const View slopes = View(point.slopes).subspan(k * glm_.rows(), glm_.rows());
      slope_rounding(design_.single(), slopes, by_entry, columns);
      for (Index j = 0; j < std::ssize(columns); ++j) radii[design_.coordinate(k, j)] = columns[j];
    }
  }

  void remove_null_space_component(Span x) const override { design_.clear_empty(x); }
  View centres() const override { return design_.single().centres(); }
  void from_user(View user, Span x) const override { design_.from_user(user, x); }
  void to_user(View x, Span user) const override { design_.to_user(x, user); }

 private:
  // Turns the rows' predictors into weighted residuals, and returns their weighted loss.
  double weighted_loss(Sample rows, Span z) const {
    double total = 0;
    for (Index i = 0; i < rows.size; ++i) {
      const double weight = glm_.weight(rows[i]);
      const View targets = glm_.targets().subspan(rows[i] * responses_, responses_);
      for (Index k = 0; k < responses_; ++k) {
        double& entry = z[k * rows.size + i];
        const double residual = weight > 0 ? entry - targets[k] : 0;
        entry = weight * residual;
        total += entry * residual;
      }
    }
    return total / 2;
  }

  const Glm& glm_;
  Index responses_;
  ClassDesign design_;
  MultiResponseHessian hessian_;
  Vector line_;
  std::optional<double> value_at_zero_;
};

class MultiResponse final : public Glm {
 public:
  MultiResponse(std::shared_ptr<const Matrix> matrix, Index responses, View targets, bool intercept)
      : Glm(std::move(matrix), targets, intercept), responses_(responses) {}

  Index outputs() const override { return responses_; }
  std::string_view name() const override { return kSquared; }
  std::unique_ptr<Glm> clone() const override { return std::make_unique<MultiResponse>(*this); }
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override {
    return std::make_unique<MultiResponseOracle>(*this, setting);
  }
  Information information(View x, Variance variance) const override {
    return row_information(*this, *make_loss(kSquared), x, variance);
  }

 private:
  Index responses_;
};

}  // namespace

std::unique_ptr<Glm> least_squares(std::shared_ptr<const Matrix> matrix, Index responses,
                                   View targets, bool intercept) {
  if (responses > 1)
    return std::make_unique<MultiResponse>(std::move(matrix), responses, targets, intercept);
  return std::make_unique<ScalarGlm>(std::move(matrix), targets, intercept, make_loss(kSquared),
                                     kSquared);
}

}  // namespace proxcubic
