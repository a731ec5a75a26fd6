#include "problems/glm/multinomial_hessian.hpp"

#include <utility>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kRowsPerColumn = 4;  // of a class's block in the preconditioner

}  // namespace

void MultinomialHessian::draw(const Point& point, Index size, View metric, Random& random) {
  metric_ = metric;
  random_ = &random;
  fresh_ = false;
  rows_.assign(glm_, point);
  curvatures_.resize(terms());
  for (Index i = 0; i < terms(); ++i) curvatures_[i] = rows_.weights[i] * rows_.doubts[i];
  if (sampler_.draw(rows_.sample, curvatures_, size, design_.single().scales(), random))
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
  for (Index k = 0; k < design_.classes(); ++k) others += k != own ? moved(k) : 0;
  const double kept = others > glm_.weight(row) ? glm_.weight(row) / others : 1;
  shares[own * stride] = 0;
  for (Index k = 0; k < design_.classes(); ++k) {
    if (k == own) continue;
    const double after = kept * moved(k);
    shares[k * stride] =
        (after - std::exchange(dual[k * rows + row], after)) / static_cast<double>(rows);
    shares[own * stride] -= shares[k * stride];
  }
  dual[own * rows + row] = -kept * others;
}

void MultinomialHessian::move_dual(View v, DualPoint& dual, Span product) {
  std::ranges::fill(product, 0.0);
  add_product({0, terms()}, 1, v, product, &dual);
}

void MultinomialHessian::add_product(Sample places, double scale, View v, Span sum,
                                     DualPoint* dual) {
  counts_.hvp_samples += places.size;
  const Index classes = design_.classes();
  const auto couple = [&](Index first, Index size, Span z) {
    const Index top = places.first + first;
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
        z[k * size + at] = scale * rows_.weights[top + at] * rows_.probability(k, top + at) *
                           (z[k * size + at] - means[at]);
      }
    }
    for (Index at = 0; at < size && dual != nullptr; ++at)
      move_row(rows_.sample[top + at], z.subspan(at), size, *dual);
    return 0.0;
  };
  design_.sweep(rows_.sample.part(places.first, places.size), v, sum, std::cref(couple));
}

void MultinomialHessian::apply(View v, Span product) {
  std::ranges::fill(product, 0.0);
  add_product({0, terms()}, 1, v, product);
  spent_ += design_.row_cost() * static_cast<double>(terms());
}

void MultinomialHessian::add_term(Index i, double scale, View v, Span sum) {
  add_product({i, 1}, scale * static_cast<double>(terms()), v, sum);
}

bool MultinomialHessian::block(Indices coordinates, bool precise, Square& out) {
  counts_.hvp_samples += terms();
  return rows_.block(design_, coordinates, precise, out);
}

void MultinomialHessian::factor(Indices coordinates, Factor& out) {
  counts_.hvp_samples += terms();
  const std::vector<Index> columns = design_.columns_of(coordinates);
  design_.place(coordinates, columns, out);
  design_.single().factor(rows_.sample, rows_.weights, columns, out);
  const Index height = std::ssize(out.roots);
  const Sample places = design_.single().sparse() ? rows_.sample : Sample{0, terms()};
  out.probabilities.assign(design_.classes() * height, 0.0);
  for (Index k = 0; k < design_.classes(); ++k) {
    for (Index i = 0; i < terms(); ++i)
      out.probabilities[k * height + places[i]] = rows_.probability(k, i);
  }
}

// The norm of diag(p) - p p' is at most twice its largest diagonal entry.
bool MultinomialHessian::term_norms(View metric, Span norms) {
  design_.squared_lengths(rows_.sample, metric, norms);
  for (Index i = 0; i < terms(); ++i) {
    const Index k = rows_.likeliest[i];
    norms[i] *= 2 * rows_.coupling(k, k, i) * static_cast<double>(terms());
  }
  return true;
}

void MultinomialHessian::factorise_classes(View added) {
  Design& single = design_.single();
  const std::vector<Index> columns = all_indices(single.dimension());
  const auto size = static_cast<Index>(kRowsPerColumn * static_cast<double>(columns.size() + 20));
  factors_.resize(design_.classes());
  curvatures_.resize(terms());
  std::vector<Index> drawn;
  Vector weights;
  Vector diagonal(columns.size());
  Square gram;
  for (Index k = 0; k < design_.classes(); ++k) {
    for (Index i = 0; i < terms(); ++i) curvatures_[i] = rows_.coupling(k, k, i);
    Sample rows = rows_.sample;
    weights = curvatures_;
    if (size < terms() && sampler_.draw(rows, curvatures_, size, single.scales(), *random_)) {
      drawn.clear();
      weights.clear();
      for (const Index place : sampler_.places()) {
        weights.push_back(curvatures_[place] * sampler_.multiples()[drawn.size()]);
        drawn.push_back(rows[place]);
      }
      rows = Sample::of(drawn);
    }
    counts_.hvp_samples += rows.size;
    single.gram(rows, weights, columns, false, gram);
    for (const Index j : columns) {
      // The share of the block's diagonal stands for the rows left out, and for float32.
      diagonal[j] = added[design_.coordinate(k, j)] + 1e-4 * gram(j, j) +
                    1e-8 * metric_[design_.coordinate(k, j)];
    }
    factors_[k].factorise(gram, diagonal, columns);
  }
  fresh_ = true;
  spent_ = 0;
}

// Solves with each class's own block, which is made anew whenever products have cost as much. A
// move common to all classes meets no curvature but `added`, and is solved for apart.
void MultinomialHessian::precondition(View added, View r, Span z) {
  const Index classes = design_.classes();
  const Index width = design_.single().dimension();
  if (!fresh_) {
    const auto order = static_cast<double>(width);
    const double rows = std::min(kRowsPerColumn * order, static_cast<double>(terms()));
    const double price = (rows + order / 2) * order * (1.2 + order / 85);
    if (spent_ > price * static_cast<double>(classes)) factorise_classes(added);
  }
  if (factors_.empty()) {
    for (Index j = 0; j < design_.dimension(); ++j) z[j] = r[j] / metric_[j];
    return;
  }
  means_.resize(width);
  run_.resize(width);
  for (Index j = 0; j < width; ++j) means_[j] = design_.class_mean(r, j);
  for (Index k = 0; k < classes; ++k) {
    for (Index j = 0; j < width; ++j) run_[j] = r[design_.coordinate(k, j)] - means_[j];
    factors_[k].solve(run_);
    for (Index j = 0; j < width; ++j) z[design_.coordinate(k, j)] = run_[j];
  }
  for (Index j = 0; j < width; ++j) {
    const double common =
        means_[j] / (design_.class_mean(added, j) + 1e-8 * design_.class_mean(metric_, j));
    const double move = common - design_.class_mean(z, j);
    for (Index k = 0; k < classes; ++k) z[design_.coordinate(k, j)] += move;
  }
}

}  // namespace proxcubic
