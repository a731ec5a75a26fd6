// The paper's parameters, from its constants.
#pragma once

#include "schedules/momentum.hpp"
#include "schedules/online/stream.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {

// What iteration t must achieve.
struct Targets {
  double shift = 0;                // added to H_t
  double gradient_error = 0;       // of g_t
  double hessian_error = 0;        // of H_t before the shift
  double residual = 0;             // the length of a subgradient of the model at x_{t+1}
  double fresh_error = kInfinity;  // of g'_{t+1}
};

struct Theory {
  // Throws BadArgument if a constant is missing.
  Theory(const Settings& settings, Oracle& oracle);

  double eta() const { return (accelerated ? 4 : 3) * lipschitz; }
  Targets targets(Index iteration) const;
  Weights weights(Index t) const;
  // Bernstein's sample sizes for an error. Infinite, which means all terms, if tau is not given.
  double gradient_samples(double error) const;
  double hessian_samples(double error) const;

  bool accelerated;
  double lipschitz, distance, sigma;  // L_3, D or R, sigma_2
  double tau_1, tau_2, delta, horizon, dimension;

 private:
  double rho() const;
  double mu_0() const;
  Targets ipcnm_targets(double t) const;
};

std::unique_ptr<Momentum> theory_momentum(const Theory& theory);

using SubsolverFactory = std::function<decltype(make_subsolver)>;
std::unique_ptr<Schedule> theory_schedule(const Theory& theory, const Settings& settings,
                                          Oracle& oracle, StreamState& state,
                                          SubsolverFactory make);

}  // namespace proxcubic
