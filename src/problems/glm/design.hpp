// A GLM's design matrix B for one solve: the data with centred columns, then a column of ones for
// the intercept. Centring is implicit, and moves only the intercept: z = A w - centres . w + b.
// All outputs share B. design_products.cpp has the products with it.
#pragma once

#include <functional>

#include "linalg/gram.hpp"
#include "linalg/row_batch.hpp"
#include "linalg/simd.hpp"
#include "losses/output_loss.hpp"
#include "problems/glm/coordinates.hpp"
#include "problems/glm/matrix.hpp"

namespace proxcubic {

// Which columns are centred. The first three centre none unless there is an intercept.
enum class Centring : std::uint8_t {
  kNone,
  kUsual,             // all but those whose mean is small beside their spread
  kOfTiedColumns,     // fewer, for a penalty that ties coefficients of different scales together
  kWithoutIntercept,  // as kUsual, for a loss that ignores a constant in z
};

class Design : public Coordinates {
 public:
  // The weights are those of the matrix, or are empty. For `whole`, see Problem::Setting.
  Design(const Matrix& matrix, View weights, const Coordinates& coordinates, Centring centring,
         ThreadPool& pool, const Moments* whole = nullptr);

  const Rows& data() const { return *matrix_.rows; }
  Index rows() const { return data().count(); }
  bool sparse() const { return data().sparse(); }
  ThreadPool& pool() const { return pool_; }
  Index run() const;  // see Oracle::Traits
  // True for so many dense rows if they outgrow the cache, and a float32 copy has room for them.
  bool suits_float32_copy(Index count) const;
  double row_cost() const;  // of a pass, for each output
  Index largest_block() const;

  // Each centred column's mean square, with a stand-in where that is zero.
  View scales() const { return scales_; }
  View centres() const { return centres_; }
  // Column j's root mean square plus its centre's size, which is what rounding errors scale with.
  double column_size(Index j) const { return sizes_[j]; }
  double shift(Index j) const { return matrix_.shifts[j]; }

  // Zeroes the coefficients of the columns that hold only zeros.
  void clear_empty_columns(Span x) const;
  // The user's intercept less ours, for one output's coefficients w.
  double intercept_offset(View w) const;
  // As in Oracle. The user's x has each intercept after its output's coefficients.
  void from_user(View user, Span x) const;
  void to_user(View x, Span user) const;

  // Some consecutive rows of a sample, during a pass.
  struct Batch {
    Index first, size;  // in the sample
    Span z, r;          // a run for each output
    Vector& space;      // belongs to this thread
  };
  // One pass that reads each row from memory once. For each batch of rows it forms z = B x and
  // calls visit(batch), which writes r and may overwrite z. It then adds B'r to `result`, unless
  // that is empty. Returns the sum of what the visits return. An empty x is zero.
  template <class Visit>
  double pass(Sample sample, View x, Span result, const Visit& visit, bool threaded = true) {
    return run_pass(sample, x, result, std::cref(visit), threaded);
  }
  // The two halves of a pass over all rows: z = B x, sum += B'r, and B'r over the number of rows.
  void multiply(View x, Span z);
  void add_transposed(View r, Span sum);
  void average(View r, Span mean);
  // result += scale b (b . v), for row b of a design with one output.
  void add_outer_product(Index row, double scale, View v, Span result) const;

  // The rest concerns B alone, so its vectors and indices are by column.

  // The diagonal of B' diag(weights) B, for weights on all rows. Unless `centred` is set, or where
  // centring leaves no digits, the squares of the entries and of their centre are added instead.
  void column_squares(View weights, bool centred, Span squares) const;
  // Each row's squared length in the dual of the metric, or zero if the row has no weight.
  void squared_lengths(Sample sample, View metric, Span lengths);
  // Some dense rows' entries in sorted columns, in one run for each column.
  void read_columns(Sample sample, Indices columns, Buffer<double>& out) const;

  // B' diag(weights) B in sorted columns; see Gram.
  bool gram(Sample sample, View weights, Indices columns, bool precise, Square& out);
  double gram_row_cost(Indices columns);
  // Sorted columns of diag(weights)^(1/2) B. Dense ones have only the sample's rows.
  void factor(Sample sample, View weights, Indices columns, Factor& out);
  double factor_row_cost(Indices columns) const;

 private:
  using Visitor = std::function<double(const Batch&)>;
  struct Pass;
  // One thread's share of a pass.
  struct Worker {
    RowBatch rows;
    Vector sums;  // its share of A'r, unless that goes straight into the result
    Vector runs;  // each output's sum of r, and then a batch's z and r
    Vector space;
    double returned = 0;
  };

  Indices without_ones(Indices columns) const;
  double constant_term(View x, Index k) const;
  double run_pass(Sample sample, View x, Span result, const Visitor& visit, bool threaded);
  void run_share(const Pass& pass, Sample share, Span sums, Worker& worker);
  void collect(Index workers, Span result);
  bool interleaves() const { return sparse() && outputs() > 1; }
  View interleaved(View x);
  bool along_columns(Sample sample) const;
  bool multiply_at_once(Sample sample, View x);
  void add_column_products(View r, Span result);

  const Matrix& matrix_;
  View weights_;
  ThreadPool& pool_;
  Vector centres_, scales_, sizes_;
  Vector whole_centres_;  // a shard's centres in the user's units, which every rank has bit for bit
  bool has_centres_ = false;
  std::vector<Index> empty_columns_;
  Gram gram_;
  std::shared_ptr<const Rows> transpose_;

  // The work space of a pass.
  std::vector<Worker> workers_;
  std::vector<Index> support_;
  Vector constants_, coefficients_, by_row_;
};

}  // namespace proxcubic
