// A region around x on which a piecewise linear h is linear.
#pragma once

#include <cmath>

#include "base/types.hpp"

namespace proxcubic {

// The non-zero coordinates form clusters, and each is its direction times its cluster's level.
// Levels stay positive.
struct Face {
  struct Member {
    Index coordinate = 0;
    double direction = 1;
  };
  struct Cluster {
    Sample range;  // of the members
    double level = 0;
    double slope = 0;  // of h, by the level
  };
  enum class Constraint : std::uint8_t { kFallingLevels, kFixedSum };

  std::span<const Member> members_of(Index c) const {
    return std::span(members).subspan(clusters[c].range.first, clusters[c].range.size);
  }

  // The face of the simplex or the L1 sphere on which x lies.
  void assign_fixed_sum(View x) {
    members.clear();
    clusters.clear();
    constraint = Constraint::kFixedSum;
    for (Index j = 0; j < std::ssize(x); ++j) {
      if (x[j] == 0) continue;
      clusters.push_back({{std::ssize(members), 1}, std::abs(x[j])});
      members.push_back({j, std::copysign(1.0, x[j])});
    }
  }

  std::vector<Member> members;
  std::vector<Cluster> clusters;
  Constraint constraint = Constraint::kFixedSum;
};

}  // namespace proxcubic
