// The compact form, against the BFGS recursion on a dense matrix.
#include <gtest/gtest.h>

#include "linalg/lbfgs_matrix.hpp"
#include "linalg/vectors.hpp"
#include "support/draws.hpp"
#include "support/expect.hpp"

namespace proxcubic {
namespace {

constexpr Index kSize = 9;
constexpr Index kPairs = 3;

using Dense = std::vector<Vector>;
struct Pair {
  Vector step, change;
};

Vector times(const Dense& matrix, const Vector& v) {
  Vector product;
  for (const Vector& row : matrix) product.push_back(simd::dot(row, v));
  return product;
}

Dense bfgs(View shape, double scale, std::span<const Pair> pairs) {
  Dense matrix(kSize, Vector(kSize));
  for (Index j = 0; j < kSize; ++j) matrix[j][j] = scale * shape[j];
  for (const auto& [step, change] : pairs.last(std::min<std::size_t>(kPairs, pairs.size()))) {
    const Vector expected = times(matrix, step);
    for (Index i = 0; i < kSize; ++i) {
      simd::add_scaled(change[i] / simd::dot(step, change), change, matrix[i]);
      simd::add_scaled(-expected[i] / simd::dot(step, expected), expected, matrix[i]);
    }
  }
  return matrix;
}

TEST(LbfgsMatrix, AgreesWithTheRecursionAsPairsFacesAndShapesChange) {
  support::Draws draws(1);
  LbfgsMatrix compact(kSize, kPairs);
  std::vector<Pair> pairs;
  Vector shape(kSize, 1.0);
  for (int round = 0; round < 60; ++round) {
    SCOPED_TRACE(round);
    Pair pair{draws.normals(kSize), draws.normals(kSize)};
    pair.step[draws.below(kSize)] = 0;
    simd::add_scaled(1 - simd::dot(pair.step, pair.change) / simd::dot(pair.step, pair.step),
                     pair.step, pair.change);
    compact.add(pair.step, pair.change);
    pairs.push_back(pair);
    compact.set_scale(draws.decades(-1, 1));
    if (draws.chance(0.2)) {
      for (double& entry : shape) entry = draws.decades(-1, 1);
      compact.set_shape(shape);
    }
    const Dense dense = bfgs(shape, compact.scale(), pairs);

    std::vector<Index> face = all_indices(kSize);
    std::erase_if(face, [&](Index) { return draws.chance(0.3); });
    Vector v(kSize), on_face, solved;
    for (const Index j : face) on_face.push_back(v[j] = draws.normal());
    const Vector product = times(dense, v);
    for (const Index j : face) solved.push_back(product[j]);
    compact.set_face(face);
    compact.solve_on_face(solved);
    support::expect_near(solved, on_face, 1e-9);

    if (draws.chance(0.6)) continue;  // so that products also follow several new pairs
    Vector applied(kSize);
    compact.apply(v, applied);
    support::expect_near(applied, product, 1e-9);
    EXPECT_NEAR(compact.curvature_on_face(on_face), simd::dot(v, product), 1e-9);
  }
}

}  // namespace
}  // namespace proxcubic
