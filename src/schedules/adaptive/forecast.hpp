// Along a path, the gradient at the next start follows from those at the last three answers, to
// third order. The first step from there then needs no pass over the data before it.
#pragma once

#include <deque>

#include "problems/point.hpp"

namespace proxcubic {

class Forecast {
 public:
  // Takes the last answer, evaluated on all terms of the same f as those before it.
  void record(const Point& answer);
  void forget() { answers_.clear(); }

  // An x near the start, with its gradient and nothing else. Null unless the start continues the
  // line of the answers.
  const Point* near(View start, View metric);

 private:
  std::deque<Point> answers_;  // the latest first
  Point guess_;
  Vector gradient_change_;
};

}  // namespace proxcubic
