// What the user has chosen.
#pragma once

#include <string>

#include "base/types.hpp"

namespace proxcubic {

// The table in fitting/options.cpp gives each field its default and its meaning.
struct Settings {
  std::string method, schedule, subsolver;
  double tolerance{}, gap_tolerance{}, max_seconds{};
  Index max_iterations{}, max_samples{}, seed{}, threads{}, standardize{}, resume{};
  // The paper's L3, D or R, sigma_2, tau_1, tau_2, delta and t.
  double hessian_lipschitz{}, distance{}, strong_convexity{};
  double gradient_deviation{}, hessian_deviation{}, failure_probability{};
  Index horizon{};
  bool limits_iterations = false;  // the user has set max_iterations

  bool chooses_subsolver() const { return subsolver == "auto"; }
  bool theory() const { return schedule == "theory"; }
};

}  // namespace proxcubic
