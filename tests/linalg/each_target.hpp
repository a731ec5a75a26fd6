// Runs a test once for each instruction set that is built in and that this CPU has.
#pragma once

#include "linalg/simd_targets.hpp"
// Highway's headers must follow the choice of targets.
#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace proxcubic {

template <class Body>
void for_each_target(const Body& body) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace proxcubic
