// Each of these changes how an instance is solved, and returns false if it does not suit it.
#pragma once

#include "instance.hpp"

namespace support {

inline bool by_custom_prox(Instance& p) {
  p.h.by_callbacks = true;
  return p.h.kind == "net" && std::string_view(p.subsolver) == "auto";
}

inline bool by_theory(Instance& p) {
  p.schedule = "theory";
  p.subsolver = "auto";
  const bool lipschitz = p.loss == "logistic" || p.loss == "squared" || p.loss == "multinomial";
  return lipschitz && p.form == "matrix" && p.rows * p.cols <= 240;
}

}  // namespace support
