// H w on a working set, kept up to date while w changes an entry at a time.
#pragma once

#include "problems/oracle.hpp"

namespace proxcubic {

class RunningProduct {
 public:
  virtual ~RunningProduct() = default;

  // (H w)_k
  virtual double entry(Index k) const = 0;
  // w_k += distance
  virtual void move(Index k, double distance) = 0;
  // w = 0
  virtual void clear() = 0;
  // How many numbers either of the first two reads.
  virtual Index entries(Index k) const = 0;
  // w . H w
  virtual double curvature() const = 0;
  // H(k, k)
  virtual double diagonal(Index k) const = 0;
  // out_i = H(places_i, k)
  virtual void read_column(Index k, Indices places, Span out) = 0;
};

// Each starts at w = 0 and borrows its argument.
std::unique_ptr<RunningProduct> running_product(const Square& block);
std::unique_ptr<RunningProduct> running_product(const Factor& factor);
std::unique_ptr<RunningProduct> class_product(const Factor& factor);  // for one with probabilities

}  // namespace proxcubic
