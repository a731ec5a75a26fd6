#pragma once

#include <random>

#include "types.hpp"

// Seeded random numbers for a problem's data.
class Draws {
 public:
  explicit Draws(uint64_t seed) : engine_(seed) {}

  double uniform(double low = 0, double high = 1) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  double normal(double deviation = 1) { return std::normal_distribution(0.0, deviation)(engine_); }
  double exponential(double rate) { return std::exponential_distribution(rate)(engine_); }
  double poisson(double mean) { return std::poisson_distribution(mean)(engine_); }
  bool chance(double probability) { return uniform() < probability; }

  Vector normals(Index count) {
    Vector draws(count);
    for (double& draw : draws) draw = normal();
    return draws;
  }

 private:
  std::mt19937_64 engine_;
};
