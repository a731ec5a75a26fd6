#include "problems/callbacks/batch_check.hpp"

#include <functional>

#include "base/error.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

using Callback = std::function<bool(Sample, Span)>;

void check_mean(const char* name, const Callback& callback, Index length, Sample sample) {
  Vector output(length), mean(length);
  double largest = 1e-35;  // near where float32 underflows
  for (Index k = 0; k < sample.size; ++k) {
    if (!callback({sample[k], 1}, output)) return;
    simd::add_scaled(1 / static_cast<double>(sample.size), output, mean);
    for (const double entry : output) largest = std::max(largest, std::abs(entry));
  }
  callback(sample, output);
  for (Index j = 0; j < length; ++j) {
    if (std::abs(output[j] - mean[j]) <= 1e-4 * largest) continue;
    throw WrongDerivative(text(
        "the ", name, " callback gives ", output[j], length > 1 ? text(" at coordinate ", j) : "",
        " for a batch of ", sample.size, " samples, but their mean, taken one by one, is ", mean[j],
        sample.indices != nullptr
            ? "; read the samples from batch->indices, or from batch->first where that is NULL"
            : "; divide the sum by batch->size, and give the same sample for the same number"));
  }
}

}  // namespace

void check_batches(const CallbackProblem& problem, Sample range, View x, View v) {
  if (range.size == 1) return;
  const Index count = std::min<Index>(range.size, 3);
  const Sample last = range.part(range.size - count, count);
  const std::array<Index, 3> listed{last[count - 1], last[count - 1], last[0]};
  Counts counts;
  Caller caller(problem, counts);
  const auto value = [&](Sample batch, Span out) { return caller.value(batch, x, out[0]); };
  const auto gradient = [&](Sample batch, Span out) { return caller.gradient(batch, x, out); };
  const auto hvp = [&](Sample batch, Span out) { return caller.hvp(batch, x, v, out); };
  const auto diagonal = [&](Sample batch, Span out) {
    caller.diagonal(batch, x, out);
    return true;
  };
  const auto matrix = [&](Sample batch, Span out) {
    caller.matrix(batch, x, out);
    return true;
  };
  for (const Sample sample : {last, Sample::of(Indices(listed).first(count))}) {
    if (problem.has_value()) check_mean(problem.value_name(), value, 1, sample);
    check_mean(problem.gradient_name(), gradient, problem.size, sample);
    if (problem.hvp != nullptr) check_mean("hvp", hvp, problem.size, sample);
    if (problem.diagonal != nullptr) check_mean("hessian_diagonal", diagonal, problem.size, sample);
    if (problem.matrix != nullptr) {
      check_mean(problem.matrix_name(), matrix, problem.matrix_entries(), sample);
    }
  }
}

}  // namespace proxcubic
