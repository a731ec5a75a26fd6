// From data and a model's settings to the library's f and h.
#pragma once

#include "cli/input/failure.hpp"
#include "cli/model/features.hpp"
#include "cli/model/library.hpp"
#include "cli/model/model.hpp"

namespace proxcubic::cli {

// Refuses targets or events that the loss cannot take, in the user's terms.
void require_suitable_targets(const Model& model, const Dataset& data);

// Equal numbers for the rows of one stratum or cluster.
std::vector<std::int64_t> number_groups(std::span<const double> values);

// For Cox's loss: leaves 0 or 1 as the event of each row.
void normalise_events(Dataset& data, Notes& notes);

// Borrows `matrix`.
Handle<pxc_problem> make_problem(const Model& model, const pxc_matrix* matrix, const Dataset& data);

// A group is all the coefficients of one input column: of its levels, and of every class.
Handle<pxc_penalty> make_penalty(const Model& model, Features features, const Strengths& strengths);

// For features in any order. Both spans may be empty if no option treats features differently.
struct Coefficients {
  Features features;
  std::span<const std::int64_t> groups;  // from 0, or -1 for none
  std::size_t blocks;
};
Handle<pxc_penalty> make_penalty(const Model& model, const Coefficients& all,
                                 const Strengths& strengths);

}  // namespace proxcubic::cli
