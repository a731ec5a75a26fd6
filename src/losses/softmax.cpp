#include "losses/softmax.hpp"

#include <array>
#include <cmath>

#include "linalg/error.hpp"
#include "linalg/simd.hpp"

namespace proxcubic {

void softmax(Span z, View labels, Span losses) {
  const std::size_t rows = losses.size();
  std::array<double, kSoftmaxRows> shortfalls{};
  std::array<std::size_t, kSoftmaxRows> likeliest{};
  for (std::size_t i = 0; i < rows; ++i) {
    std::size_t best = i;
    for (std::size_t k = i + rows; k < z.size(); k += rows) best = z[k] > z[best] ? k : best;
    const double top = z[best];
    for (std::size_t k = i; k < z.size(); k += rows) z[k] -= top;
    if (!labels.empty()) shortfalls[i] = -z[static_cast<std::size_t>(labels[i]) * rows + i];
    likeliest[i] = best;
  }
  simd::exp(z, z);
  for (std::size_t i = 0; i < rows; ++i) {
    // The likeliest class's one is kept out of the sum, so that a tiny loss keeps its digits.
    z[likeliest[i]] -= 1;
    double others = 0;
    for (std::size_t k = i; k < z.size(); k += rows) others += z[k];
    z[likeliest[i]] += 1;
    const double share = 1 / (1 + others);
    for (std::size_t k = i; k < z.size(); k += rows) z[k] *= share;
    losses[i] = others;
    shortfalls[i] += 0 * others;  // a NaN must outlive log1p
  }
  simd::log1p(losses, losses);
  for (std::size_t i = 0; i < rows; ++i) losses[i] += shortfalls[i];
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
