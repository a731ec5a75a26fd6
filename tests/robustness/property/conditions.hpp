// Ways in which users call the library on callbacks, whatever the function.
#pragma once

#include "support/callbacks.hpp"

namespace support {

enum class Condition : std::uint8_t {
  kPlain,
  kFloat32,  // every output is rounded
  kJitter,   // every output has a random relative error of 1e-9
  kWarm,     // under warm_start, after two solves of other multiples of f
  kRestart,  // from the answer of an earlier solve, at a tolerance of 1e-3 to 1e-9
};

inline bool is_noisy(Condition condition) {
  return condition == Condition::kFloat32 || condition == Condition::kJitter;
}

const char* name_of(Condition condition);

Vector solve_under(Condition condition, Terms f, const Penalty& h, Vector start, Solver& solver);

}  // namespace support
