// What the user has chosen.
#pragma once

#include <string>

#include "stopping/outcome.hpp"

namespace proxcubic {

// The table in fitting/options.cpp gives each field its default and its meaning.
struct Settings {
  std::string method, schedule, subsolver;
  double tolerance{}, gap_tolerance{}, gradient_tolerance{}, max_seconds{};
  Index max_iterations{}, max_samples{}, seed{}, threads{}, standardize{}, resume{}, warm_start{};
  // The paper's L3, D or R, sigma_2, tau_1, tau_2, delta and t.
  double hessian_lipschitz{}, distance{}, strong_convexity{};
  double gradient_deviation{}, hessian_deviation{}, failure_probability{};
  Index horizon{};
  bool limits_iterations = false;  // the user has set max_iterations
  bool insists = false;            // the user has set tolerance, so noise does not excuse an error

  Tolerances tolerances() const { return {tolerance, gap_tolerance, gradient_tolerance, insists}; }
  bool chooses_subsolver() const { return subsolver == "auto"; }
  bool theory() const { return schedule == "theory"; }
};

}  // namespace proxcubic
