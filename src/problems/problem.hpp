// f, as a handle keeps it. Solves share a problem and never change it.
#pragma once

#include <memory>

#include "penalties/penalty.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

struct CallbackProblem;
class Glm;
struct Moments;
class Problem;

// x has a coefficient for each column of a matrix in each output, or linear predictor.
class ColumnSubsets {
 public:
  virtual ~ColumnSubsets() = default;

  virtual Index outputs() const = 0;
  // The problem on a copy of the sorted columns.
  virtual std::unique_ptr<Problem> selected(Indices columns) const = 0;
};

class Problem {
 public:
  // Each is null if the problem lacks it.
  struct Forms {
    const ColumnSubsets* columns = nullptr;
    const Glm* glm = nullptr;  // all rows are in this process's memory
    const CallbackProblem* callbacks = nullptr;
    Rounds* rounds = nullptr;  // the terms are spread over ranks
  };

  struct Setting {
    ThreadPool& pool;
    const Penalty& penalty;          // for its bounds
    bool may_centre = true;          // false keeps the user's intercepts, and so the user's norm
    const Moments* whole = nullptr;  // for a shard or a stream, those of all the user's rows
  };

  virtual ~Problem() = default;

  virtual Index dimension() const = 0;
  virtual Index terms() const = 0;  // or kOnline
  // How many coordinates h acts on: all but the intercepts.
  virtual Index penalised() const = 0;
  // For each of those, the factor that standardises it.
  virtual Vector standard_units() const = 0;

  virtual Forms forms() const = 0;
  virtual std::unique_ptr<Oracle> oracle(const Setting& setting) const = 0;
};

}  // namespace proxcubic
