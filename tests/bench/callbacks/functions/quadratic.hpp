#pragma once

#include "function.hpp"
#include "rows.hpp"

// x' H x / 2
class Quadratic final : public Function {
 public:
  explicit Quadratic(Rows hessian) : hessian_(std::move(hessian)), gradient_(hessian_.size()) {}

  double move_to(View x) override {
    double sum = 0;
    for (Index i = 0; i < hessian_.size(); ++i) {
      gradient_[i] = hessian_.dot(i, x);
      sum += x[i] * gradient_[i];
    }
    return sum / 2;
  }

  void add_gradient(Span gradient) const override {
    for (Index i = 0; i < hessian_.size(); ++i) gradient[i] += gradient_[i];
  }

  void add_product(View v, Span product) const override {
    for (Index i = 0; i < hessian_.size(); ++i) product[i] += hessian_.dot(i, v);
  }

 private:
  Rows hessian_;
  Vector gradient_;
};
