#pragma once

#include <cmath>

#include "function.hpp"
#include "rows.hpp"

struct Derivatives {
  double value, slope, curvature;
};

// A convex function of z, with one datum.
using Shape = Derivatives (*)(double z, double datum);

inline Derivatives linear(double z, double centre) { return {z - centre, 1, 0}; }

inline Derivatives square(double z, double centre) {
  const double r = z - centre;
  return {r * r, 2 * r, 2};
}

inline Derivatives quartic(double z, double centre) {
  const double r = z - centre;
  return {r * r * r * r, 4 * r * r * r, 12 * r * r};
}

inline Derivatives exponential(double z, double centre) {
  const double value = std::exp(z - centre);
  return {value, value, value};
}

// A sum of ridge functions, each of the form weight * shape(row . x, datum).
class RidgeSum final : public Function {
 public:
  void add(double weight, Shape shape, const Row& row, double datum = 0) {
    rows_.append(row);
    terms_.push_back({weight, shape, datum});
    slopes_.push_back(0);
    curvatures_.push_back(0);
  }

  double move_to(View x) override {
    long double sum = 0;  // so that rounding does not grow with the number of terms
    for (Index i = 0; i < rows_.size(); ++i) {
      const auto& [weight, shape, datum] = terms_[i];
      const Derivatives at = shape(rows_.dot(i, x), datum);
      sum += weight * at.value;
      slopes_[i] = weight * at.slope;
      curvatures_[i] = weight * at.curvature;
    }
    return static_cast<double>(sum);
  }

  void add_gradient(Span gradient) const override {
    for (Index i = 0; i < rows_.size(); ++i) rows_.add(i, slopes_[i], gradient);
  }

  void add_product(View v, Span product) const override {
    for (Index i = 0; i < rows_.size(); ++i) {
      rows_.add(i, curvatures_[i] * rows_.dot(i, v), product);
    }
  }

  Pattern pattern() const override {
    Pattern pattern;
    for (Index i = 0; i < rows_.size(); ++i) add_clique(rows_.columns(i), pattern);
    return pattern;
  }

 private:
  struct Term {
    double weight;
    Shape shape;
    double datum;
  };

  Rows rows_;
  std::vector<Term> terms_;
  Vector slopes_, curvatures_;
};
