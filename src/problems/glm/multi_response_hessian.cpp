#include "problems/glm/multi_response_hessian.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kCostOfEntry = 0.4;  // of a Gram matrix, to read or copy it, in rough nanoseconds

Index place_in(Indices sorted, Index entry) {
  return std::ranges::lower_bound(sorted, entry) - sorted.begin();
}

}  // namespace

MultiResponseHessian::MultiResponseHessian(const Glm& glm, ClassDesign& design, Counts& counts)
    : design_(design), counts_(counts), weights_(glm.rows()) {
  for (Index i = 0; i < terms(); ++i) weights_[i] = glm.weight(i) / static_cast<double>(terms());
}

void MultiResponseHessian::add_product(Sample rows, double scale, View v, Span sum,
                                       DualPoint* dual) {
  counts_.hvp_samples += rows.size;
  const auto weigh = [&](Index first, Index size, Span z) {
    for (Index k = 0; k < design_.classes(); ++k) {
      const Span run = z.subspan(k * size, size);
      for (Index i = 0; i < size; ++i) run[i] *= scale * weights_[rows[first + i]];
      if (dual == nullptr) continue;
      simd::add_scaled(static_cast<double>(terms()), run,
                       Span(*dual).subspan(k * terms() + rows[first]));
    }
    return 0.0;
  };
  design_.sweep(rows, v, sum, std::cref(weigh));
}

void MultiResponseHessian::apply(View v, Span product) {
  const Design& single = design_.single();
  const Index order = single.dimension();
  if (std::ssize(covered_) < order || gram_sweep_cost(order) > single.row_cost()) {
    std::ranges::fill(product, 0.0);
    return add_product({0, terms()}, 1, v, product);
  }
  run_.resize(order);
  for (Index k = 0; k < design_.classes(); ++k) {
    for (Index j = 0; j < order; ++j) run_[j] = v[design_.coordinate(k, j)];
    for (Index j = 0; j < order; ++j)
      product[design_.coordinate(k, j)] = simd::dot(gram_.column(j), run_);
  }
}

void MultiResponseHessian::move_dual(View v, DualPoint& dual, Span product) {
  std::ranges::fill(product, 0.0);
  add_product({0, terms()}, 1, v, product, &dual);
}

void MultiResponseHessian::add_term(Index i, double scale, View v, Span sum) {
  add_product({i, 1}, scale * static_cast<double>(terms()), v, sum);
}

bool MultiResponseHessian::term_norms(View metric, Span norms) {
  design_.squared_lengths({0, terms()}, metric, norms);
  for (Index i = 0; i < terms(); ++i) norms[i] *= weights_[i] * static_cast<double>(terms());
  return true;
}

// Along a path, the columns keep changing. Once that has cost as much as all would, it takes all.
std::vector<Index> MultiResponseHessian::cover(Indices columns) {
  if (!std::ranges::includes(covered_, columns)) {
    Design& single = design_.single();
    std::vector<Index> wanted = all_indices(single.dimension());
    spent_ += single.gram_row_cost(columns);
    if (single.dimension() > kLargestBlock || spent_ < single.gram_row_cost(wanted))
      wanted.assign(columns.begin(), columns.end());
    covered_.clear();
    counts_.hvp_samples += terms();
    single.gram({0, terms()}, weights_, wanted, true, gram_);
    gram_.mirror_lower();
    covered_ = std::move(wanted);
  }
  std::vector<Index> places;
  for (const Index j : columns) places.push_back(place_in(covered_, j));
  return places;
}

bool MultiResponseHessian::block(Indices coordinates, bool /*precise*/, Square& out) {
  cover(design_.columns_of(coordinates));
  std::vector<std::vector<std::pair<Index, Index>>> responses(design_.classes());
  for (Index k = 0; const Index j : coordinates)
    responses[design_.class_of(j)].emplace_back(k++, place_in(covered_, design_.column_of(j)));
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
  design_.place(coordinates, columns, out);
  if (gram_sweep_cost(order) > design_.single().factor_row_cost(columns)) {
    counts_.hvp_samples += terms();
    out.gram.resize(0);
    return design_.single().factor({0, terms()}, weights_, columns, out);
  }
  const std::vector<Index> places = cover(columns);
  out.gram.resize(order);
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i) out.gram(i, j) = gram_(places[i], places[j]);
  }
}

double MultiResponseHessian::gram_sweep_cost(Index columns) const {
  if (columns > kLargestBlock) return kInfinity;
  return kCostOfEntry * static_cast<double>(columns * columns) / static_cast<double>(terms());
}

double MultiResponseHessian::block_cost(Indices coordinates) {
  const std::vector<Index> columns = design_.columns_of(coordinates);
  const bool covered = std::ranges::includes(covered_, columns);
  return gram_sweep_cost(std::ssize(coordinates)) +
         (covered ? 0 : design_.single().gram_row_cost(columns));
}

double MultiResponseHessian::factor_cost(Indices coordinates) const {
  const std::vector<Index> columns = design_.columns_of(coordinates);
  const double of_each =
      std::min(gram_sweep_cost(std::ssize(columns)), design_.single().factor_row_cost(columns));
  return of_each * static_cast<double>(coordinates.size()) /
         static_cast<double>(std::max<std::size_t>(1, columns.size()));
}

}  // namespace proxcubic
