// Copies of weighted columns, from each storage and on one thread or several.
#include <gtest/gtest.h>

#include "../linalg/table.hpp"
#include "problems/factor.hpp"

namespace proxcubic {
namespace {

TEST(Factor, HoldsTheChosenColumnsTimesTheRoots) {
  const Table<double, std::int32_t> table(9000, 300, 0.25);
  const std::vector<Index> columns{0, 7, 8, 299};
  Factor factor;
  for (Index i = 0; i < table.rows; ++i) factor.roots.push_back(static_cast<double>(i % 3));
  const auto check = [&](const char* source) {
    ASSERT_EQ(factor.starts.size(), columns.size() + 1) << source;
    for (Index k = 0; k < std::ssize(columns); ++k) {
      Vector found(table.rows), wanted(table.rows);
      for (Index e = factor.starts[k]; e < factor.starts[k + 1]; ++e) {
        found[factor.rows.empty() ? e - factor.starts[k] : factor.rows[e]] += factor.values[e];
      }
      for (Index i = 0; i < table.rows; ++i) wanted[i] = table(i, columns[k]) * factor.roots[i];
      EXPECT_EQ(found, wanted) << source << ", column " << columns[k];
    }
  };
  for (const Index threads : {1, 3}) {
    ThreadPool pool(threads);
    ASSERT_EQ(pool.parts_for(static_cast<double>(table.values.size())), threads);
    ColumnCopier(*table.sparse(), pool).copy(columns, factor);
    check("sparse");
    ColumnCopier(*table.dense(), pool).copy(columns, factor);
    check("dense");
  }
  copy_columns_of_transpose(*table.sparse()->transposed(), columns, factor);
  check("transpose");
}

}  // namespace
}  // namespace proxcubic
