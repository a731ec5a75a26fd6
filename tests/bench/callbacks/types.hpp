#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

using Index = int64_t;
using Vector = std::vector<double>;
using View = std::span<const double>;
using Span = std::span<double>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
