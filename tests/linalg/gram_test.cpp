#include "linalg/gram.hpp"

#include <gtest/gtest.h>

#include "linalg/vectors.hpp"
#include "table.hpp"

namespace proxcubic {
namespace {

using Doubles = Table<double, std::int32_t>;

struct GramJob {
  Index threads = 1;
  bool ones = true;
  bool precise = true;
  double mean = 0.5;  // of each column, roughly
};

// Of every third column and all but one row. Returns whether it ran in float64.
bool expect_gram(const Doubles& a, const Rows& rows, const GramJob& job) {
  support::Draws draws(5);
  std::vector<Index> columns;
  for (Index j = 0; j < a.cols; j += 3) columns.push_back(j);
  const Sample sample{1, a.rows - 1};
  Vector weights(sample.size);
  for (double& weight : weights) weight = draws.uniform() / static_cast<double>(a.rows);
  Vector centres = draws.normals(a.cols);
  for (double& centre : centres) centre += job.mean;
  const Vector means(a.cols, job.mean);
  const Vector variances(a.cols, 4);
  ThreadPool pool(job.threads);
  Square out;
  const bool exact = Gram(rows, means, variances, pool)
                         .build(sample, weights, columns, centres, job.ones, job.precise, out);

  EXPECT_EQ(out.order(), std::ssize(columns) + (job.ones ? 1 : 0));
  const auto entry = [&](Index i, Index k) {
    return k < std::ssize(columns) ? a(i, columns[k]) - centres[columns[k]] : 1;
  };
  for (int probe = 0; probe < 40; ++probe) {
    const Index p = probe < 2 ? out.order() - 1 : draws.below(out.order());
    const Index q = probe % 4 == 0 ? p : draws.below(out.order());
    double wanted = 0;
    for (Index k = 0; k < sample.size; ++k) {
      wanted += weights[k] * entry(sample[k], p) * entry(sample[k], q);
    }
    EXPECT_NEAR(out(std::max(p, q), std::min(p, q)), wanted, exact ? 1e-12 : 1e-4)
        << p << ", " << q;
  }
  return exact;
}

TEST(Gram, MatchesItsDefinitionInEveryStorage) {
  for (const Index cols : {1, 10, 50, 200}) {
    for (const double density : {0.02, 0.5}) {
      const Doubles a(300, cols, density);
      for (const bool ones : {false, true}) {
        EXPECT_TRUE(expect_gram(a, *a.dense(), {.ones = ones}));
        EXPECT_TRUE(expect_gram(a, *a.sparse(), {.ones = ones}));
      }
    }
  }
}

TEST(Gram, SumsThePartsOfSeveralThreads) {
  for (const double density : {0.03, 0.5}) {
    const Doubles a(6000, 150, density);
    EXPECT_TRUE(expect_gram(a, *a.sparse(), {.threads = 3}));
  }
}

TEST(Gram, KeepsItsDigitsInFloat32ForColumnsFarFromZero) {
  Doubles a(5000, 400, 0.5);
  for (double& entry : a.entries) entry += 1e6;
  EXPECT_FALSE(expect_gram(a, *a.dense(), {.threads = 2, .precise = false, .mean = 1e6}));
}

}  // namespace
}  // namespace proxcubic
