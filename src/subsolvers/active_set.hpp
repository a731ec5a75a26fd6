// The active set of a separable h at a point. A coordinate is fixed if it is at a kink or a bound
// and its least subgradient is zero. The others are free, and span the face on which a Newton step
// is taken. Each free coordinate has a piece: the interval in which its term of h stays quadratic.
#pragma once

#include "penalties/elastic_net.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

// A vector "on the face" has one entry for each free coordinate.
class ActiveSet {
 public:
  struct Backtracking {
    int trials = 0;
    double divisor = 0;  // of the fraction, after each trial
    double first_fraction = 1;
  };

  void reserve(Index dimension);

  // From all coordinates, given the gradient at x of everything but h.
  void choose(const CubicModel& model, View x, View gradient);
  // Or from some: add() makes j free unless it is fixed. A subgradient of zero keeps a coordinate
  // at its kink or bound.
  void clear();
  void add(Index j, const ScalarPenalty& h, double x, double subgradient);
  // Of the free coordinates that are at a kink or a bound, keeps those with the largest
  // subgradients: `extra` more than there are other free coordinates.
  void limit_entrants(Index extra, View x, View metric);

  Indices free() const { return free_; }
  Index size() const { return std::ssize(free_); }
  Interval piece(Index k) const { return pieces_.empty() ? Interval() : pieces_[k]; }
  // The negative of the least subgradient, on the face.
  View descent() const { return descent_; }

  void gather(View full, Span on_face) const;
  // Writes zero at the fixed coordinates.
  void scatter(View on_face, Span full) const;

  // Adds a fraction of a direction on the face to x, and clips each coordinate to its piece. True
  // if any was clipped.
  bool project(View x, double fraction, View direction, Vector& projected) const;

  // The projected search: projects ever smaller fractions into `trial`, until
  // accept(fraction, clipped) is true. False if it never is.
  template <class Accept>
  bool search(View x, View direction, const Backtracking& backtracking, Vector& trial,
              const Accept& accept) const {
    double fraction = backtracking.first_fraction;
    for (int trials = 0; trials < backtracking.trials; ++trials, fraction /= backtracking.divisor) {
      if (accept(fraction, project(x, fraction, direction, trial))) return true;
    }
    return false;
  }

 private:
  std::vector<Index> free_, candidates_;
  std::vector<Interval> pieces_;  // empty if choose() found h smooth, and so all coordinates free
  Vector descent_, violations_;
};

}  // namespace proxcubic
