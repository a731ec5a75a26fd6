#pragma once

#include <concepts>
#include <limits>
#include <memory>

#include "functions/function.hpp"
#include "penalties.hpp"

inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

// Minimise f + h from a feasible start. The optimum is given only where it has a closed form.
struct Problem {
  template <std::derived_from<Function> F>
  Problem(F smooth, Vector x, Penalty penalty = {}, double least = kUnknown)
      : f(std::make_unique<F>(std::move(smooth))),
        start(std::move(x)),
        h(std::move(penalty)),
        optimum(least) {}

  std::unique_ptr<Function> f;
  Vector start;
  Penalty h;
  double optimum;
  bool gives_pattern = false;
};

// The same problem, with the Hessian's sparsity pattern given to proxcubic.
inline Problem with_pattern(Problem problem) {
  problem.gives_pattern = true;
  return problem;
}

struct Listing {
  const char* name;
  Problem (*make)();
  const char* group = nullptr;
};

inline std::vector<Listing>& catalogue() {
  static std::vector<Listing> listings;
  return listings;
}

// A Group at namespace scope enters its problems in the catalogue.
struct Group {
  Group(const char* name, std::initializer_list<Listing> members) {
    for (const Listing& member : members) catalogue().push_back({member.name, member.make, name});
  }
};
