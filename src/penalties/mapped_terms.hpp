// One solve's view of the terms of h that are not in h0, stacked into G(D x - shift).
#pragma once

#include "linalg/sparse_matrix.hpp"
#include "penalties/penalty_sum.hpp"

namespace proxcubic {

// G at some x, where constraints may be violated.
struct Assessment {
  Vector z;              // D x - shift
  Vector excess;         // z less the nearest point of G's domain
  double value = 0;      // G at that point
  double violation = 0;  // the largest excess, relative to MappedTerms::row_size

  // What the excess may be worth in the objective: the sum of |y_i excess_i|.
  double worth_of_excess(View y) const;
};

// The minimum over s of G(s) + y.(z - s) + the sum of weights_i (z_i - s_i)^2 / 2. As a function of
// z, that is G's Moreau envelope, shifted by the multipliers y. A ridge stands for itself.
struct Envelope {
  Vector argument;  // z + y / weights
  Vector s;
  Vector slope;           // the derivative in z, which is a subgradient of G at s
  double value = 0;       // the minimum
  double value_at_s = 0;  // G(s)
};

class MappedTerms {
 public:
  // A term, on the rows from `first` on.
  struct Part {
    Term described;
    Index first = 0, size = 0;
    bool is_box = false;
    std::unique_ptr<Penalty> g = {};
    std::unique_ptr<Penalty> at_hessian = {};  // a copy, since a Jacobian is of the last prox
    double relative_step = 0;                  // see ProxPoint

    template <class Array>
    auto of(Array& all) const {
      return std::span(all).subspan(first, size);
    }
  };

  // Copies the maps' entries. With units, a map is taken at units * x, unless its term is a box.
  MappedTerms(const SplitPenalty& split, Index penalised, View units);
  // Multiplies the terms as they were described. Constraints stay as they are.
  void set_scale(double scale);

  const SparseMatrix& map() const { return map_; }
  View shift() const { return shift_; }
  Index rows() const { return map_.rows(); }
  std::span<const Part> parts() const { return parts_; }

  void apply(View x, Vector& z) const;
  void assess(View x, Assessment& out) const;
  // A row's largest term at x, plus its largest entry or one, whichever is less.
  double row_size(Index i, View x) const;

  // Raises positive weights to equal values where a prox needs them equal.
  void conform(Span weights) const;
  void envelope(View z, View y, View weights, Envelope& out) const;

  // Writes an envelope's second derivative in z where that is diagonal, and elsewhere an estimate.
  void curvatures(const Envelope& at, View weights, Span diagonal) const;
  // The exact second derivative times a direction, at the envelope that was last linearised.
  void linearise(const Envelope& at, View weights);
  void apply_curvature(const Envelope& at, View weights, View diagonal, View direction,
                       Span out) const;

  // One for each row of the user's maps, from one for each of these rows.
  Vector user_multipliers(View y) const;

 private:
  void add_rows(const AffineMap& map, View units);

  SparseMatrix map_;
  Vector shift_, units_;
  std::vector<Part> parts_;
  Index multipliers_;
};

// The point of the penalty's domain that is nearest to v.
void nearest_in_domain(const Penalty& g, View v, Span nearest);

}  // namespace proxcubic
