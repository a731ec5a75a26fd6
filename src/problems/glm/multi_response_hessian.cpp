#include "problems/glm/multi_response_hessian.hpp"

#include "base/costs.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

Index place_in(Indices sorted, Index entry) {
  return std::ranges::lower_bound(sorted, entry) - sorted.begin();
}

}  // namespace

MultiResponseHessian::MultiResponseHessian(const Glm& glm, Design& design, Counts& counts)
    : GlmHessian(glm, design, counts), weights_(glm.rows()) {
  for (Index i = 0; i < terms(); ++i) weights_[i] = glm.weight(i) / static_cast<double>(terms());
}

void MultiResponseHessian::add_product(Sample range, double scale, View v, Span sum,
                                       DualPoint* dual) {
  counts_.hvp_samples += range.size;
  design_.pass(range, v, sum, [&](const Design::Batch& batch) {
    const Index top = range[batch.first];
    for (Index k = 0; k < design_.outputs(); ++k) {
      const Span r = batch.r.subspan(k * batch.size, batch.size);
      for (Index i = 0; i < batch.size; ++i)
        r[i] = batch.z[k * batch.size + i] * (scale * weights_[top + i]);
      if (dual != nullptr)
        simd::add_scaled(static_cast<double>(terms()), r, Span(*dual).subspan(k * terms() + top));
    }
    return 0.0;
  });
}

void MultiResponseHessian::apply(View v, Span product) {
  const Index order = design_.width();
  if (std::ssize(covered_) < order || gram_sweep_cost(order) > design_.row_cost())
    return GlmHessian::apply(v, product);
  run_.resize(order);
  for (Index k = 0; k < design_.outputs(); ++k) {
    for (Index j = 0; j < order; ++j) run_[j] = v[design_.coordinate(k, j)];
    for (Index j = 0; j < order; ++j)
      product[design_.coordinate(k, j)] = simd::dot(gram_.column(j), run_);
  }
}

bool MultiResponseHessian::term_norms(View metric, Span norms) {
  design_.squared_lengths({0, terms()}, design_.least_by_column(metric, run_), norms);
  for (Index i = 0; i < terms(); ++i) norms[i] *= weights_[i] * static_cast<double>(terms());
  return true;
}

// Along a path the columns keep changing. Once their Gram matrices have cost as much as that of all
// columns would, that one is computed.
std::vector<Index> MultiResponseHessian::cover(Indices columns) {
  if (!std::ranges::includes(covered_, columns)) {
    std::vector<Index> wanted = all_indices(design_.width());
    cost_of_grams_ += design_.gram_row_cost(columns);
    if (design_.width() > kLargestBlock || cost_of_grams_ < design_.gram_row_cost(wanted))
      wanted.assign(columns.begin(), columns.end());
    covered_.clear();
    counts_.hvp_samples += terms();
    design_.gram({0, terms()}, weights_, wanted, true, gram_);
    gram_.mirror_lower();
    covered_ = std::move(wanted);
  }
  std::vector<Index> places;
  for (const Index j : columns) places.push_back(place_in(covered_, j));
  return places;
}

bool MultiResponseHessian::block(Indices coordinates, bool /*precise*/, Square& out) {
  cover(design_.columns_of(coordinates));
  std::vector<std::vector<std::pair<Index, Index>>> responses(design_.outputs());
  for (Index k = 0; const Index j : coordinates)
    responses[design_.output_of(j)].emplace_back(k++, place_in(covered_, design_.column_of(j)));
  out.assign_zero(std::ssize(coordinates));
  for (const auto& members : responses) {
    for (const auto& [j, column] : members) {
      for (const auto& [i, row] : members) out(i, j) = gram_(row, column);
    }
  }
  return true;
}

void MultiResponseHessian::factor(Indices coordinates, Factor& out) {
  const std::vector<Index> columns = design_.columns_of(coordinates);
  const Index order = std::ssize(columns);
  out.responses = design_.outputs();
  out.places = design_.places_of(coordinates, columns);
  if (gram_sweep_cost(order) > design_.factor_row_cost(columns)) {
    counts_.hvp_samples += terms();
    out.gram.resize(0);
    return design_.factor({0, terms()}, weights_, columns, out);
  }
  const std::vector<Index> places = cover(columns);
  out.gram.resize(order);
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i) out.gram(i, j) = gram_(places[i], places[j]);
  }
}

double MultiResponseHessian::gram_sweep_cost(Index columns) const {
  if (columns > kLargestBlock) return kInfinity;
  return 2 * costs::kBlockEntry * static_cast<double>(columns * columns) /
         static_cast<double>(terms());
}

double MultiResponseHessian::block_cost(Indices coordinates) {
  const std::vector<Index> columns = design_.columns_of(coordinates);
  const bool covered = std::ranges::includes(covered_, columns);
  return gram_sweep_cost(std::ssize(coordinates)) + (covered ? 0 : design_.gram_row_cost(columns));
}

double MultiResponseHessian::factor_cost(Indices coordinates) const {
  const std::vector<Index> columns = design_.columns_of(coordinates);
  const double of_each =
      std::min(gram_sweep_cost(std::ssize(columns)), design_.factor_row_cost(columns));
  return of_each * static_cast<double>(coordinates.size()) /
         static_cast<double>(std::max<std::size_t>(1, columns.size()));
}

}  // namespace proxcubic
