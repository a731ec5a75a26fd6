#include "problems/glm/coordinates.hpp"

namespace proxcubic {

void Coordinates::set_output(Index k, View by_column, Span x) const {
  std::copy_n(by_column.begin(), features_, x.begin() + k * features_);
  if (intercept_) x[coordinate(k, features_)] = by_column.back();
}

void Coordinates::set_every_output(View by_column, Span x) const {
  for (Index k = 0; k < outputs_; ++k) set_output(k, by_column, x);
}

double Coordinates::output_mean(View x, Index column) const {
  double total = 0;
  for (Index k = 0; k < outputs_; ++k) total += x[coordinate(k, column)];
  return total / static_cast<double>(outputs_);
}

void Coordinates::subtract_output_means(Span x) const {
  for (Index column = 0; column < width(); ++column) {
    const double mean = output_mean(x, column);
    for (Index k = 0; k < outputs_; ++k) x[coordinate(k, column)] -= mean;
  }
}

View Coordinates::least_by_column(View x, Vector& space) const {
  if (outputs_ == 1) return x;
  space.assign(width(), kInfinity);
  for (Index j = 0; j < dimension(); ++j) space[column_of(j)] = std::min(space[column_of(j)], x[j]);
  return space;
}

Coordinates::Subset Coordinates::subset(Indices features) const {
  Subset kept;
  for (Index k = 0; k < outputs_; ++k) {
    for (const Index j : features) {
      kept.coordinates.push_back(coordinate(k, j));
      kept.places.push_back(k * width() + j);
    }
    if (intercept_) kept.places.push_back(k * width() + features_);
  }
  return kept;
}

std::vector<Index> Coordinates::columns_of(Indices coordinates) const {
  std::vector<bool> used(width());
  for (const Index j : coordinates) used[column_of(j)] = true;
  std::vector<Index> columns;
  for (Index j = 0; j < width(); ++j) {
    if (used[j]) columns.push_back(j);
  }
  return columns;
}

std::vector<Factor::Place> Coordinates::places_of(Indices coordinates, Indices columns) const {
  std::vector<Factor::Place> places;
  for (const Index j : coordinates) {
    const auto column = std::ranges::lower_bound(columns, column_of(j));
    places.push_back({output_of(j), column - columns.begin()});
  }
  return places;
}

}  // namespace proxcubic
