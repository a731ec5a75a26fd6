// Measures the error of an answer to a GLM.
#pragma once

#include "instance.hpp"
#include "verdict.hpp"

namespace support {

Measurement measure(const Instance& p, const Vector& answer);

inline Judgement judge(const Instance& p) {
  return judge_solve([&](Solver& solver) { return solve_instance(p, solver); },
                     [&](const Vector& x) { return measure(p, x); }, is_noisy(p.condition));
}

}  // namespace support
