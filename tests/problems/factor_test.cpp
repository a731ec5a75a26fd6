// Copies of weighted columns, from each storage.
#include <gtest/gtest.h>

#include "../linalg/table.hpp"
#include "problems/factor.hpp"

namespace proxcubic {
namespace {

TEST(Factor, HoldsTheChosenColumnsLessTheirCentresTimesTheRoots) {
  const Table<double, std::int32_t> table(90, 300, 0.25);
  const std::vector<Index> columns{0, 7, 8, 299}, listed{1, 2, 5, 8, 13, 21, 34, 55, 88, 89};
  const Vector centres{0.5, 0, -2, 1, -1};
  const auto check = [&](const Rows& data, Sample rows) {
    Factor factor;
    factor.centres = centres;
    for (Index i = 0; i < rows.size; ++i) factor.roots.push_back(static_cast<double>(i % 3));
    data.sparse() ? copy_sparse_columns(*data.transposed(), columns, factor)
                  : copy_dense_columns(data, rows, columns, factor);
    ASSERT_EQ(factor.starts.size(), centres.size() + 1);
    for (Index k = 0; k < std::ssize(centres); ++k) {
      Vector found(rows.size);
      for (Index e = factor.starts[k]; e < factor.starts[k + 1]; ++e) {
        found[factor.rows.empty() ? e - factor.starts[k] : factor.rows[e]] += factor.values[e];
      }
      for (Index i = 0; i < rows.size; ++i) {
        const double entry = k < std::ssize(columns) ? table(rows[i], columns[k]) : 0;
        EXPECT_EQ(found[i] - factor.centres[k] * factor.roots[i],
                  (entry - centres[k]) * factor.roots[i]);
      }
    }
  };
  check(*table.sparse(), {0, table.rows});
  for (const Sample rows : {Sample{0, table.rows}, Sample::of(listed)}) {
    check(*table.dense(), rows);
    check(*table.by_columns(), rows);
  }
}

}  // namespace
}  // namespace proxcubic
