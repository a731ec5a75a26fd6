// Extends the subsolver "coordinate" to the group lasso.
#pragma once

#include "penalties/group_lasso.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {

inline bool has_coordinate_steps(const Penalty& penalty) {
  return separable(penalty) != nullptr || grouped(penalty) != nullptr;
}

std::unique_ptr<Subsolver> coordinate_or_group_subsolver(const SubsolverSetting& setting);

}  // namespace proxcubic
