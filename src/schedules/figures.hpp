// What a solve reports.
#pragma once

#include <memory>
#include <string>

#include "base/types.hpp"
#include "stopping/outcome.hpp"

namespace proxcubic {

// The state after an iteration. The table in fitting/results.cpp gives each field its meaning, and
// every string is static, but for a message that the Results own.
struct Figures {
  const char* outcome = "unsolved";
  const char* message = "no solve has ended";
  const char* subsolver_used = "";
  double objective = kNaN, residual = kInfinity, duality_gap = kInfinity;
  double eta = 0, step_length = 0, solve_seconds = 0;
  Index iterations = 0, inner_iterations = 0, nonzeros = 0, batch_size = 0, samples_drawn = 0;
  Index value_samples = 0, gradient_samples = 0, hvp_samples = 0;
  Index reductions = 0, reduced_bytes = 0, certified = 0;
  double progressive_loss = kNaN, prior_rows = 0;
  Index drift = 0;
  double violation = 0;
};

struct Results {
  Outcome outcome = Outcome::kUnsolved;
  Figures figures = {};
  std::vector<Figures> trace = {};
  Vector multipliers = {};
  std::shared_ptr<const std::string> own_message = {};
  Outcome explained = Outcome::kUnsolved;  // whose usual message that replaces

  // Keeps the memory of the trace.
  void clear() {
    trace.clear();
    *this = {.trace = std::move(trace)};
  }
};

// With its name and its message.
void set_outcome(Results& results, Outcome outcome);

}  // namespace proxcubic
