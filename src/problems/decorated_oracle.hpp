// The base of an oracle that adds a function of x to another's f, in the same coordinates.
#pragma once

#include <exception>

#include "problems/oracle.hpp"

namespace proxcubic {

class DecoratedOracle : public Oracle {
 public:
  explicit DecoratedOracle(Oracle& f) : f_(f) { traits_ = f.traits(); }

  [[noreturn]] void reject(const Point& point) const final {
    f_.reject(point);
    std::terminate();  // the compiler cannot know that a virtual call never returns
  }
  void from_user(View user, Span x) const final { f_.from_user(user, x); }
  void to_user(View x, Span user) const final { f_.to_user(x, user); }
  Counts counts() const final { return f_.counts(); }

 protected:
  Oracle& f_;
};

}  // namespace proxcubic
