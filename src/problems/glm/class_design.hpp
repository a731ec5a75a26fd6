// A design matrix that serves K classes, or responses, at once. A vector x holds the K runs of
// coefficients and then the K intercepts.
#pragma once

#include <functional>

#include "problems/glm/design.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

class ClassDesign {
 public:
  ClassDesign(const Glm& glm, const Problem::Setting& setting);

  // The design of any one class.
  Design& single() { return design_; }
  const Design& single() const { return design_; }
  Index classes() const { return classes_; }
  Index dimension() const { return classes_ * design_.dimension(); }
  double row_cost() const { return static_cast<double>(classes_) * design_.row_cost(); }

  // Where x keeps class k's entry for a column of the design, and the way back.
  Index coordinate(Index k, Index column) const {
    return column < features_ ? k * features_ + column : classes_ * features_ + k;
  }
  Index class_of(Index j) const {
    return j < classes_ * features_ ? j / features_ : j - classes_ * features_;
  }
  Index column_of(Index j) const { return j < classes_ * features_ ? j % features_ : features_; }

  // The mean over the classes of x's entries for a column, and x less all those means.
  double class_mean(View x, Index column) const;
  void remove_common_move(Span x) const;

  void clear_empty(Span x) const {
    for (Index k = 0; k < classes_; ++k) design_.clear_empty(x.subspan(k * features_));
  }

  // Gives each class the same entries, one for each column of the design.
  void repeat(View by_column, Span x) const;
  // As in Oracle.
  void from_user(View user, Span x) const;
  void to_user(View x, Span user) const;

  // To the rows' predictors, one run for each class.
  void add_offsets(Sample rows, Span z) const;
  // See rounding.hpp. For class k's margins.
  double margin_rounding(Index k, View x) const;
  // As Design::squared_lengths, for the class in whose part of the metric a row is longest, or
  // more.
  void squared_lengths(Sample sample, View metric, Span lengths);

  // Gets a batch's place in the sample and its predictors, one run for each class. It overwrites
  // them with the factors r.
  using Visit = std::function<double(Index first, Index size, Span z)>;
  // As Design::sweep.
  double sweep(Sample sample, View x, Span result, const Visit& visit);
  // As Design::average, with a run of r for each class.
  void average(View r, Span mean);

  // The design's columns behind some coordinates, sorted.
  std::vector<Index> columns_of(Indices coordinates) const;
  // Tells a factor of those columns where each coordinate lies.
  void place(Indices coordinates, Indices columns, Factor& out) const;

 private:
  struct Part {
    RowBatch batch;
    Vector sums, totals, z;
    double returned = 0;
  };

  void sweep_part(Sample sample, Sample mine, View w, const Visit& visit, Part& part) const;
  void collect(Index parts, Sample range, Span result) const;

  bool intercept() const { return design_.dimension() > features_; }

  const Rows& rows_;
  View offsets_;
  Index classes_, features_;
  ThreadPool& pool_;
  Design design_;
  Vector constants_, interleaved_;
  std::vector<Part> parts_;
};

}  // namespace proxcubic
