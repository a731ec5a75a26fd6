#pragma once

#include "boundary.hpp"
#include "penalties/penalty.hpp"

struct pxc_penalty {
  std::unique_ptr<proxcubic::Penalty> penalty;
};
