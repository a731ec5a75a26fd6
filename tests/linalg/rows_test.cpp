#include <functional>

#include "base/thread_pool.hpp"
#include "each_target.hpp"
#include "linalg/vectors.hpp"
#include "table.hpp"

namespace proxcubic {
namespace {

using Entries = std::function<double(Index, Index)>;

void expect_products(const Rows& rows, const Entries& a, Sample sample) {
  support::Draws draws(3);
  const Vector w = draws.normals(rows.cols());
  const Vector r = draws.normals(sample.size);
  Vector z(sample.size), squares(sample.size), g = w, wanted_g = w;
  rows.multiply(sample, w, z);
  rows.multiply_squares(sample, w, squares);
  rows.add_transposed(sample, r, g);
  for (Index k = 0; k < sample.size; ++k) {
    for (Index j = 0; j < rows.cols(); ++j) {
      const double entry = a(sample[k], j);
      z[k] -= entry * w[j];
      squares[k] -= entry * entry * w[j];
      wanted_g[j] += entry * r[k];
    }
    ASSERT_LT(std::abs(z[k]) + std::abs(squares[k]), 1e-12) << "row " << sample[k];
  }
  for (Index j = 0; j < rows.cols(); ++j) ASSERT_NEAR(g[j], wanted_g[j], 1e-12) << "column " << j;
}

void expect_several_products(const Rows& rows, const Entries& a, Sample sample, Index vectors) {
  support::Draws draws(5);
  const Vector w = draws.normals(vectors * rows.cols());
  const Vector r = draws.normals(vectors * sample.size);
  Vector z(r.size(), 7.0), g = w, wanted_g = w;
  rows.multiply_several(sample, vectors, w, z);
  rows.add_transposed_several(sample, vectors, r, g);
  for (Index at = 0; at < std::ssize(z); ++at) {
    const Index c = at / sample.size;
    for (Index j = 0; j < rows.cols(); ++j) {
      const Index place = rows.sparse() ? j * vectors + c : c * rows.cols() + j;
      z[at] -= a(sample[at % sample.size], j) * w[place];
      wanted_g[place] += a(sample[at % sample.size], j) * r[at];
    }
    ASSERT_LT(std::abs(z[at]), 1e-12) << vectors << " vectors, entry " << at;
  }
  for (Index at = 0; at < std::ssize(g); ++at) ASSERT_NEAR(g[at], wanted_g[at], 1e-12);
}

void expect_moments(const Rows& rows, const Entries& a, View weights) {
  Vector sums(rows.cols()), squares(rows.cols());
  const double tolerance = 1e-12 * std::max(1.0, static_cast<double>(rows.count()) / 50);
  for (Index half = 0; half < 2; ++half)
    rows.add_moments(share(rows.lines(), half, 2), weights, sums, squares);
  for (Index j = 0; j < rows.cols(); ++j) {
    for (Index i = 0; i < rows.count(); ++i) {
      const double weighted = (weights.empty() ? 1 : weights[i]) * a(i, j);
      sums[j] -= weighted;
      squares[j] -= weighted * a(i, j);
    }
    ASSERT_LT(std::abs(sums[j]) + std::abs(squares[j]), tolerance) << "column " << j;
  }
}

void expect_even_columns(const Rows& rows, const Entries& a) {
  std::vector<Index> columns, places(rows.cols(), -1);
  for (Index j = 0; j < rows.cols(); j += 2) {
    places[j] = j / 2;
    columns.push_back(j);
  }
  for (Index i = 0; i < rows.count(); ++i) {
    std::vector<Index> slots = all_indices(std::ssize(columns) + 1);
    Vector values(slots.size()), seen(columns.size());
    const Index found = rows.read(i, {columns, places}, slots.data(), values.data());
    for (Index k = 0; k < found; ++k) seen[slots[k]] = values[k];
    for (const Index j : columns) ASSERT_EQ(seen[j / 2], a(i, j));
  }
}

void expect_rows(const Rows& rows, const Entries& a) {
  const Index last = rows.count() - 1;
  const std::vector<Index> listed{last, 0, last, last / 2, 0};
  for (const Sample sample : {Sample{0, last + 1}, Sample{1, last}, Sample::of(listed)}) {
    expect_products(rows, a, sample);
    for (const Index vectors : {1, 3, 14, 25}) expect_several_products(rows, a, sample, vectors);
  }
  expect_moments(rows, a, {});
  expect_moments(rows, a, support::Draws(4).normals(rows.count()));
  expect_even_columns(rows, a);
}

void expect_rows_and_copies(const Rows& rows, const Entries& a) {
  expect_rows(rows, a);
  expect_rows(*rows.transposed(), [&](Index i, Index j) { return a(j, i); });
  const std::vector<Index> kept{0, rows.cols() - 1};
  expect_rows(*rows.selected(Indices(kept).first(rows.cols() > 1 ? 2 : 1)),
              [&](Index i, Index k) { return a(i, kept[k]); });
  // Subtracting an entry from itself is exact in either type.
  Vector shifts(rows.cols());
  for (Index j = 0; j < rows.cols(); ++j) shifts[j] = a(0, j);
  expect_products(*rows.shifted(shifts, Vector(shifts.size())), [](Index, Index) { return 0; },
                  {0, 1});
}

template <class T, class Int>
void expect_every_shape() {
  for_each_target([] {
    for (const Index cols : {1, 2, 3, 4, 7, 8, 9, 17, 32, 33, 47, 64, 65}) {
      SCOPED_TRACE(cols);
      const Table<T, Int> full(1 + cols % 7, cols, 1);
      const Table<T, Int> thin(11, cols, 0.15);
      expect_rows_and_copies(*full.dense(), full);
      expect_rows_and_copies(*full.by_columns(), full);
      expect_rows_and_copies(*full.sparse(), full);
      expect_rows_and_copies(*thin.sparse(), thin);
      EXPECT_TRUE(thin.sparse()->sparse());
      const auto reversed = dense_rows(full.rows, cols, &full.entries.back(), -cols, -1);
      expect_rows(*reversed,
                  [&](Index i, Index j) { return full(full.rows - 1 - i, cols - 1 - j); });
    }
  });
}

// Beyond the tiles and strips in which columns are read.
TEST(Rows, LargeColumnsAreReadInPlace) {
  for_each_target([] {
    const Table<double, std::int32_t> tall(1100, 19, 1), wide(37, 300, 1), thin(300, 40, 0.1);
    expect_rows(*tall.by_columns(), tall);
    expect_rows(*tall.dense(), tall);
    std::vector<Index> runs = all_indices(200);
    for (Index& row : runs) row += row / 70 * 300;
    expect_products(*tall.by_columns(), tall, Sample::of(runs));
    expect_several_products(*tall.by_columns(), tall, Sample::of(runs), 3);
    expect_rows(*wide.by_columns(), wide);
    expect_products(*tall.by_columns(), tall, Sample::of(all_indices(600)));
    const auto columns = thin.sparse()->transposed();
    EXPECT_TRUE(tall.by_columns()->by_columns() && columns->by_columns());
    const std::vector<Index> kept{3, 4, 299};
    expect_rows(*columns->selected(kept), [&](Index i, Index k) { return thin(kept[k], i); });
  });
}

// Short rows of uneven length, and one piece of them that is too long to take at once.
TEST(Rows, RaggedOnesAreTakenInPieces) {
  for_each_target([] {
    const Table<double, std::int32_t> some(200, 60, 0.2), fuller(130, 70, 0.455);
    expect_rows(*some.sparse(), some);
    expect_rows(*fuller.sparse(), fuller);
  });
}

TEST(Rows, Float64WithInt32) { expect_every_shape<double, std::int32_t>(); }
TEST(Rows, Float64WithInt64) { expect_every_shape<double, std::int64_t>(); }
TEST(Rows, Float32WithInt32) { expect_every_shape<float, std::int32_t>(); }
TEST(Rows, Float32WithInt64) { expect_every_shape<float, std::int64_t>(); }

}  // namespace
}  // namespace proxcubic
