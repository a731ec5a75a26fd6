// Coordinate ascent on the dual of a GLM with a ridge, one row at a time.
//
// A dual point u has a weighted slope for each row and output, and gives w = -A'u / (n ridge). A
// row's turn makes its u the slope of its loss at the margin that this leaves it. Rows that are
// nearly orthogonal, or many beside 1 / ridge, hardly disturb each other, and then a few epochs do
// the work of dozens of Hessian products. An intercept asks that u sum to zero, by the method of
// multipliers.
//
// Short rows are shuffled into a copy, and take their turns in buckets that are read from memory
// together. Any other row is a bucket by itself. Each of T threads takes a random share of the
// buckets, and moves a copy of w by T times their changes. The copies' mean is then w, and the dual
// still rises.
#pragma once

#include "linalg/interleaved.hpp"
#include "linalg/tiles.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

class DualAscent {
 public:
  virtual ~DualAscent() = default;

  // Keeps u.
  void set_ridge(double ridge);

  // What the rows saw at their turns.
  struct Estimate {
    double objective = 0, gap = 0;
  };
  Estimate epoch();

  // The user's x.
  View x();
  // u, made to sum to zero if there is an intercept.
  virtual void dual_point(DualPoint& dual) const = 0;
  Index turns() const { return turns_; }

 protected:
  // Starts at u = 0. A column's coefficients lie together, padded to `pitch` outputs.
  DualAscent(const Glm& glm, Index pitch, Index seed, ThreadPool& pool);

  // One thread's copy of x. A change in a row's u takes `rate` times the row from the coefficients,
  // and `intercept_rates` from the intercepts.
  struct Copy {
    Copy(Index cols, Index pitch);
    simd::WideLine read(const Rows& data, Index row) {
      return {values.data(), indices.data(), data.read(row, {}, indices.data(), values.data())};
    }

    simd::AlignedVectors storage;
    Span coefficients, intercepts, intercept_rates;
    double rate = 0;
    Buffer<double> values;  // these three are work space
    Buffer<Index> indices;
    Vector space;
  };

  // Returns the dual's gain. A turn that would gain no more than `negligible` need not be taken.
  virtual double take_turns(Indices rows, double negligible, Copy& copy) = 0;
  virtual void prefetch(Index i) const = 0;
  // Between epochs: adds each output's u and curvatures in these rows, and returns their loss.
  virtual double review(Sample rows, Span sums, Span curvatures) = 0;

  // Only rows of positive weight take turns, and they are numbered apart from the GLM's.
  Index count() const { return std::ssize(glm_rows_); }
  double weight(Index i) const { return weights_.empty() ? 1 : weights_[i]; }
  Index stored_row(Index i) const { return bucket_rows_ > 1 ? i : glm_rows_[i]; }  // in data_

  const Glm& glm_;
  ThreadPool& pool_;
  std::shared_ptr<const Rows> data_;
  std::vector<Index> glm_rows_;
  Vector targets_, weights_, offsets_, squares_;  // the last are of the rows' lengths
  Index epochs_ = 0;

 private:
  void prefetch_row(Index i) const;
  double review_all();
  void move_multipliers();
  double interleave(Indices buckets, Copy& copy);
  double visit_share(Indices buckets, Index part);
  double visit(std::span<Index> buckets);
  void merge(Index threads);

  Index pitch_, bucket_rows_ = 1;
  Random random_;
  std::vector<Index> order_, busy_;  // of buckets
  Vector gains_;                     // of each row's last turn, if it is a bucket by itself
  std::vector<Copy> copies_;         // the first is x itself
  Vector sums_, curvatures_, intercept_rates_, x_;
  double rate_ = 0;  // 1 / (n ridge)
  double mean_square_ = 0;
  double negligible_ = 0;
  Index turns_ = 0;
};

// For a scalar loss, and for the multinomial one. They borrow the GLM and the pool.
std::unique_ptr<DualAscent> scalar_ascent(const Glm& glm, Index seed, ThreadPool& pool);
std::unique_ptr<DualAscent> class_ascent(const Glm& glm, Index seed, ThreadPool& pool);

}  // namespace proxcubic
