// A GLM's design matrix for one solve: the data with centred columns, then a column of ones for the
// intercept. Centring is implicit, and moves only the intercept: z = A w - centres . w + b.
#pragma once

#include <array>

#include "linalg/gram.hpp"
#include "linalg/row_batch.hpp"
#include "linalg/simd.hpp"
#include "problems/glm/matrix.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

inline constexpr Index kBatchRows = 256;
using RowValues = std::array<double, kBatchRows>;

// Which columns are centred, where there is an intercept. The last is as kUsual, for a loss that is
// blind to a constant in z.
enum class Centring : std::uint8_t { kNone, kUsual, kOfTiedColumns, kWithoutIntercept };

class Design {
 public:
  // The weights are those of the matrix, or are empty. For `whole`, see Problem::Setting.
  Design(const Matrix& matrix, View weights, bool intercept, Centring centring, ThreadPool& pool,
         const Moments* whole = nullptr);

  Index rows() const { return matrix_.rows->count(); }
  Index features() const { return matrix_.rows->cols(); }
  Index dimension() const { return features() + (intercept_ ? 1 : 0); }
  bool sparse() const { return matrix_.rows->sparse(); }
  Index run() const;  // see Traits
  bool thins() const { return run() == 1; }
  // True for so many dense rows if they outgrow the cache, and RoughRows has room for them.
  bool suits_rough_copy(Index count) const;
  double row_cost() const;
  Index largest_block() const;

  // Each column's mean square, with a stand-in where that is zero.
  View scales() const { return scales_; }
  View centres() const { return centres_; }
  // Column j's root mean square plus its centre's size, which is what rounding errors scale with.
  double column_size(Index j) const { return sizes_[j]; }
  double shift(Index j) const { return matrix_.shifts[j]; }

  // The diagonal of B' diag(weights) B, for weights on all rows. Unless `centred` is set, or where
  // centring leaves no digits, the squares of the entries and of their centre are added instead.
  void column_squares(View weights, bool centred, Span squares) const;

  // Zeroes the coefficients of the columns that hold only zeros.
  void clear_empty(Span w) const;

  // The user's intercept less ours, for the coefficients w.
  double intercept_offset(View w) const;

  // One pass that reads each row from memory once. For each batch of rows it forms z = B x and
  // calls visit(first, z, r), where `first` counts from the sample's start. It then adds B'r to
  // `result`, unless that is empty. Returns the sum of what the visits return. An empty x is zero.
  template <class Visit>
  double sweep(Sample sample, View x, Span result, bool threaded, const Visit& visit);

  // The two halves of a pass over all rows, for a loss that couples them: z = B x, and the mean of
  // the rows times r.
  void multiply(View x, Span z);
  void average(View r, Span mean);

  // result += scale b (b . v), for row b.
  void add_outer_product(Index row, double scale, View v, Span result) const;
  // Each row's squared length in the dual of the metric, or zero if the row has no weight.
  void squared_lengths(Sample sample, View metric, Span lengths);

  // Some dense rows' entries at sorted coordinates, in one run for each of those.
  void read_columns(Sample sample, Indices coordinates, Buffer<double>& out) const;
  ThreadPool& pool() const { return pool_; }

  // The rows and columns of B' diag(weights) B at sorted coordinates; see Gram.
  bool gram(Sample sample, View weights, Indices coordinates, bool precise, Square& out);
  double gram_row_cost(Indices coordinates);
  // The columns of diag(weights)^(1/2) B at sorted coordinates. Dense ones have only the sample's
  // rows.
  void factor(Sample sample, View weights, Indices coordinates, Factor& out);
  double factor_row_cost(Indices coordinates) const;

 private:
  struct Part {
    RowBatch batch;
    Vector sums;
    double total = 0;
    double returned = 0;
  };

  Indices without_ones(Indices coordinates) const;
  bool along_columns(Sample sample) const;
  bool multiply_at_once(Sample sample, View x);
  void collect(Index parts, Span result);
  void add_column_products(View r, Span result);
  double constant_term(View x) const;
  void add_centring(double total, Span result) const;

  const Matrix& matrix_;
  View weights_;
  bool intercept_;
  ThreadPool& pool_;
  Vector centres_, scales_, sizes_;
  Vector whole_centres_;  // a shard's centres in the user's units, which every rank has bit for bit
  bool has_centres_ = false;
  Gram gram_;
  std::shared_ptr<const Rows> transpose_;
  std::vector<Part> parts_;
  std::vector<Index> empty_, support_;
  Vector coefficients_, margins_;
};

template <class Visit>
double Design::sweep(Sample sample, View x, Span result, bool threaded, const Visit& visit) {
  const Rows& data = *matrix_.rows;
  const Index batch = RowBatch::size_for(data, sample);
  const double constant = x.empty() ? 0 : constant_term(x);
  const bool multiplied = multiply_at_once(sample, x);
  const bool by_columns = multiplied && along_columns(sample) && !result.empty();
  const Index parts = threaded ? pool_.parts_for(row_cost() * static_cast<double>(sample.size)) : 1;
  parts_.resize(std::max(std::ssize(parts_), parts));
  pool_.run(parts, [&](Index index) {
    Part& part = parts_[index];
    if (index > 0) part.sums.assign(by_columns ? 0 : result.size(), 0.0);
    const Span sums = index > 0 ? part.sums : result;
    const Sample mine = share(sample.size, index, parts);
    RowValues all_z;
    RowValues all_r;
    double total = 0;
    double returned = 0;
    for (Index done = 0; done < mine.size; done += batch) {
      const Sample some = sample.part(mine.first + done, std::min(batch, mine.size - done));
      const Span z = Span(all_z).first(some.size);
      const Span r = Span(all_r).first(some.size);
      part.batch.load(data, some);
      if (multiplied) {
        std::copy_n(&margins_[mine.first + done], some.size, z.begin());
      } else {
        part.batch.rows().multiply(part.batch.sample(), x, z);
      }
      for (double& margin : z) margin += constant;
      returned += visit(mine.first + done, z, r);
      if (result.empty()) continue;
      if (by_columns) {
        std::ranges::copy(r, &margins_[mine.first + done]);
      } else {
        part.batch.rows().add_transposed(part.batch.sample(), r, sums);
      }
      total += simd::sum(r);
    }
    part.total = total;
    part.returned = returned;
  });
  collect(parts, result);
  if (by_columns) add_column_products(margins_, result);
  if (!result.empty()) add_centring(parts_[0].total, result);
  return parts_[0].returned;
}

}  // namespace proxcubic
