// Seeded draws that are the same with every standard library.
#pragma once

#include <cmath>
#include <initializer_list>
#include <numbers>

#include "support/api.hpp"

namespace support {

class Draws {
 public:
  explicit Draws(Index seed) : state_(static_cast<std::uint64_t>(seed)) {}

  // SplitMix64, in (0, 1).
  double uniform() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return (static_cast<double>((bits ^ (bits >> 31)) >> 12) + 0.5) * 0x1p-52;
  }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }
  Vector normals(Index count) {
    Vector values(count);
    for (double& value : values) value = normal();
    return values;
  }
  // Between two powers of ten, uniform in the exponent.
  double decades(double low, double high) { return std::pow(10, low + (high - low) * uniform()); }
  bool chance(double probability) { return uniform() < probability; }
  Index below(Index limit) { return static_cast<Index>(uniform() * static_cast<double>(limit)); }
  template <class T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[below(std::ssize(choices))];
  }

 private:
  std::uint64_t state_;
};

}  // namespace support
