#pragma once

#include <utility>

namespace proxcubic {

// Runs an action when its scope is left, unless it was dismissed. This also works when a callback
// calls pthread_exit, whose unwinding libc++ cannot catch and throw again.
template <class Action>
class Cleanup {
 public:
  explicit Cleanup(Action action) : action_(std::move(action)) {}
  ~Cleanup() {
    if (!dismissed_) action_();
  }
  Cleanup(const Cleanup&) = delete;
  Cleanup& operator=(const Cleanup&) = delete;

  void dismiss() { dismissed_ = true; }

 private:
  Action action_;
  bool dismissed_ = false;
};

}  // namespace proxcubic
