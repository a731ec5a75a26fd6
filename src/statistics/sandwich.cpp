#include "statistics/sandwich.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Replaces each output's part of v by the bread's product with it.
void apply_bread(const Square& bread, Span v, Vector& space) {
  for (; !v.empty(); v = v.subspan(bread.order())) {
    space.assign(bread.order(), 0.0);
    for (Index j = 0; j < bread.order(); ++j) simd::add_scaled(v[j], bread.column(j), space);
    std::ranges::copy(space, v.begin());
  }
}

Square from_summed_scores(const Square& bread, Square meat) {
  Vector space;
  meat.mirror_lower();
  for (int side = 0; side < 2; ++side) {
    apply_bread(bread, Span(meat.data(), meat.order() * meat.order()), space);
    meat.transpose();
  }
  return meat;
}

// True if cancellation may have left a variance with fewer than four digits.
bool has_cancelled(const Square& bread, const Square& meat, const Square& product) {
  constexpr double kRelativeError = 1e-4;
  const Index width = bread.order();
  for (Index i = 0; i < meat.order(); ++i) {
    double size = 0;
    for (Index j = 0, k = i - i % width; j < width; ++j, ++k)
      size += std::abs(bread(i % width, j)) * std::sqrt(meat(k, k));
    if (!(kEpsilon * size * size <= kRelativeError * product(i, i))) return true;
  }
  return false;
}

// A sum of outer products of the clusters' influences, so no variance is negative.
Square from_influences(const Square& bread, const Information& information, Indices clusters) {
  std::vector<Index> rows = all_indices(std::ssize(information.repeats));
  std::erase_if(rows, [&](Index i) { return information.repeats[i] == 0; });
  const auto cluster_of = [&](Index i) { return clusters.empty() ? i : clusters[i]; };
  std::ranges::stable_sort(rows, {}, cluster_of);
  require(clusters.empty() || cluster_of(rows.front()) != cluster_of(rows.back()),
          "every row with any weight is in one cluster, so the data show no variance");
  Square out;
  out.assign_zero(std::ssize(information.gradient));
  Vector influence(out.order()), space;
  for (auto first = rows.begin(); first != rows.end();) {
    const auto end =
        std::ranges::upper_bound(first, rows.end(), cluster_of(*first), {}, cluster_of);
    information.total_score({first, end}, influence);
    apply_bread(bread, influence, space);
    const double repeats = clusters.empty() ? information.repeats[*first] : 1;
    for (Index j = 0; j < out.order(); ++j)
      simd::add_scaled(influence[j] / repeats, View(influence).subspan(j),
                       out.column(j).subspan(j));
    first = end;
  }
  return out;
}

}  // namespace

Square sandwich(const Square& bread, const Information& information, Indices clusters) {
  if (information.scores.order() > 0) {
    Square product = from_summed_scores(bread, information.scores);
    if (!has_cancelled(bread, information.scores, product)) return product;
  }
  return from_influences(bread, information, clusters);
}

}  // namespace proxcubic
