// f, as the methods see it.
#pragma once

#include <cmath>
#include <memory>

#include "base/random.hpp"
#include "base/thread_pool.hpp"
#include "linalg/square.hpp"
#include "penalties/penalty.hpp"
#include "problems/factor.hpp"

namespace proxcubic {

inline constexpr Index kOnline = -1;

struct Moments;
struct OwnPart;
class Rounds;
class SparseSymmetric;

// The mean of f's terms over a sample, at x.
struct Point {
  Vector x = {};
  Sample sample = {};
  double value = kNaN;  // stays NaN if the oracle has no values
  Vector gradient = {};
  Buffer<double> margins = {}, slopes = {},
                 curvatures = {};     // a GLM's z and weighted derivatives, by sample
  std::shared_ptr<OwnPart> own = {};  // sharded: this rank's part of the evaluation
};

// f at a point of a line, and its derivative along the line.
struct OnLine {
  double value = kNaN;
  double slope = kNaN;
};

// A GLM's dual point u: a slope for each row, weighted as in a Point, in one run for each output.
using DualPoint = Buffer<double>;

// The mean of some terms' Hessians H_i at one point.
class Hessian {
 public:
  virtual ~Hessian() = default;

  virtual void apply(View v, Span product) = 0;
  // Readies these terms for many products, in which some digits may be lost. False if none will be.
  virtual bool round_for_products() { return false; }
  // The lower triangle at sorted coordinates. Returns true if it kept all of float64's digits,
  // which it must when `precise` is set.
  virtual bool block(Indices coordinates, bool precise, Square& out) = 0;
  // Only if the oracle's factor_cost() is finite.
  virtual void factor(Indices /*coordinates*/, Factor& /*out*/) {}
  // The whole matrix, or null if it is not held as a sparse one. Its pattern never changes.
  virtual const SparseSymmetric* sparse() { return nullptr; }
  // z is roughly the inverse of H + diag(added), times r. Only if the oracle is `preconditioned`.
  virtual void precondition(View /*added*/, View /*r*/, Span /*z*/) {}

  // As apply(), and moves the dual point of each row read by its share of the product. The move is
  // clipped to the domain of the loss's conjugate, and the product with it. Only for a built-in
  // loss, and terms that were drawn from all.
  virtual void move_dual(View /*v*/, DualPoint& /*dual*/, Span /*product*/) {}

  virtual Index terms() const = 0;
  // sum += scale H_i v
  virtual void add_term(Index i, double scale, View v, Span sum) = 0;
  // Writes a bound on each H_i's norm in the metric, or returns false if none is known.
  virtual bool term_norms(View metric, Span norms) = 0;
};

// How many terms have been read. Building a block or a factor reads each of its terms once.
struct Counts {
  Index value_samples = 0;
  Index gradient_samples = 0;
  Index hvp_samples = 0;
};

// One solve's access to f. It may work in its own coordinates, which differ from the user's only in
// the intercepts, and in putting those last.
class Oracle {
 public:
  struct Traits {
    Index dimension = 0;
    Index intercepts = 0;  // the last coordinates, one for each equal run of the others
    Index classes = 1;     // a term has a slope for each, and so tells more than a scalar one
    Index samples = 0;     // or kOnline
    bool has_value = true;
    bool quadratic = false;
    bool piecewise = false;    // the Hessian jumps
    bool black_box = false;    // nothing but callbacks, and so no margins
    bool differences = false;  // products come from differences of gradients, sized by the metric
    Index largest_block = 0;
    double sample_cost = 0;  // of one term's gradient, in rough nanoseconds
    bool preconditioned = false;
    Index calls_for_sparse = 0;    // that Hessian::sparse() takes; zero if it gives null
    bool gives_diagonal = false;   // a black box for which diagonal() works
    bool knows_curvature = false;  // the user gave a matrix, a pattern or a preconditioner
    bool thins = false;            // see hessian()
    bool keeps_hessian = false;    // one on all terms, so that a sample of them saves nothing
    bool summarised = false;       // the terms share a quadratic, which curves every coordinate
    Index run = 1;                 // this many consecutive terms are far quicker to read together
    Index ranks = 1;
    ThreadPool* pool = nullptr;
    Rounds* rounds = nullptr;  // null unless f is sharded

    // Then the Hessian of a sum over rows is singular.
    bool has_few_terms() const { return samples > 1 && samples < dimension && !summarised; }
  };

  virtual ~Oracle() = default;

  const Traits& traits() const { return traits_; }
  Index dimension() const { return traits_.dimension; }
  Sample all() const { return {0, traits_.samples}; }
  bool is_whole(Sample sample) const {
    return sample.indices == nullptr && sample.size == traits_.samples;
  }
  virtual Counts counts() const { return counts_; }

  // Fills in the point from its x and sample. False if the value or gradient is not finite, or if
  // the value is above `ceiling`, in which case the gradient may be missing.
  virtual bool evaluate(Point& point, double ceiling = kInfinity) = 0;
  virtual double value(View x, Sample sample) = 0;
  // f at from + t (to - from), from the margins of two points that were evaluated on one sample,
  // even if f overflowed at `to`. Not for a black box.
  virtual OnLine on_line(const Point& /*from*/, const Point& /*to*/, double /*t*/) { return {}; }

  // After a step from one such point to another, readies the Hessian at `to` for kinks of the loss
  // that a like step could meet.
  virtual void anticipate_kinks(const Point& /*from*/, Point& /*to*/) {}

  // Throws the error that explains why evaluate() failed at a point where it must not.
  [[noreturn]] virtual void reject(const Point& point) const = 0;

  // The Hessian over about `size` terms of an evaluated point's sample. An oracle that `thins`
  // also takes a larger size than the sample's, and may then leave out terms that weigh less than
  // sample / size of the mean. The Hessian stays valid until the next call, while the point and the
  // metric do not change.
  virtual Hessian& hessian(const Point& point, Index size, View metric, Random& random) = 0;
  // The cost of Hessian::block for each term, in the units of sample_cost.
  virtual double block_cost(Indices coordinates) = 0;
  // Likewise, the cost of a product with Hessian::factor.
  virtual double factor_cost(Indices /*coordinates*/) const { return kInfinity; }

  // Writes a positive estimate of the Hessian's diagonal, or returns false if none is known.
  virtual bool scales(const Point& /*point*/, Span /*diagonal*/) { return false; }
  // The Hessian's true diagonal, at the cost of a pass. Only where scales() gives an estimate.
  virtual void diagonal(const Point& /*point*/, Span /*diagonal*/) {}

  // A GLM's two factors of that estimate; see scale_columns().
  virtual bool column_squares(Span /*squares*/) const { return false; }
  virtual double mean_curvature(const Point& /*point*/) const { return 0; }
  // What f would be if every term were at its own infimum, or NaN if that is not known.
  virtual double least_value() const { return kNaN; }
  bool built_in() const { return !std::isnan(least_value()); }

  // False if no x can reach least_value().
  virtual bool attains_least() const { return true; }
  // f(0) where that is cheap to know, else NaN.
  virtual double value_at_zero() { return kNaN; }
  // The paper's L3 in the Euclidean norm, or infinity if it is not known.
  virtual double hessian_lipschitz() { return kInfinity; }
  // The rest serves the duality gap, at a point evaluated on all terms.

  // The rows' slopes, whose mean gradient is the point's.
  virtual void dual_point(const Point& point, DualPoint& dual) const {
    dual.assign(point.slopes.begin(), point.slopes.end());
  }

  // The mean gradient of any dual point.
  virtual void average(const DualPoint& /*dual*/, Span /*gradient*/) {}

  // The mean of the rows' Fenchel-Young gaps at `scale` times a dual point: how far the affine
  // function below f that it gives lies under f(x). Any convex f has its tangent.
  virtual double fenchel_gap(const Point& /*point*/, const DualPoint& /*dual*/, double scale) {
    return scale == 1 ? 0 : kInfinity;
  }

  // Bounds on the gradient's rounding errors; tighter ones `by_entry`, at the cost of a pass.
  virtual void gradient_rounding(const Point& point, bool /*by_entry*/, Span radii) {
    for (Index j = 0; j < dimension(); ++j) radii[j] = kFewRoundings * std::abs(point.gradient[j]);
  }

  // Takes out of x any part that f is known not to see.
  virtual void remove_unseen(Span /*x*/) const {}

  // What a GLM takes off the columns of its matrix's rows.
  virtual View centres() const { return {}; }
  virtual void from_user(View user, Span x) const { std::ranges::copy(user, x.begin()); }
  virtual void to_user(View x, Span user) const { std::ranges::copy(x, user.begin()); }
  // Online: promises that no later sample has a number below this.
  virtual void release_before(Index /*oldest*/) {}

 protected:
  Traits traits_;
  Counts counts_;
};

// The cap on a dense block's order: 128 MiB a copy.
inline constexpr Index kLargestBlock = 4096;

// The length of a difference of gradients beside x, and so its relative error.
inline constexpr double kErrorOfDifferences = 1e-7;

// Up to this order, even callbacks are asked for the whole Hessian at every step.
inline constexpr Index kLargestReadInFull = 64;

// What a handle keeps. Solves share it and never change it.
class Problem {
 public:
  virtual ~Problem() = default;

  virtual Index dimension() const = 0;
  virtual Index terms() const = 0;  // or kOnline
  // How many coordinates h acts on: all but the intercepts.
  virtual Index penalised() const { return dimension(); }
  // For each of those, the factor that standardises it.
  virtual Vector standard_units() const = 0;

  // A GLM has columns, and a coefficient for each of them in each output, or linear predictor.
  virtual bool has_columns() const { return false; }
  virtual Index outputs() const { return 1; }
  // The same on a copy of the sorted columns.
  virtual std::unique_ptr<Problem> selected(Indices /*columns*/) const { return nullptr; }

  struct Setting {
    ThreadPool& pool;
    const Penalty& penalty;          // for its bounds
    bool may_centre = true;          // false keeps the user's intercepts, and so the user's norm
    const Moments* whole = nullptr;  // for a shard or a stream, those of all the user's rows
  };
  virtual std::unique_ptr<Oracle> oracle(const Setting& setting) const = 0;
};

}  // namespace proxcubic
