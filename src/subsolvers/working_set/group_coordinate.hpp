// Extends the subsolver "coordinate" to the group lasso.
#pragma once

#include "penalties/group_lasso.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {

std::unique_ptr<Subsolver> coordinate_or_group_subsolver(const SubsolverSetting& setting);

}  // namespace proxcubic
