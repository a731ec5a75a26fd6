// Newton steps on the levels of a Face and on the intercepts. Each step ends at the face's
// boundary, where two clusters merge or one becomes zero, until one reaches a minimiser.
#pragma once

#include "linalg/cholesky.hpp"
#include "penalties/face.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class ClusterNewton {
 public:
  // Finds the face on which the step ends, and returns the expected cost of improve().
  double prepare(const CubicModel& model, const Step& step);
  // Leaves the step as it is unless the model is lower at the new point.
  void improve(const CubicModel& model, Step& step);

 private:
  Index clusters() const { return std::ssize(face_.clusters); }
  Index order() const { return std::ssize(variables_); }
  bool falling() const { return face_.constraint == Face::Constraint::kFallingLevels; }

  double choose_coordinates(const CubicModel& model, View x);
  void scatter(Index variable, double value, Span x) const;
  void gather(View by_coordinate, Span by_variable) const;
  const Square* find_block(const CubicModel& model);
  void multiply(const CubicModel& model, const Square* block, double damping);
  void set_system(const CubicModel& model, const Step& step);
  void find_direction();
  bool advance();

  Face face_;
  Index first_intercept_ = 0;
  double share_removed_ = 0.5;  // of the clusters, by the last call of improve()
  // The levels, or if they fall, each less the next; then the intercepts.
  Vector variables_, gradient_, direction_, normal_;
  // The Hessian is read from a block on these coordinates, or if there are none, by products.
  std::vector<Index> coordinates_;
  Square block_, hessian_;
  Cholesky cholesky_;
  Vector input_, product_;
  Step trial_;
};

}  // namespace proxcubic
