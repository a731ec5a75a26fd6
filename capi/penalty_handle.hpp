#pragma once

#include "boundary.hpp"
#include "penalties/penalty.hpp"

struct pxc_penalty {
  std::shared_ptr<const proxcubic::Penalty> penalty;  // sums share it, so a change replaces it
};

namespace proxcubic {

inline const Penalty* penalty_of(const pxc_penalty* penalty) {
  return penalty != nullptr ? penalty->penalty.get() : nullptr;
}

}  // namespace proxcubic
