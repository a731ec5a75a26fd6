// Runs a method under the theory schedule, with errors put into its oracles and its subsolver.
// experiment.cpp is the one place where the theorems' tests build the library's internal objects.
#pragma once

#include <functional>

#include "known_optimum.hpp"
#include "schedules/theory/theory.hpp"

namespace theorems {

using proxcubic::Targets;
using proxcubic::Theory;

struct Constants {
  const char* method = "ipcnm";
  double lipschitz = 1;
  double distance = 1;
  double sigma = 0;
  Index horizon = 1;
};

Theory theory_with(const Constants& constants);

struct Errors {
  double gradient = 0;  // the length of g_t's
  double hessian = 0;   // H_t's is this times the identity
  double residual = 0;  // the length of the model's subgradient at the step
  double gap = 0;       // the model's value there, above its least
  double fresh = 0;     // the length of g'_{t+1}'s
};

// Given the iteration, the library's targets for it, and F - F* at the iterates so far.
using Allowance = std::function<Errors(double t, const Targets& targets, const Vector& history)>;

struct Experiment {
  KnownOptimum f;
  const char* method = "ipcnm";
  Index iterations = 0;
  Allowance allowance = {};  // none runs the subsolver as the schedule asks
  double eta_factor = 1;
  bool momentum = true;

  // F(x_t) - F* from t = 0 on.
  Vector run(Index seed = 0) const;
  Vector mean_of_runs() const;
};

}  // namespace theorems
