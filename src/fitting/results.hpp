// What a solve reports, and the names it is read by.
#pragma once

#include "fitting/options.hpp"

namespace proxcubic {

// The numbers are those of the C API.
enum class Outcome : std::int32_t {
  kUnsolved,
  kConverged,
  kIterationLimit,
  kSampleLimit,
  kTimeLimit,
  kStopped,
  kStalled,
  kUnbounded,
};

const char* outcome_name(Outcome outcome);

// The state after an iteration. The table in results.cpp gives each field its meaning, and every
// string is static.
struct Figures {
  const char* outcome = "unsolved";
  const char* message = "no solve has ended";
  const char* subsolver_used = "";
  double objective = kNaN, residual = kInfinity, duality_gap = kInfinity;
  double eta = 0, step_length = 0, solve_seconds = 0;
  Index iterations = 0, inner_iterations = 0, nonzeros = 0, batch_size = 0, samples_drawn = 0;
  Index value_samples = 0, gradient_samples = 0, hvp_samples = 0;
  Index reductions = 0, reduced_bytes = 0;
};

struct Results {
  Outcome outcome = Outcome::kUnsolved;
  Figures figures;
  std::vector<Figures> trace;
};

struct ResultInfo {
  const char* name;
  std::variant<Index Figures::*, double Figures::*, const char * Figures::*> field;
  const char* help;

  Value get(const Figures& figures) const;
};

std::span<const ResultInfo> result_table();
// Throws BadArgument with the nearest name.
const ResultInfo& find_result(std::string_view name);

}  // namespace proxcubic
