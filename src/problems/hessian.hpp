// The Hessian of some of f's terms at one point, and the special forms that it may have.
#pragma once

#include "linalg/square.hpp"
#include "problems/factor.hpp"

namespace proxcubic {

class SparseSymmetric;

// The cap on a dense block's order: 128 MiB a copy.
inline constexpr Index kLargestBlock = 4096;

// Up to this order, even callbacks are asked for the whole Hessian at every step.
inline constexpr Index kLargestReadInFull = 64;

// The mean of some terms' Hessians H_i.
class Hessian {
 public:
  virtual ~Hessian() = default;

  virtual Index terms() const = 0;
  virtual void apply(View v, Span product) = 0;
  // The lower triangle at sorted coordinates. Returns true if it kept all of float64's digits,
  // which it must when `precise` is set.
  virtual bool block(Indices coordinates, bool precise, Square& out) = 0;
};

// H = B'B, where the columns of B can be copied.
class GramFactor {
 public:
  virtual ~GramFactor() = default;

  virtual void factor(Indices coordinates, Factor& out) = 0;
  // Of a product with those columns, for each term, in rough nanoseconds. It may be infinite.
  virtual double factor_cost(Indices coordinates) const = 0;
};

// H as a sparse matrix, whose pattern never changes.
class SparseForm {
 public:
  virtual ~SparseForm() = default;

  virtual const SparseSymmetric& sparse() = 0;
  // How many of the user's callbacks that takes.
  virtual Index calls_for_sparse() const = 0;
  // The relative error of the last entries, where that is more than rounding; else zero.
  virtual double error_of_entries() const { return 0; }
};

class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  // z is roughly the inverse of H + diag(added), times r.
  virtual void precondition(View added, View r, Span z) = 0;
  // True if it is factorised anew whenever `added` changes.
  virtual bool depends_on_added() const = 0;
};

// The H_i one at a time, as Algorithm 3 reads them.
class SingleTerms {
 public:
  virtual ~SingleTerms() = default;

  // sum += scale H_i v
  virtual void add_term(Index i, double scale, View v, Span sum) = 0;
  // Writes a bound on each H_i's norm in the metric, or returns false if none is known.
  virtual bool term_norms(View metric, Span norms) = 0;
};

// The H_i in batches.
class MiniBatches {
 public:
  virtual ~MiniBatches() = default;

  // The product with the mean of the H_i at these sorted places among the terms.
  virtual void apply_batch(Indices places, View v, Span product) = 0;
  // Those terms' mean gradient at x + v, which must be within the bounds. False unless it is
  // finite.
  virtual bool gradient_of_batch(Indices places, View v, Span gradient) = 0;
  // The fewest terms that are worth a call.
  virtual Index least_batch() const = 0;
};

// Products from a copy of the terms in float32.
class Float32Products {
 public:
  virtual ~Float32Products() = default;

  // Makes Hessian::apply use such a copy until the next draw. False if no copy was made.
  virtual bool use_float32() = 0;
};

// Each is null if the Hessian has no such form, and otherwise reads the terms last drawn.
struct HessianForms {
  GramFactor* factor = nullptr;
  SparseForm* sparse = nullptr;
  Preconditioner* preconditioner = nullptr;
  SingleTerms* single_terms = nullptr;
  MiniBatches* mini_batches = nullptr;
  Float32Products* float32 = nullptr;
};

}  // namespace proxcubic
