// A cubic model without the coordinates that will stay at zero, so that a stage's steps cost little
// where x is sparse.
#pragma once

#include "subsolvers/recent_steps.hpp"

namespace proxcubic {

class WorkingModel {
 public:
  // Borrows both. The result is valid until the next call.
  CubicModel choose(const CubicModel& whole, MiniBatches& terms, const Anchor& anchor);
  Indices coordinates() const { return coordinates_; }

  // As in MiniBatches, on those coordinates.
  void apply_batch(Indices places, View v, Span product);
  bool gradient_of_batch(Indices places, View v, Span gradient);

 private:
  View widen(View v);
  void narrow(Span product) const;

  MiniBatches* terms_ = nullptr;
  std::vector<Index> coordinates_;
  std::unique_ptr<Penalty> penalty_;
  Vector centre_, gradient_, metric_, ridge_;
  Vector whole_v_, whole_product_;
};

}  // namespace proxcubic
