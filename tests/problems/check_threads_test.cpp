// The checks of a matrix, on several threads.
#include <gtest/gtest.h>

#include "../linalg/table.hpp"
#include "linalg/sparse_structure.hpp"
#include "problems/glm/matrix.hpp"

namespace proxcubic {
namespace {

using Doubles = Table<double, std::int64_t>;

TEST(CheckThreads, GiveTheMomentsWithTheBitsOfOneThread) {
  const Doubles a(12'001, 530, 0.4);
  Vector means(a.cols);
  for (Index k = 0; k < a.rows * a.cols; ++k)
    means[k % a.cols] += a.entries[k] / static_cast<double>(a.rows);
  ThreadPool pool(3);
  const auto by_columns = a.sparse()->transposed();
  for (const auto& rows : {a.dense(), a.by_columns(), a.sparse(), by_columns}) {
    const Moments alone = Matrix(rows).moments, shared = Matrix(rows, &pool).moments;
    EXPECT_EQ(shared.means, alone.means);
    EXPECT_EQ(shared.variances, alone.variances);
    for (Index j = 0; j < a.cols && rows != by_columns; ++j)
      ASSERT_NEAR(shared.means[j], means[j], 1e-13);
  }
}

TEST(CheckThreads, NameTheFirstFault) {
  constexpr Index kRows = 40'000, kCols = 100;
  std::vector<std::int32_t> starts(kRows + 1), indices(kRows * kCols);
  for (Index i = 0; i <= kRows; ++i) starts[i] = static_cast<std::int32_t>(i * kCols);
  for (Index k = 0; k < kRows * kCols; ++k) indices[k] = static_cast<std::int32_t>(k % kCols);
  const std::vector<float> values(indices.size());
  const Compressed<float, std::int32_t> arrays{kRows, kCols, values.data(), starts.data(),
                                               indices.data()};
  ThreadPool pool(3);
  EXPECT_NO_THROW(check_structure(arrays, pool));
  for (const Index place : {3'999'999, 2'000'001, 17}) {
    indices[place] = -5;
    try {
      check_structure(arrays, pool);
      ADD_FAILURE() << place;
    } catch (const BadArgument& error) {
      EXPECT_EQ(error.what(), text("indices[", place, "] is -5; it must be from 0 to 99"));
    }
  }
}

}  // namespace
}  // namespace proxcubic
