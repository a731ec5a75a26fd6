// The smooth part of the augmented Lagrangian: f(x) plus the Envelope of G at D x - shift.
#pragma once

#include "penalties/mapped_terms.hpp"
#include "problems/decorated_oracle.hpp"

namespace proxcubic {

class AugmentedOracle final : public DecoratedOracle, Hessian {
 public:
  // What may change between solves.
  struct Parameters {
    Vector y, weights;
  };

  // Borrows all three.
  AugmentedOracle(Oracle& f, MappedTerms& terms, const Parameters& parameters);

  const Envelope& envelope_at(View x);

  bool evaluate(Point& point, double ceiling) override;
  double value(View x, Sample sample) override;
  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override;
  double block_cost(Indices coordinates) override;
  bool scales(const Point& point, Span diagonal) override;
  double hessian_lipschitz() override { return kInfinity; }

 private:
  Index terms() const override { return of_f_->terms(); }
  void apply(View v, Span product) override;
  bool block(Indices coordinates, bool precise, Square& out) override;

  const Point& without_envelope(const Point& point, Point& out);
  void add_curvature(View v, Span sum);
  double cost_of_terms() const;

  MappedTerms& terms_;
  const Parameters& parameters_;
  Envelope envelope_, at_hessian_;
  Point point_of_hessian_, point_of_scales_;  // f's own
  Hessian* of_f_ = nullptr;
  Vector z_, curvature_, direction_, curved_;
};

}  // namespace proxcubic
