#pragma once

#include "function.hpp"

template <class First, class Second>
class Sum final : public Function {
 public:
  Sum(First first, Second second) : first_(std::move(first)), second_(std::move(second)) {}

  double move_to(View x) override { return first_.move_to(x) + second_.move_to(x); }

  void add_gradient(Span gradient) const override {
    first_.add_gradient(gradient);
    second_.add_gradient(gradient);
  }

  void add_product(View v, Span product) const override {
    first_.add_product(v, product);
    second_.add_product(v, product);
  }

 private:
  First first_;
  Second second_;
};
