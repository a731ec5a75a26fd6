// By how much each step of a solve has lowered F, and what that predicts.
#pragma once

#include <cmath>
#include <numeric>

#include "subsolvers/auto.hpp"

namespace proxcubic {

class Gains {
 public:
  void clear() { gains_.clear(); }
  void record(double gain) { gains_.push_back(gain); }
  Index steps() const { return std::ssize(gains_); }
  View all() const { return gains_; }

  double of_last(Index count, Index skipped = 0) const {
    const auto end = gains_.end() - std::min(skipped, steps());
    return std::accumulate(end - std::min<Index>(count, end - gains_.begin()), end, 0.0);
  }

  // Until gains are this small, at their rate between the last two quarters of the steps.
  double steps_until(double gain) const {
    const Index quarter = steps() / 4;
    const double lately = of_last(quarter), fall = of_last(quarter, quarter) / lately;
    if (!(fall > 1)) return kInfinity;
    return static_cast<double>(quarter) * std::log(lately / gain) / std::log(fall);
  }

  // For a block of the Hessian that costs as much as `price` steps. None is built before the steps
  // have cost more, and then only if their rate predicts a greater cost still.
  bool favour_blocks(double price, double allowed) const {
    return static_cast<double>(steps()) >= kBlocksBeforeSwitch * price &&
           !(steps_until(allowed) < kBlocksInSolve * price);
  }

 private:
  // Conjugate gradients may show little progress until they end, which costs about one block.
  static constexpr double kBlocksBeforeSwitch = 1.5;

  Vector gains_;
};

}  // namespace proxcubic
