// A thread that is joined when it is destroyed. libc++ has std::jthread only from version 20.
#pragma once

#include <thread>

namespace proxcubic {

class JoiningThread : public std::thread {
 public:
  using std::thread::thread;
  JoiningThread(JoiningThread&&) = default;
  ~JoiningThread() {
    if (joinable()) join();
  }
};

}  // namespace proxcubic
