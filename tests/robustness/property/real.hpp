// The judge's arithmetic, and what it allows for the library's float64.
#pragma once

#include <vector>

namespace support {

using Real = long double;
using Reals = std::vector<Real>;

// Relative errors that float64 may leave in a coordinate or a term of a margin, in the value of a
// term of F, and in a simplex's total or a ball's radius.
inline constexpr Real kTermRounding = 1e-15L;
inline constexpr Real kValueRounding = 1e-14L;
inline constexpr Real kConstraintRounding = 1e-13L;

}  // namespace support
