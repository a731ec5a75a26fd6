#include "problems/glm/multinomial.hpp"

#include <numbers>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "losses/divergence.hpp"
#include "losses/softmax.hpp"
#include "problems/glm/glm_oracle.hpp"
#include "problems/glm/multinomial_hessian.hpp"
#include "problems/glm/rounding.hpp"

namespace proxcubic {
namespace {

// A point's `margins` hold the predictors and its `curvatures` the probabilities, one run for each
// class. Its `slopes` hold the probability of all classes but the row's own.
class MultinomialOracle final : public Oracle, Margins, Columns, Dual, Diagonal {
 public:
  MultinomialOracle(const Glm& glm, const Problem::Setting& setting)
      : glm_(glm), classes_(glm.outputs()), design_(glm, setting), hessian_(glm, design_, counts_) {
    const auto width = static_cast<double>(design_.single().dimension());
    const auto room = static_cast<double>(std::max<Index>(glm.matrix().rows->stored(), 1 << 23));
    traits_ = {.dimension = design_.dimension(),
               .intercepts = glm.intercept() ? classes_ : 0,
               .classes = classes_,
               .samples = glm.rows(),
               .largest_block = std::max(design_.single().largest_block(), kLargestBlock / 2),
               .sample_cost = design_.row_cost(),
               .thins = design_.single().thins(),
               .run = design_.single().run(),
               .pool = &setting.pool};
    capabilities_ = {.margins = this, .columns = this, .dual = this, .diagonal = this};
    hessian_forms_ = {.factor = &hessian_, .single_terms = &hessian_};
    if (static_cast<double>(classes_) * width * width <= room)
      hessian_forms_.preconditioner = &hessian_;
  }

  bool evaluate(Point& point, double ceiling) override {
    const Index size = point.sample.size;
    counts_.gradient_samples += size;
    point.gradient.assign(dimension(), 0.0);
    point.curvatures.resize(classes_ * size);
    point.margins.resize(classes_ * size);
    point.slopes.resize(size);
    const double share = 1 / static_cast<double>(size);
    point.value =
        share *
        design_.sweep(point.sample, point.x, point.gradient, [&](Index first, Index count, Span z) {
          design_.add_offsets(point.sample.part(first, count), z);
          for (Index k = 0; k < classes_; ++k)
            std::copy_n(&z[k * count], count, &point.margins[k * size + first]);
          const double loss = weighted_loss(point.sample.part(first, count), z);
          turn_to_slopes(first, count, z, point);
          return loss;
        });
    for (double& slope : point.gradient) slope *= share;
    // Rounding errors along the common move would meet no curvature, and send x far along it.
    design_.remove_common_move(point.gradient);
    return std::isfinite(point.value) && point.value <= ceiling && all_finite(point.gradient);
  }

  double value(View x, Sample sample) override {
    counts_.value_samples += sample.size;
    const auto loss = [&](Index first, Index count, Span z) {
      design_.add_offsets(sample.part(first, count), z);
      return weighted_loss(sample.part(first, count), z);
    };
    return design_.sweep(sample, x, {}, loss) / static_cast<double>(sample.size);
  }

  OnLine on_line(const Point& from, const Point& to, double t) override {
    const Index size = from.sample.size;
    const auto move = [&](Index k, Index i) {
      return to.margins[k * size + i] - from.margins[k * size + i];
    };
    double value = 0, slope = 0;
    for (Index first = 0; first < size; first += kSoftmaxRows) {
      const Index count = std::min(kSoftmaxRows, size - first);
      batch_.resize(classes_ * count);
      for (Index k = 0; k < classes_; ++k) {
        for (Index i = 0; i < count; ++i) {
          batch_[k * count + i] = from.margins[k * size + first + i] + t * move(k, first + i);
        }
      }
      value += weighted_loss(from.sample.part(first, count), batch_);
      std::array<double, kSoftmaxRows> own, rises{};
      for (Index i = 0; i < count; ++i) own[i] = move(label(from.sample[first + i]), first + i);
      for (Index k = 0; k < classes_; ++k) {
        for (Index i = 0; i < count; ++i)
          rises[i] += batch_[k * count + i] * (move(k, first + i) - own[i]);
      }
      for (Index i = 0; i < count; ++i) slope += glm_.weight(from.sample[first + i]) * rises[i];
    }
    return {value / static_cast<double>(size), slope / static_cast<double>(size)};
  }

  [[noreturn]] void reject(const Point& /*point*/) const override {
    throw BadArgument("the linear predictors overflow at the start x; check x and the offsets");
  }

  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override {
    hessian_.draw(point, size, metric, random);
    return hessian_;
  }
  double block_cost(Indices coordinates) override { return class_block_cost(design_, coordinates); }

  // The same for every class, so that steps keep clear of the move common to all classes.
  bool scales(const Point& point, Span diagonal) override {
    column_squares(diagonal);
    scale_columns(mean_curvature(point), false, point, diagonal);
    return true;
  }
  void hessian_diagonal(const Point& point, Span diagonal) override {
    counts_.hvp_samples += glm_.rows();
    ClassRows rows;
    rows.assign(glm_, point);
    Vector weights, squares(design_.single().dimension());
    for (Index k = 0; k < classes_; ++k) {
      weights.assign(glm_.rows(), 0.0);
      for (Index i = 0; i < point.sample.size; ++i)
        weights[point.sample[i]] += rows.coupling(k, k, i);
      design_.single().column_squares(weights, true, squares);
      for (Index j = 0; j < std::ssize(squares); ++j)
        diagonal[design_.coordinate(k, j)] = squares[j];
    }
  }

  double mean_curvature(const Point& point) const override {
    const Index size = point.sample.size;
    double total = 0;
    for (Index first = 0; first < size; first += kBatchRows) {
      const Index count = std::min(kBatchRows, size - first);
      RowValues variances{};
      for (Index k = 0; k < classes_; ++k) {
        const double* p = &point.curvatures[k * size + first];
        for (Index i = 0; i < count; ++i) variances[i] += p[i] * (1 - p[i]);
      }
      for (Index i = 0; i < count; ++i)
        total += glm_.weight(point.sample[first + i]) * variances[i];
    }
    return total / static_cast<double>(classes_ * size);
  }
  void column_squares(Span squares) const override {
    design_.repeat(design_.single().scales(), squares);
  }

  double least_value() const override { return 0; }
  bool attains_least() const override { return false; }
  double value_at_zero() override {
    if (glm_.offsets().empty()) return std::log(static_cast<double>(classes_));
    return value(Vector(dimension()), all());
  }
  // Along a unit vector, a variable's range is at most sqrt(2), and its third central moment at
  // most the range cubed over 6 sqrt(3).
  double hessian_lipschitz() override {
    return mean_cubed_length(glm_, design_.single(), [](Index /*row*/) {
      return std::numbers::sqrt2 / (3 * std::numbers::sqrt3);
    });
  }

  void dual_point(const Point& point, DualPoint& dual) const override {
    dual.resize(point.curvatures.size());
    for (Index first = 0; first < std::ssize(dual); first += glm_.rows()) {
      for (Index i = 0; i < glm_.rows(); ++i)
        dual[first + i] = glm_.weight(i) * point.curvatures[first + i];
    }
    for (Index i = 0; i < glm_.rows(); ++i)
      dual[label(i) * glm_.rows() + i] = -glm_.weight(i) * point.slopes[i];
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
  void average(const DualPoint& dual, Span gradient) override { design_.average(dual, gradient); }

  // The divergence of the dual point's probabilities from the model's.
  double fenchel_gap(const Point& point, const DualPoint& dual, double scale) override {
    const Index rows = glm_.rows();
    double of_product = 0;
    for (Index k = 0; k < classes_; ++k)
      of_product = std::max(of_product, design_.margin_rounding(k, point.x));
    double gap = 0, blur = 0;
    for (Index i = 0; i < rows; ++i) {
      const double weight = glm_.weight(i);
      double moved = 0, largest = 1;
      for (Index k = 0; k < classes_ && weight > 0; ++k) {
        largest = std::max(largest, std::abs(point.margins[k * rows + i]));
        if (k == label(i)) continue;
        const double probability = point.curvatures[k * rows + i];
        const double change = (scale * dual[k * rows + i] - weight * probability) / weight;
        gap += weight * divergence(probability, change);
        moved += change;
      }
      gap += weight * divergence(point.curvatures[label(i) * rows + i], -moved);
      const double error = 2 * (of_product + kFewRoundings * largest);
      if (weight > 0) blur += weight * point.slopes[i] * error * error;
    }
    const auto count = static_cast<double>(rows);
    return with_rounding(gap / count, blur > 0 || of_product > 1
                                          ? steepest_within(2 * of_product, blur / count)
                                          : 0);
  }

  // No class's slope is larger than that of the row's own. The common move adds as much again.
  void gradient_rounding(const Point& point, bool by_entry, Span radii) override {
    Vector slopes(glm_.rows()), columns(design_.single().dimension());
    for (Index i = 0; i < glm_.rows(); ++i) slopes[i] = 2 * glm_.weight(i) * point.slopes[i];
    slope_rounding(design_.single(), slopes, by_entry, columns);
    design_.repeat(columns, radii);
  }

  void remove_null_space_component(Span x) const override {
    design_.remove_common_move(x);
    design_.clear_empty(x);
  }

  View centres() const override { return design_.single().centres(); }
  void from_user(View user, Span x) const override {
    design_.from_user(user, x);
    if (!glm_.intercept()) return;
    const double common = design_.class_mean(x, glm_.matrix().rows->cols());
    for (double& intercept : x.last(classes_)) intercept -= common;
  }

  // Only the intercepts' differences matter, so they are made to sum to zero.
  void to_user(View x, Span user) const override {
    design_.to_user(x, user);
    const Index width = design_.single().dimension();
    double total = 0;
    for (Index k = 0; k < classes_; ++k) total += user[(k + 1) * width - 1];
    for (Index k = 0; k < classes_ && glm_.intercept(); ++k) {
      user[(k + 1) * width - 1] -= total / static_cast<double>(classes_);
    }
  }

 private:
  Index label(Index row) const { return static_cast<Index>(glm_.targets()[row]); }

  // Turns a batch's predictors into probabilities, and returns its weighted loss.
  double weighted_loss(Sample rows, Span z) const {
    std::array<double, kSoftmaxRows> labels;
    std::array<double, kSoftmaxRows> losses;
    for (Index i = 0; i < rows.size; ++i) labels[i] = glm_.targets()[rows[i]];
    softmax(z, View(labels).first(rows.size), Span(losses).first(rows.size));
    double total = 0;
    for (Index i = 0; i < rows.size; ++i) total += glm_.weight(rows[i]) * losses[i];
    return total;
  }

  // Keeps a batch's probabilities in the point.
  void turn_to_slopes(Index first, Index count, Span z, Point& point) const {
    for (Index k = 0; k < classes_; ++k) {
      std::copy_n(&z[k * count], count, &point.curvatures[k * point.sample.size + first]);
    }
    const Sample rows = point.sample.part(first, count);
    const Span others = Span(point.slopes).subspan(first, count);
    std::ranges::fill(others, 0.0);
    for (Index i = 0; i < count; ++i) z[label(rows[i]) * count + i] = 0;
    for (Index k = 0; k < classes_; ++k) simd::add_scaled(1, z.subspan(k * count, count), others);
    for (Index i = 0; i < count; ++i) z[label(rows[i]) * count + i] = -others[i];
    for (Index i = 0; i < count && !glm_.weights().empty(); ++i) {
      for (Index k = 0; k < classes_; ++k) z[k * count + i] *= glm_.weight(rows[i]);
    }
  }

  const Glm& glm_;
  Index classes_;
  ClassDesign design_;
  MultinomialHessian hessian_;
  Vector batch_;
};

}  // namespace

Multinomial::Multinomial(std::shared_ptr<const Matrix> matrix, View targets, bool intercept)
    : Glm(std::move(matrix), targets, intercept), classes_(count_classes(targets)) {}

std::unique_ptr<Oracle> Multinomial::oracle(const Setting& setting) const {
  require(classes_ > 1, "targets are all 0; the multinomial loss needs at least two classes");
  return std::make_unique<MultinomialOracle>(*this, setting);
}

Information Multinomial::information(View /*x*/, Variance /*variance*/) const {
  throw BadArgument(
      "the loss \"multinomial\" determines only differences between classes, so a coefficient has "
      "no standard error; fit two classes at a time with \"logistic\"");
}

}  // namespace proxcubic
