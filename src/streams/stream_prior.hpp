// With no penalty and many coordinates, the rows that a stream holds can be fitted perfectly, and
// the fit says nothing of other rows. A ridge then stands in, which is worth a fixed number of rows
// for each feature and so fades as the stream goes on.
#pragma once

#include "fitting/fit.hpp"
#include "penalties/elastic_net.hpp"
#include "streams/glm_stream.hpp"

namespace proxcubic {

bool needs_prior(const GlmStream& stream, const Penalty* penalty);

// As much curvature as `rows` rows with a typical entry give under the squared loss.
ElasticNet prior(const GlmStream& stream, double rows);

// The number of rows that predicts best, when a fifth of those held is left out. x gets that fit.
// Zero if the solver was stopped.
double choose_prior(SolverState& state, const Options& options, const GlmStream& stream,
                    const Glm& held, Span x);

}  // namespace proxcubic
