#include "problems/glm/multinomial.hpp"

#include <numbers>

#include "linalg/error.hpp"
#include "linalg/vectors.hpp"
#include "losses/softmax.hpp"
#include "problems/glm/glm_oracle.hpp"
#include "problems/glm/multinomial_hessian.hpp"

namespace proxcubic {
namespace {

// A point's `curvatures` hold the probabilities, one run for each class, and its `margins` hold the
// probability of all classes but the row's own.
class MultinomialOracle final : public Oracle {
 public:
  MultinomialOracle(const Glm& glm, const Problem::Setting& setting)
      : glm_(glm),
        classes_(glm.outputs()),
        design_(glm, setting),
        hessian_(glm, design_, counts_),
        gap_(glm, design_.single()) {
    const auto width = static_cast<double>(design_.single().dimension());
    const auto room = static_cast<double>(std::max<Index>(glm.matrix().rows->stored(), 1 << 23));
    traits_ = {.dimension = design_.dimension(),
               .intercepts = glm.intercept() ? classes_ : 0,
               .samples = glm.rows(),
               .largest_block = design_.single().largest_block(),
               .sample_cost = design_.row_cost()};
    traits_.preconditioned = static_cast<double>(classes_) * width * width <= room;
  }

  bool evaluate(Point& point, double ceiling) override {
    const Index size = point.sample.size;
    counts_.gradient_samples += size;
    point.gradient.assign(dimension(), 0.0);
    point.curvatures.resize(classes_ * size);
    point.margins.resize(size);
    const double share = 1 / static_cast<double>(size);
    point.value =
        share *
        design_.sweep(point.sample, point.x, point.gradient, [&](Index first, Index count, Span z) {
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
      return weighted_loss(sample.part(first, count), z);
    };
    return design_.sweep(sample, x, {}, loss) / static_cast<double>(sample.size);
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
  double mean_curvature(const Point& point) const override {
    const Index size = point.sample.size;
    double total = 0;
    for (Index k = 0; k < classes_; ++k) {
      for (Index i = 0; i < size; ++i) {
        const double p = point.curvatures[k * size + i];
        total += glm_.weight(point.sample[i]) * p * (1 - p);
      }
    }
    return total / static_cast<double>(classes_ * size);
  }
  bool column_squares(Span squares) const override {
    for (Index j = 0; j < dimension(); ++j) {
      squares[j] = design_.single().scales()[design_.column_of(j)];
    }
    return true;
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

  double duality_gap(const Point& point, const Penalty& penalty, bool at_any_cost) override {
    const std::vector<Index> flat = flat_coordinates(penalty, point);
    // A column's slopes sum to zero over the classes, so the last follows from the others.
    std::vector<Index> independent;
    std::vector<Index> seen(design_.single().dimension());
    for (const Index j : flat) {
      if (++seen[design_.column_of(j)] < classes_) independent.push_back(j);
    }
    Square block;
    if (!independent.empty() && gap_.affords(*this, independent, at_any_cost)) {
      gap_rows_.assign(glm_, point);
      gap_rows_.block(design_, independent, true, block);
    }
    return gap_.bound(point, penalty, summarise(point), flat, independent, block);
  }

  void from_user(View user, Span x) const override {
    const Design& single = design_.single();
    for (Index k = 0; k < classes_; ++k) {
      const View block = user.subspan(k * single.dimension(), single.dimension());
      std::ranges::copy(block.first(single.features()), &x[k * single.features()]);
      if (glm_.intercept()) x[glm_.penalised() + k] = block.back() - single.intercept_offset(block);
    }
  }

  // Only the intercepts' differences matter, so they are made to sum to zero.
  void to_user(View x, Span user) const override {
    const Design& single = design_.single();
    const Index width = single.dimension();
    double total = 0;
    for (Index k = 0; k < classes_; ++k) {
      const View w = x.subspan(k * single.features(), single.features());
      std::ranges::copy(w, &user[k * width]);
      if (!glm_.intercept()) continue;
      total += user[(k + 1) * width - 1] = x[glm_.penalised() + k] + single.intercept_offset(w);
    }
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
    for (Index i = 0; i < rows.size; ++i) {
      labels[i] = glm_.targets()[rows[i]];
      for (Index k = 0; k < classes_ && !glm_.offsets().empty(); ++k) {
        z[k * rows.size + i] += glm_.offsets()[rows[i] * classes_ + k];
      }
    }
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
    for (Index i = 0; i < count; ++i) {
      const Index row = point.sample[first + i];
      const double weight = glm_.weight(row);
      double others = 0;
      z[label(row) * count + i] = 0;
      for (Index k = 0; k < classes_; ++k) {
        others += z[k * count + i];
        z[k * count + i] *= weight;
      }
      z[label(row) * count + i] = -weight * others;
      point.margins[first + i] = others;
    }
  }

  RowSummary summarise(const Point& point) const {
    RowSummary summary{.least = 0, .reach = 0.5, .steepest = 0.25};
    double largest_offset = 0;
    for (const double offset : glm_.offsets()) {
      largest_offset = std::max(largest_offset, std::abs(offset));
    }
    const double share = 1 / static_cast<double>(glm_.rows());
    for (Index i = 0; i < glm_.rows(); ++i) {
      const double slope = glm_.weight(i) * point.margins[i];
      if (slope > 0)
        summary.pearson += share * slope / point.curvatures[label(i) * glm_.rows() + i];
      summary.slope_square += 4 * share * slope * slope;  // with the common move's share of error
    }
    summary.value_size = point.value;
    summary.margin_square = largest_offset * largest_offset;
    return summary;
  }

  const Glm& glm_;
  Index classes_;
  ClassDesign design_;
  MultinomialHessian hessian_;
  GlmGap gap_;
  ClassRows gap_rows_;
};

}  // namespace

Multinomial::Multinomial(std::shared_ptr<const Matrix> matrix, View targets, bool intercept)
    : Glm(std::move(matrix), targets, intercept), classes_(count_classes(targets)) {}

std::unique_ptr<Oracle> Multinomial::oracle(const Setting& setting) const {
  require(classes_ > 1, "targets are all 0; the multinomial loss needs at least two classes");
  return std::make_unique<MultinomialOracle>(*this, setting);
}

}  // namespace proxcubic
