// The two dense kernels beside their limits, on one thread and on Fashion-MNIST's shape: the fused
// pass against a plain read of the matrix, and the Gram build against ssyrk alone.
#include <benchmark/benchmark.h>

#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/design.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {
namespace {

constexpr Index kRows = 60000;
constexpr Index kCols = 784;
constexpr Index kDrawnRows = 10000;

const Buffer<double>& entries() {
  static const Buffer<double> values = [] {
    Random random(1);
    Buffer<double> drawn(kRows * kCols);
    std::ranges::generate(drawn, [&random] { return random.uniform(); });
    return drawn;
  }();
  return values;
}

std::shared_ptr<const Matrix> data_matrix() {
  return std::make_shared<Matrix>(dense_rows(kRows, kCols, entries().data(), kCols, 1));
}

void plain_read(benchmark::State& state) {
  const View all = entries();
  const View first = all.first(all.size() / 2);
  // Two streams and two sums, which reads faster than one of each.
  while (state.KeepRunning()) benchmark::DoNotOptimize(simd::dot(first, all.last(first.size())));
}

void fused_pass(benchmark::State& state) {
  Random random(2);
  Vector labels(kRows);
  std::ranges::generate(labels, [&random] { return random.sign(); });
  const Glm glm(data_matrix(), labels, true, BuiltInLoss{"logistic"});
  ThreadPool pool(1);
  const ElasticNet none(0, 0);
  const auto oracle = glm.oracle({pool, none});
  Point point;
  point.x.assign(oracle->dimension(), 0.01);
  point.sample = oracle->all();
  while (state.KeepRunning()) benchmark::DoNotOptimize(oracle->evaluate(point));
}

void ssyrk_alone(benchmark::State& state) {
  const std::vector<float> panel(entries().begin(), entries().begin() + kDrawnRows * kCols);
  std::vector<float> gram(kCols * kCols);
  while (state.KeepRunning()) add_outer_products(kCols, kDrawnRows, panel.data(), gram.data());
}

// With everything around it: gathering, centring and weighting the rows, and widening the result.
void gram_build(benchmark::State& state) {
  const auto matrix = data_matrix();
  ThreadPool pool(1);
  Design design(*matrix, {}, {1, kCols, false}, Centring::kNone, pool);
  std::vector<Index> drawn;
  Random(3).stratify({0, kRows}, kDrawnRows, drawn);
  const Vector weights(kDrawnRows, 0.25);
  const auto columns = all_indices(kCols);
  Square gram;
  while (state.KeepRunning()) design.gram(Sample::of(drawn), weights, columns, false, gram);
}

}  // namespace
}  // namespace proxcubic

int main(int argc, char** argv) {
  using namespace proxcubic;
  for (const auto& [name, run] :
       {std::pair{"plain_read", &plain_read}, std::pair{"fused_pass", &fused_pass},
        std::pair{"ssyrk_alone", &ssyrk_alone}, std::pair{"gram_build", &gram_build}}) {
    benchmark::RegisterBenchmark(name, run)->Unit(benchmark::kMillisecond)->Repetitions(5);
  }
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
}
