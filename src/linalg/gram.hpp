// Weighted Gram matrices of chosen rows and columns.
#pragma once

#include "base/thread_pool.hpp"
#include "linalg/rows.hpp"
#include "linalg/square.hpp"

namespace proxcubic {

inline constexpr double kTinySquare = 1e-280;  // a column below its root counts as zero

class Gram {
 public:
  // The columns' means and variances are used to reduce rounding errors; they need not be exact.
  Gram(const Rows& rows, View means, View variances, ThreadPool& pool)
      : rows_(rows), means_(means), variances_(variances), pool_(pool) {}

  // The cost of build() for each row of the sample, in rough nanoseconds.
  double row_cost(Indices columns) { return plan(columns).row_cost; }

  // The lower triangle of out = the sum over the sample of weights_k b_k b_k', where b_k holds the
  // row's entries in the sorted `columns`, each less its entry of `centres`, and then a one if
  // `ones` is set. Unless `precise` is set, a large job runs in float32; the result says whether it
  // ran in float64.
  bool build(Sample sample, View weights, Indices columns, View centres, bool ones, bool precise,
             Square& out);

 private:
  struct Plan {
    bool scatter = false;  // entry by entry, where rows are too sparse for BLAS 3
    double row_cost = 0;
  };
  template <class T>
  struct Panels {
    Buffer<T> panel, total;
  };
  // One thread's work space.
  struct WorkSpace {
    std::vector<Index> slots;
    Vector values;
    std::tuple<Panels<float>, Panels<double>> panels;
  };

  Plan plan(Indices columns);
  void scatter(Sample sample, View weights, Index index);
  template <class T>
  void multiply_panels(Sample sample, View weights, double largest_weight, Index index);
  template <class T>
  void collect(Index parts, double largest_weight, View centres, Square& out);

  const Rows& rows_;
  View means_, variances_;
  ThreadPool& pool_;
  std::vector<Index> slots_;
  Selection selection_;
  Vector origins_, inverse_units_;  // the sums are taken over (entry - origin) / unit
  std::vector<WorkSpace> work_spaces_;
};

}  // namespace proxcubic
