#pragma once

#include "boundary.hpp"
#include "penalties/penalty.hpp"

struct pxc_penalty {
  std::unique_ptr<proxcubic::Penalty> penalty;
};

namespace proxcubic {

inline const Penalty* penalty_of(const pxc_penalty* penalty) {
  return penalty != nullptr ? penalty->penalty.get() : nullptr;
}

}  // namespace proxcubic
