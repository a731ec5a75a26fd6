// Lets a long loop check whether its solve has to end.
#pragma once

#include <functional>

namespace proxcubic {

struct Interrupt {
  // Throws StopRequested if the solve has to end. Only the solve's own thread may call it.
  void poll() const {
    if (check) check();
  }

  std::function<void()> check;
};

}  // namespace proxcubic
