// From data and a model's settings to the library's f and h.
#pragma once

#include "cli/library.hpp"
#include "cli/model.hpp"

namespace proxcubic::cli {

// Refuses targets that the loss cannot take, in the user's terms.
void require_suitable_targets(const Model& model, const Dataset& data);

// Borrows `matrix`.
Handle<pxc_problem> make_problem(const Model& model, const Matrix& matrix, const Dataset& data);

// A group is all the coefficients of one input column: of its levels, and of every class.
Handle<pxc_penalty> make_penalty(const Model& model, const Strengths& strengths);

}  // namespace proxcubic::cli
