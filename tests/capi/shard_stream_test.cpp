// Streams that take turns give the solve of the one stream that they make up.
#include "support/ranks.hpp"

namespace support {
namespace {

// Every `stride`th sample of one long stream of a data set's rows, from `first` on.
Terms every(const Dataset& data, Index first, Index stride, Index length) {
  const auto row = [&data, first, stride](Index sample) {
    return Draws(first + stride * sample).below(data.rows());
  };
  const Terms rows = data.terms();
  return {.dimension = data.dimension(),
          .samples = PXC_ONLINE,
          .value = [=](Index i, View x) { return rows.value(row(i), x); },
          .gradient = [=](Index i, View x, Span sum) { rows.gradient(row(i), x, sum); },
          .hvp = [=](Index i, View x, View v, Span sum) { rows.hvp(row(i), x, v, sum); },
          .watch = [length](const Terms::Call& call) -> std::int32_t {
            if (sample_at(call.batch, 0) < call.batch.oldest) return -1;
            const Index last = sample_at(call.batch, call.batch.size - 1);
            return last < length ? PXC_CONTINUE : PXC_END_OF_STREAM;
          }};
}

TEST(ShardStreams, EndWhereTheFirstDoesAndMatchOneStream) {
  const Dataset data = random_dataset("logistic", 500, 5);
  const Penalty penalty = elastic_net(0.02, 0);
  for (const char* method : {"ipcnm", "aipcnm"}) {
    // Rank 1 has no stream. Rank 2's lacks its sample 2000, which is sample 4001 of all.
    const Rank first = on_ranks(3, [&](Rank& rank) {
      Terms terms = every(data, rank.number / 2, 2, rank.number == 2 ? 2000 : 9000);
      if (rank.number == 1) terms.samples = 0;
      rank.solver.set_string("method", method);
      rank.solve(terms.problem(), penalty);
    });
    EXPECT_EQ(first.solver.outcome(), "sample_limit") << first.error;
    EXPECT_EQ(first.solver.integer("samples_drawn"), 4001);
    Terms whole = every(data, 0, 1, 4001);
    expect_near(first.x, Solver().set_string("method", method).solve(whole.problem(), penalty),
                1e-6);
  }
}

TEST(ShardStreams, DoNotMixWithFiniteSums) {
  const Dataset data = random_dataset("logistic", 20, 2);
  const Rank first = on_ranks(2, [&](Rank& rank) {
    Terms terms = rank.number == 0 ? data.terms() : every(data, 0, 1, 100);
    rank.solve(terms.problem());
  });
  expect_contains(first.error, "disagree on whether the problem is online");
}

}  // namespace
}  // namespace support
