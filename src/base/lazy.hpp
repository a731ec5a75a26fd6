#pragma once

#include <atomic>
#include <optional>

#include "base/cleanup.hpp"
#include "base/platform.hpp"
#include "base/waiting.hpp"

namespace proxcubic {

// A value that the first thread to ask for it makes, while the others wait. A mutex would stay
// locked in the child of a fork, so this records which process is making the value.
template <class T>
class Lazy {
 public:
  template <class Make>
  const T& get(const Make& make) const {
    for (int maker = maker_.load(std::memory_order_acquire); maker != kMade; maker = maker_) {
      if (maker == process_id()) {
        sleep_while_equal(maker_, maker);
      } else if (maker_.compare_exchange_strong(maker, process_id())) {
        const Cleanup finish([this] {
          maker_ = value_ ? kMade : kNobody;
          wake_sleepers(maker_);
        });
        value_.emplace(make());
      }
    }
    return *value_;  // NOLINT(bugprone-unchecked-optional-access): kMade implies a value
  }

 private:
  static constexpr int kNobody = 0, kMade = -1;

  mutable std::atomic<int> maker_ = kNobody;
  mutable std::optional<T> value_;
};

}  // namespace proxcubic
