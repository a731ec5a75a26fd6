#include "problems/glm/multinomial_hessian.hpp"

#include <utility>

#include "base/costs.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kRowsPerColumn = 4;  // of a class's block in the preconditioner

}  // namespace

void MultinomialHessian::describe(Oracle::Traits& traits, HessianForms& forms) {
  constexpr Index kLeastEntriesOfFactors = 1 << 23;  // that the preconditioner may always take
  traits.classes = design_.outputs();
  traits.thins = design_.run() == 1;
  forms.factor = this;
  const auto room = static_cast<double>(std::max(design_.data().stored(), kLeastEntriesOfFactors));
  if (static_cast<double>(design_.dimension()) * static_cast<double>(design_.width()) <= room)
    forms.preconditioner = this;
}

void MultinomialHessian::diagonal(const Point& point, Span diagonal) {
  ClassRows rows;
  rows.assign(glm_, point);
  const auto of_row = [&rows](Index k, Index i) { return rows.coupling(k, k, i); };
  weighted_diagonal(point.sample, of_row, diagonal);
}

// The mean of weight p (1 - p). A slope's size is the weight times p, or for the label times 1 - p.
double MultinomialHessian::mean_curvature(const Point& point) const {
  const Index size = point.sample.size;
  double total = 0;
  for (Index first = 0; first < size; first += kBatchRows) {
    const Index count = std::min(kBatchRows, size - first);
    RowValues weights, variances{};
    for (Index i = 0; i < count; ++i) weights[i] = glm_.weight(point.sample[first + i]);
    for (Index k = 0; k < design_.outputs(); ++k) {
      const double* slopes = &point.slopes[k * size + first];
      for (Index i = 0; i < count; ++i)
        variances[i] += std::abs(slopes[i]) * (weights[i] - std::abs(slopes[i]));
    }
    for (Index i = 0; i < count; ++i) total += variances[i] > 0 ? variances[i] / weights[i] : 0;
  }
  return total / static_cast<double>(design_.outputs() * size);
}

void MultinomialHessian::draw(const Point& point, Index size, View metric, Random& random) {
  metric_ = metric;
  random_ = &random;
  factors_are_current_ = false;
  rows_.assign(glm_, point);
  curvatures_.resize(terms());
  for (Index i = 0; i < terms(); ++i)
    curvatures_[i] = rows_.weights[i] * rows_.one_minus_max_probability[i];
  if (sampler_.draw(rows_.sample, curvatures_, size, design_.scales(), random))
    rows_.thin(sampler_.places(), sampler_.multiples());
}

// The dual point holds weighted probabilities, but for the row's own class minus their sum.
// Class k's share of the product is shares[k * stride].
void MultinomialHessian::move_row(Index row, Span shares, Index stride, DualPoint& dual) const {
  const Index rows = glm_.rows();
  const auto own = static_cast<Index>(glm_.targets()[row]);
  const auto moved = [&](Index k) {
    return std::max(0.0, dual[k * rows + row] + static_cast<double>(rows) * shares[k * stride]);
  };
  double others = 0;
  for (Index k = 0; k < design_.outputs(); ++k) others += k != own ? moved(k) : 0;
  const double kept = others > glm_.weight(row) ? glm_.weight(row) / others : 1;
  shares[own * stride] = 0;
  for (Index k = 0; k < design_.outputs(); ++k) {
    if (k == own) continue;
    const double after = kept * moved(k);
    shares[k * stride] =
        (after - std::exchange(dual[k * rows + row], after)) / static_cast<double>(rows);
    shares[own * stride] -= shares[k * stride];
  }
  dual[own * rows + row] = -kept * others;
}

void MultinomialHessian::add_product(Sample range, double scale, View v, Span sum,
                                     DualPoint* dual) {
  counts_.hvp_samples += range.size;
  const Index classes = design_.outputs();
  design_.pass(rows_.sample.part(range.first, range.size), v, sum, [&](const Design::Batch& batch) {
    const Index top = range.first + batch.first, size = batch.size;
    const Span z = batch.z, r = batch.r;
    // Measured from the likeliest class, whose probability may be one but for rounding.
    RowValues origins, means;
    for (Index at = 0; at < size; ++at) origins[at] = z[rows_.likeliest[top + at] * size + at];
    std::fill_n(means.begin(), size, 0.0);
    for (Index k = 0; k < classes; ++k) {
#pragma omp simd
      for (Index at = 0; at < size; ++at)
        means[at] += rows_.probability(k, top + at) * (z[k * size + at] -= origins[at]);
    }
    for (Index k = 0; k < classes; ++k) {
#pragma omp simd
      for (Index at = 0; at < size; ++at) {
        r[k * size + at] = scale * rows_.weights[top + at] * rows_.probability(k, top + at) *
                           (z[k * size + at] - means[at]);
      }
    }
    for (Index at = 0; at < size && dual != nullptr; ++at)
      move_row(rows_.sample[top + at], r.subspan(at), size, *dual);
    return 0.0;
  });
}

void MultinomialHessian::apply(View v, Span product) {
  GlmHessian::apply(v, product);
  cost_since_factors_ +=
      static_cast<double>(design_.outputs()) * design_.row_cost() * static_cast<double>(terms());
}

bool MultinomialHessian::block(Indices coordinates, bool precise, Square& out) {
  counts_.hvp_samples += terms();
  return rows_.block(design_, coordinates, precise, out);
}

void MultinomialHessian::factor(Indices coordinates, Factor& out) {
  counts_.hvp_samples += terms();
  const std::vector<Index> columns = design_.columns_of(coordinates);
  out.responses = design_.outputs();
  out.places = design_.places_of(coordinates, columns);
  design_.factor(rows_.sample, rows_.weights, columns, out);
  const Index height = std::ssize(out.roots);
  const Sample places = design_.sparse() ? rows_.sample : Sample{0, terms()};
  out.probabilities.assign(design_.outputs() * height, 0.0);
  for (Index k = 0; k < design_.outputs(); ++k) {
    for (Index i = 0; i < terms(); ++i)
      out.probabilities[k * height + places[i]] = rows_.probability(k, i);
  }
}

double MultinomialHessian::factor_cost(Indices coordinates) const {
  const std::vector<Index> columns = design_.columns_of(coordinates);
  return costs::kClassesOverScalar * design_.factor_row_cost(columns) *
         static_cast<double>(coordinates.size()) /
         static_cast<double>(std::max<std::size_t>(1, columns.size()));
}

// The norm of diag(p) - p p' is at most twice its largest diagonal entry.
bool MultinomialHessian::term_norms(View metric, Span norms) {
  design_.squared_lengths(rows_.sample, design_.least_by_column(metric, run_), norms);
  for (Index i = 0; i < terms(); ++i) {
    const Index k = rows_.likeliest[i];
    norms[i] *= 2 * rows_.coupling(k, k, i) * static_cast<double>(terms());
  }
  return true;
}

void MultinomialHessian::factorise_classes(View added) {
  const std::vector<Index> columns = all_indices(design_.width());
  const auto size = static_cast<Index>(kRowsPerColumn * static_cast<double>(columns.size() + 20));
  factors_.resize(design_.outputs());
  curvatures_.resize(terms());
  std::vector<Index> drawn;
  Vector weights;
  Vector diagonal(columns.size());
  Square gram;
  for (Index k = 0; k < design_.outputs(); ++k) {
    for (Index i = 0; i < terms(); ++i) curvatures_[i] = rows_.coupling(k, k, i);
    Sample rows = rows_.sample;
    weights = curvatures_;
    if (size < terms() && sampler_.draw(rows, curvatures_, size, design_.scales(), *random_)) {
      drawn.clear();
      weights.clear();
      for (const Index place : sampler_.places()) {
        weights.push_back(curvatures_[place] * sampler_.multiples()[drawn.size()]);
        drawn.push_back(rows[place]);
      }
      rows = Sample::of(drawn);
    }
    counts_.hvp_samples += rows.size;
    design_.gram(rows, weights, columns, false, gram);
    for (const Index j : columns) {
      // A share of the block's diagonal allows for the rows left out, and for float32's errors.
      diagonal[j] = added[design_.coordinate(k, j)] + 1e-4 * gram(j, j) +
                    1e-8 * metric_[design_.coordinate(k, j)];
    }
    factors_[k].factorise(gram, diagonal, columns);
  }
  factors_are_current_ = true;
  cost_since_factors_ = 0;
}

// Solves with each class's own block, which is made anew whenever products have cost as much. A
// shift common to all classes has no curvature but `added`, and is solved for apart.
void MultinomialHessian::precondition(View added, View r, Span z) {
  const Index classes = design_.outputs();
  const Index width = design_.width();
  if (!factors_are_current_) {
    const auto order = static_cast<double>(width);
    const double rows = std::min(kRowsPerColumn * order, static_cast<double>(terms()));
    const double price = (rows + order / 2) * costs::dense_gram_row(width);
    if (cost_since_factors_ > price * static_cast<double>(classes)) factorise_classes(added);
  }
  if (factors_.empty()) {
    for (Index j = 0; j < design_.dimension(); ++j) z[j] = r[j] / metric_[j];
    return;
  }
  means_.resize(width);
  run_.resize(width);
  for (Index j = 0; j < width; ++j) means_[j] = design_.output_mean(r, j);
  for (Index k = 0; k < classes; ++k) {
    for (Index j = 0; j < width; ++j) run_[j] = r[design_.coordinate(k, j)] - means_[j];
    factors_[k].solve(run_);
    for (Index j = 0; j < width; ++j) z[design_.coordinate(k, j)] = run_[j];
  }
  for (Index j = 0; j < width; ++j) {
    const double common =
        means_[j] / (design_.output_mean(added, j) + 1e-8 * design_.output_mean(metric_, j));
    const double move = common - design_.output_mean(z, j);
    for (Index k = 0; k < classes; ++k) z[design_.coordinate(k, j)] += move;
  }
}

}  // namespace proxcubic
