// Draws the rows that matter most to a GLM's Hessian.
#pragma once

#include "base/random.hpp"
#include "problems/glm/design.hpp"

namespace proxcubic {

class RowSampler {
 public:
  explicit RowSampler(Design& design) : design_(design) {}

  // Draws about `size` of the population, to which the curvatures belong. A larger size than the
  // population's thins out the rows with less than population / size of the mean curvature. The
  // metric is that of the design's columns. False if it takes all, and has listed none.
  bool draw(Sample population, View curvatures, Index size, View metric, Random& random);

  // Where the rows are in the population, and how many of its rows each stands for.
  Indices places() const { return places_; }
  View multiples() const { return multiples_; }

 private:
  View leverages(Sample population, View metric);
  bool draw_from(Sample rows, View curvatures, Index size, View metric, Random& random);

  Design& design_;
  std::vector<Index> candidates_, candidate_rows_;
  Buffer<Index> places_;
  Buffer<double> multiples_, leverages_, all_leverages_, candidate_curvatures_;
  Index measured_ = 0;  // rows
  bool have_all_leverages_ = false;
};

}  // namespace proxcubic
