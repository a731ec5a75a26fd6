// Fits a GLM to a stream of rows, in one pass.
#pragma once

#include "fitting/fit.hpp"
#include "streams/glm_stream.hpp"

namespace proxcubic {

// Takes the chunk's rows in order, until they end or the solver is stopped.
void add_rows(SolverState& state, GlmStream& stream, const Glm& chunk, const Penalty* penalty);

// The model of all rows so far. It starts from x, or from the stream's last fit if x is zero.
void solve_stream(SolverState& state, const GlmStream& stream, const Penalty* penalty, Span x);

}  // namespace proxcubic
