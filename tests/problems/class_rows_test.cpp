// Blocks of the multinomial Hessian, against their definition.
#include <gtest/gtest.h>

#include "../linalg/table.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/class_rows.hpp"

namespace proxcubic {
namespace {

// Narrow dense rows take one product for all pairs of classes, and sparse ones a Gram matrix each.
TEST(ClassRows, BlocksMatchTheirDefinition) {
  constexpr Index kClasses = 7;
  const Table<double, std::int32_t> a(150, 6, 0.3);
  Vector labels(a.rows);
  for (Index i = 0; i < a.rows; ++i) labels[i] = static_cast<double>(i % kClasses);
  for (const auto& stored : {a.dense(), a.by_columns(), a.sparse()}) {
    const Glm glm(std::make_shared<Matrix>(stored), labels, true, BuiltInLoss{"multinomial"});
    ThreadPool pool(1);
    const ElasticNet none(0, 0);
    Design design(glm.matrix(), {}, glm.coordinates(), Centring::kUsual, pool);
    Point point{.x = support::Draws(1).normals(design.dimension()), .sample = {0, a.rows}};
    ASSERT_TRUE(glm.oracle({pool, none})->evaluate(point));
    ClassRows rows;
    rows.assign(glm, point);
    std::vector<Index> chosen = all_indices(design.dimension());
    std::erase_if(chosen, [](Index j) { return j % 5 == 1; });
    Square block;
    EXPECT_TRUE(rows.block(design, chosen, true, block));

    const auto entry = [&](Index i, Index j) {
      const Index column = design.column_of(j);
      return column < a.cols ? a(i, column) - design.centres()[column] : 1;
    };
    for (Index q = 0; q < block.order(); ++q) {
      for (Index p = q; p < block.order(); ++p) {
        const Index k = design.output_of(chosen[p]), l = design.output_of(chosen[q]);
        double sum = 0;
        for (Index i = 0; i < a.rows; ++i) {
          sum += rows.probability(k, i) * ((k == l ? 1 : 0) - rows.probability(l, i)) *
                 entry(i, chosen[p]) * entry(i, chosen[q]);
        }
        ASSERT_NEAR(block(p, q), sum / static_cast<double>(a.rows), 1e-14) << p << ", " << q;
      }
    }
  }
}

}  // namespace
}  // namespace proxcubic
