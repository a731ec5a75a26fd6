#include "problems/glm/row_hessian.hpp"

namespace proxcubic {

void RowHessian::describe(Oracle::Traits& traits, HessianForms& /*forms*/) {
  traits.classes = design_.outputs();
  traits.thins = design_.run() == 1;
}

// The trace of each of `count` rows' matrices, which bounds its norm.
View RowHessian::traces(View curvatures, Index count) {
  if (design_.outputs() == 1) return curvatures;
  traces_.assign(count, 0.0);
  for (Index k = 0; k < design_.outputs(); ++k)
    simd::add_scaled(1, curvatures.subspan(curvature_run(k, k) * count, count), traces_);
  return traces_;
}

void RowHessian::draw(const Point& point, Index size, View metric, Random& random) {
  const Sample population = point.sample;
  const double share = 1 / static_cast<double>(population.size);
  if (!sampler_.draw(population, traces(point.curvatures, population.size), size,
                     design_.least_by_column(metric, column_metric_), random)) {
    rows_ = population;
    curvatures_.resize(point.curvatures.size());
    std::ranges::transform(point.curvatures, curvatures_.begin(),
                           [share](double curvature) { return share * curvature; });
    return;
  }
  const Indices places = sampler_.places();
  drawn_.resize(places.size() + 1);  // so that an empty draw is still a list
  rows_ = {0, std::ssize(places), drawn_.data()};
  for (Index i = 0; i < terms(); ++i) drawn_[i] = population[places[i]];
  const Index runs = curvature_run(design_.outputs(), 0);
  curvatures_.resize(runs * terms());
  for (Index run = 0; run < runs; ++run) {
    const double* all = &point.curvatures[run * population.size];
    for (Index i = 0; i < terms(); ++i)
      curvatures_[run * terms() + i] = share * all[places[i]] * sampler_.multiples()[i];
  }
}

// No move is clipped: the gap is infinite if the dual point leaves the conjugate's domain.
void RowHessian::add_product(Sample range, double scale, View v, Span sum, DualPoint* dual) {
  counts_.hvp_samples += range.size;
  const Sample rows = rows_.part(range.first, range.size);
  design_.pass(rows, v, sum, [&](const Design::Batch& batch) {
    std::ranges::fill(batch.r, 0.0);
    for (Index k = 0; k < design_.outputs(); ++k) {
      const Span r = batch.r.subspan(k * batch.size, batch.size);
      for (Index l = 0; l < design_.outputs(); ++l) {
        const View entries = curvatures(k, l).subspan(range.first + batch.first);
        for (Index i = 0; i < batch.size; ++i)
          r[i] += scale * entries[i] * batch.z[l * batch.size + i];
      }
      const Index all = design_.rows();
      for (Index i = 0; i < batch.size && dual != nullptr; ++i)
        (*dual)[k * all + rows[batch.first + i]] += static_cast<double>(all) * r[i];
    }
    return 0.0;
  });
}

bool RowHessian::term_norms(View metric, Span norms) {
  design_.squared_lengths(rows_, design_.least_by_column(metric, column_metric_), norms);
  const View bounds = traces(curvatures_, terms());
  for (Index i = 0; i < terms(); ++i) norms[i] *= bounds[i] * static_cast<double>(terms());
  return true;
}

// Each pair of outputs has a weighted Gram matrix. That takes no negative weight, so it is the
// difference of two, which need all their digits.
bool RowHessian::block(Indices coordinates, bool /*precise*/, Square& out) {
  counts_.hvp_samples += terms();
  const std::vector<Index> columns = design_.columns_of(coordinates);
  const std::vector<Factor::Place> places = design_.places_of(coordinates, columns);
  std::vector<std::vector<Index>> of_output(design_.outputs());
  for (Index j = 0; j < std::ssize(places); ++j) of_output[places[j].response].push_back(j);
  out.assign_zero(std::ssize(coordinates));
  Vector weights(terms());
  Square gram;
  const auto add_gram = [&](Index k, Index l, double sign) {
    std::ranges::transform(curvatures(k, l), weights.begin(),
                           [sign](double entry) { return std::max(0.0, sign * entry); });
    design_.gram(rows_, weights, columns, true, gram);
    gram.mirror_lower();
    for (const Index j : of_output[l]) {
      for (const Index i : of_output[k]) {
        if (k == l && i < j) continue;
        out(std::max(i, j), std::min(i, j)) += sign * gram(places[i].column, places[j].column);
      }
    }
  };
  for (Index k = 0; k < design_.outputs(); ++k) {
    add_gram(k, k, 1);
    for (Index l = 0; l < k; ++l) {
      add_gram(k, l, 1);
      add_gram(k, l, -1);
    }
  }
  return true;
}

double RowHessian::block_cost(Indices coordinates) {
  const auto grams = static_cast<double>(design_.outputs() * design_.outputs());
  return grams * design_.gram_row_cost(design_.columns_of(coordinates));
}

void RowHessian::diagonal(const Point& point, Span diagonal) {
  const Index size = point.sample.size;
  const auto of_row = [&](Index k, Index i) {
    return point.curvatures[curvature_run(k, k) * size + i] / static_cast<double>(size);
  };
  weighted_diagonal(point.sample, of_row, diagonal);
}

double RowHessian::mean_curvature(const Point& point) const {
  const Index size = point.sample.size;
  double total = 0;
  for (Index k = 0; k < design_.outputs(); ++k)
    total += simd::sum(View(point.curvatures).subspan(curvature_run(k, k) * size, size));
  return total / static_cast<double>(design_.outputs() * size);
}

}  // namespace proxcubic
