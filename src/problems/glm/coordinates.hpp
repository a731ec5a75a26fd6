// Where a GLM's oracle keeps each coefficient. A vector x holds a run of coefficients for each
// output, and then the outputs' intercepts. The intercepts' column comes after the features.
#pragma once

#include "problems/factor.hpp"

namespace proxcubic {

class Coordinates {
 public:
  Coordinates(Index outputs, Index features, bool intercept)
      : outputs_(outputs), features_(features), intercept_(intercept) {}

  Index outputs() const { return outputs_; }
  Index features() const { return features_; }
  bool intercept() const { return intercept_; }
  Index width() const { return features_ + (intercept_ ? 1 : 0); }  // the number of columns
  Index dimension() const { return outputs_ * width(); }

  // The place of output k's entry for a column, and the way back.
  Index coordinate(Index k, Index column) const {
    return column < features_ ? k * features_ + column : outputs_ * features_ + k;
  }
  Index output_of(Index j) const {
    return j < outputs_ * features_ ? j / features_ : j - outputs_ * features_;
  }
  Index column_of(Index j) const { return j < outputs_ * features_ ? j % features_ : features_; }

  View coefficients(View x, Index k) const { return x.subspan(k * features_, features_); }
  double intercept_of(View x, Index k) const {
    return intercept_ ? x[coordinate(k, features_)] : 0;
  }

  // Writes an entry for each column into output k's coordinates, or into those of every output.
  void set_output(Index k, View by_column, Span x) const;
  void set_every_output(View by_column, Span x) const;

  // The mean over the outputs of x's entries for a column, and x less all those means.
  double output_mean(View x, Index column) const;
  void subtract_output_means(Span x) const;
  // For each column, the least of its entries in x. `space` may be used for them.
  View least_by_column(View x, Vector& space) const;

  // What belongs to some sorted features, in every output.
  struct Subset {
    std::vector<Index> coordinates;  // that h acts on
    std::vector<Index> places;       // in the user's x, with the intercepts
  };
  Subset subset(Indices features) const;

  // The sorted columns of some coordinates.
  std::vector<Index> columns_of(Indices coordinates) const;
  // Each coordinate's output, and its column's place among those columns.
  std::vector<Factor::Place> places_of(Indices coordinates, Indices columns) const;

 private:
  Index outputs_, features_;
  bool intercept_;
};

}  // namespace proxcubic
