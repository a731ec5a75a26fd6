// The suite's own h, so that neither the judge nor a peer relies on the library.
#pragma once

#include <proxcubic/proxcubic.h>

#include <functional>

#include "types.hpp"

// The defaults give h = 0.
struct Penalty {
  // Infinite outside the domain.
  std::function<double(View x)> value = [](View) { return 0.0; };
  // Replaces x by the prox of step * h at x.
  std::function<void(double step, Span x)> prox = [](double, Span) {};
  // Makes the library's own form of h.
  std::function<pxc_error(pxc_penalty** out)> create = [](pxc_penalty** out) {
    return pxc_penalty_create_elastic_net(0, 0, out);
  };

  // What peers without a prox are told: h is these bounds, or this L1 term, unless it is tied.
  Vector lower{}, upper{};
  double l1 = 0;
  bool ties_coordinates = false;
};

Penalty bounds(const Vector& lower, const Vector& upper);
Penalty bounds(Index size, double lower, double upper);
Penalty lasso(double strength);
Penalty unit_simplex();
Penalty total_variation(double strength);
Penalty nuclear_norm(double strength, int rows, int cols);
