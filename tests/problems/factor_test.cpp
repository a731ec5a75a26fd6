// Copies of weighted columns, from each storage.
#include <gtest/gtest.h>

#include "../linalg/table.hpp"
#include "problems/factor.hpp"

namespace proxcubic {
namespace {

TEST(Factor, HoldsTheChosenColumnsTimesTheRoots) {
  const Table<double, std::int32_t> table(90, 300, 0.25);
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
  copy_columns(*table.sparse()->transposed(), columns, factor);
  check("sparse");
  copy_columns(*table.dense()->transposed(), columns, factor);
  check("dense rows");
  copy_columns(*table.by_columns()->transposed(), columns, factor);
  check("dense columns");
}

}  // namespace
}  // namespace proxcubic
