// Panels of standardised rows against their definition, on every instruction set.
#include <gtest/gtest.h>

#include "each_target.hpp"
#include "linalg/vectors.hpp"
#include "table.hpp"

namespace proxcubic {
namespace {

template <class T, class Out>
void check_panel(Index cols, Indices columns) {
  const Table<T, std::int32_t> table(12, cols, 0.4);
  const std::vector<Index> drawn{1, 2, 7, 11};
  const Index width = std::ssize(columns);
  support::Draws draws(cols);
  Vector origins = draws.normals(width), scales = draws.normals(width);
  origins.push_back(0);
  scales.push_back(1);
  const Vector roots = draws.normals(4);
  std::vector<Index> slots(cols, -1);
  for (Index j = 0; j < width; ++j) slots[columns[j]] = j;
  for (const auto& rows : {table.dense(), table.by_columns(), table.sparse()}) {
    std::vector<Out> panel(4 * (width + 1));
    rows->fill_panel(Sample::of(drawn), {{columns, slots}, origins, scales, roots}, panel.data());
    for (Index at = 0; at < std::ssize(panel); ++at) {
      const Index k = at / (width + 1), j = at % (width + 1);
      const double entry = j < width ? table(drawn[k], columns[j]) : 1;
      const double wanted = (entry - origins[j]) * scales[j] * roots[k];
      ASSERT_NEAR(panel[at], wanted, 4 * std::numeric_limits<Out>::epsilon() * std::abs(wanted));
    }
  }
}

TEST(Panels, MatchTheirDefinitionAtEveryWidth) {
  for_each_target([] {
    for (Index cols = 1; cols <= 19; ++cols) {
      SCOPED_TRACE(cols);
      for (const auto& columns : {all_indices(cols), std::vector<Index>{cols / 2}}) {
        check_panel<double, double>(cols, columns);
        check_panel<double, float>(cols, columns);
        check_panel<float, double>(cols, columns);
        check_panel<float, float>(cols, columns);
      }
    }
  });
}

}  // namespace
}  // namespace proxcubic
