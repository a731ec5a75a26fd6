// Problems from lambdas.
#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "support/api.hpp"

namespace support {

using View = std::span<const double>;
using Span = std::span<double>;

inline Index sample_at(const pxc_batch& batch, Index k) {
  return batch.indices != nullptr ? batch.indices[k] : batch.first + k;
}

// f as the mean of terms. It must outlive the problems made from it.
struct Terms {
  Index dimension = 1;
  Index samples = 1;
  // Of term i. The derivatives add to their output. value and hvp may be empty.
  std::function<double(Index i, View x)> value = {};
  std::function<void(Index i, View x, Span sum)> gradient = {};
  std::function<void(Index i, View x, View v, Span sum)> hvp = {};

  // Sees each call after its output is written, may spoil that, and gives the callback's status.
  struct Call {
    std::string_view callback;
    const pxc_batch& batch;
    View x;
    Span output;
  };
  std::function<std::int32_t(const Call&)> watch = {};

  Problem problem() {
    return create<Problem>(pxc_problem_create, dimension, samples, value ? call_value : nullptr,
                           call_gradient, hvp ? call_hvp : nullptr, this);
  }

 private:
  template <class Add>
  std::int32_t average(const Call& call, const Add& add) const {
    std::ranges::fill(call.output, 0.0);
    for (Index k = 0; k < call.batch.size; ++k) add(sample_at(call.batch, k), call);
    for (double& entry : call.output) entry /= static_cast<double>(call.batch.size);
    return watch ? watch(call) : PXC_CONTINUE;
  }

  static std::int32_t call_value(void* user, const pxc_batch* batch, const double* x, double* out) {
    const auto& f = *static_cast<const Terms*>(user);
    return f.average({"value", *batch, View(x, f.dimension), Span(out, 1)},
                     [&](Index i, const Call& call) { *out += f.value(i, call.x); });
  }
  static std::int32_t call_gradient(void* user, const pxc_batch* batch, const double* x,
                                    double* out) {
    const auto& f = *static_cast<const Terms*>(user);
    return f.average({"gradient", *batch, View(x, f.dimension), Span(out, f.dimension)},
                     [&](Index i, const Call& call) { f.gradient(i, call.x, call.output); });
  }
  static std::int32_t call_hvp(void* user, const pxc_batch* batch, const double* x, const double* v,
                               double* out) {
    const auto& f = *static_cast<const Terms*>(user);
    return f.average(
        {"hvp", *batch, View(x, f.dimension), Span(out, f.dimension)},
        [&](Index i, const Call& call) { f.hvp(i, call.x, View(v, f.dimension), call.output); });
  }
};

// A scalar function's value and first two derivatives.
struct Jet {
  double value = 0;
  double slope = 0;
  double curvature = 0;
};

// The plain function that sums term(j, x_j).
inline Terms separable(Index dimension, const std::function<Jet(Index j, double x)>& term) {
  return {.dimension = dimension,
          .value =
              [=](Index, View x) {
                double total = 0;
                for (Index j = 0; j < dimension; ++j) total += term(j, x[j]).value;
                return total;
              },
          .gradient =
              [=](Index, View x, Span sum) {
                for (Index j = 0; j < dimension; ++j) sum[j] += term(j, x[j]).slope;
              },
          .hvp =
              [=](Index, View x, View v, Span sum) {
                for (Index j = 0; j < dimension; ++j) sum[j] += term(j, x[j]).curvature * v[j];
              }};
}

}  // namespace support
