// f and its gradient at a point.
#pragma once

#include <memory>

#include "base/buffer.hpp"
#include "base/types.hpp"

namespace proxcubic {

struct ShardPoint;

// The mean of f's terms over a sample, at x.
struct Point {
  Vector x = {};
  Sample sample = {};
  double value = kNaN;  // stays NaN if the oracle has no values
  Vector gradient = {};
  Vector gradient_of_f = {};  // where an AugmentedOracle has added to it
  // A GLM's margins z, and its loss's weighted first and second derivatives in z, as OutputLoss
  // lays them out. Only the oracle that wrote them reads them.
  Buffer<double> margins = {}, slopes = {}, curvatures = {};
  std::shared_ptr<ShardPoint> shard = {};  // if f is sharded, this rank's evaluation
};

}  // namespace proxcubic
