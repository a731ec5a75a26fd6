// A number as the sum of two doubles, with twice their digits (Dekker, 1971).
#pragma once

#include <cmath>

namespace proxcubic {

struct DoubleDouble {
  double rounded() const { return high + low; }

  void add(double term) {
    const double sum = high + term, of_term = sum - high;
    low += (high - (sum - of_term)) + (term - of_term);
    high = sum;
  }
  void add_product(double a, const DoubleDouble& b) {
    const double product = a * b.high;
    low += std::fma(a, b.high, -product) + a * b.low;
    add(product);
  }
  DoubleDouble over(double divisor) const {
    DoubleDouble quotient{rounded() / divisor}, remainder = *this;
    remainder.add_product(-divisor, quotient);
    quotient.low = remainder.rounded() / divisor;
    return quotient;
  }

  double high = 0, low = 0;
};

}  // namespace proxcubic
