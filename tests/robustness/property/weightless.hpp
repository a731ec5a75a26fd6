// Random GLMs with rows of weight zero, which must change nothing, whatever they hold.
#pragma once

#include "glm_judge.hpp"

namespace support {

// Two problems with the same F. Only the one that is solved has the added rows of weight zero, and
// only it may be standardised.
struct Weightless {
  Instance solved;
  Instance judged;

  std::string describe() const { return solved.describe(); }
};

Weightless draw_weightless(Index seed);

inline Judgement judge(const Weightless& p) {
  return judge_solve([&](Solver& solver) { return solve_instance(p.solved, solver); },
                     [&](const Vector& x) { return measure(p.judged, x); });
}

}  // namespace support
