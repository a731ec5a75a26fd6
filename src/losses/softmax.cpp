#include "losses/softmax.hpp"

#include <cmath>

#include "base/error.hpp"
#include "linalg/exponentials.hpp"

namespace proxcubic {

// Every loop runs along the rows, so that it is vectorised.
void softmax(Span z, View labels, Span losses) {
  const std::size_t rows = losses.size();
  RowValues largest, below_largest, ties, normalisers;
  std::copy_n(z.begin(), rows, largest.begin());
  const auto each_entry = [&](const auto& visit) {
    for (std::size_t first = 0; first < z.size(); first += rows) {
#pragma omp simd
      for (std::size_t i = 0; i < rows; ++i) visit(i, z[first + i]);
    }
  };
  each_entry(
      [&](std::size_t i, double entry) { largest[i] = entry > largest[i] ? entry : largest[i]; });
  each_entry([&](std::size_t i, double& entry) { entry -= largest[i]; });
  for (std::size_t i = 0; i < rows; ++i) {
    below_largest[i] = labels.empty() ? 0 : -z[static_cast<std::size_t>(labels[i]) * rows + i];
    losses[i] = 0;
    ties[i] = -1;
  }
  simd::exp(z, z);
  // The likeliest class's one is kept out of the sum, so that a tiny loss keeps its digits.
  each_entry([&](std::size_t i, double entry) {
    ties[i] += entry == 1 ? 1 : 0;
    losses[i] += entry == 1 ? 0 : entry;
  });
  for (std::size_t i = 0; i < rows; ++i) {
    losses[i] += ties[i];
    below_largest[i] += 0 * losses[i];  // keeps a NaN, which simd::log1p may drop
    normalisers[i] = 1 / (1 + losses[i]);
  }
  each_entry([&](std::size_t i, double& entry) { entry *= normalisers[i]; });
  simd::log1p(losses, losses);
  for (std::size_t i = 0; i < rows; ++i) losses[i] += below_largest[i];
}

Index count_classes(View labels) {
  constexpr double kLargestLabel = 65535;
  for (Index i = 0; i < std::ssize(labels); ++i) {
    require(labels[i] >= 0 && labels[i] <= kLargestLabel && labels[i] == std::floor(labels[i]),
            "targets[", i, "] is ", labels[i], "; a class must be a whole number from 0 to ",
            kLargestLabel);
  }
  return labels.empty() ? 1 : static_cast<Index>(std::ranges::max(labels)) + 1;
}

}  // namespace proxcubic
