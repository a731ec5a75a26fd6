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
  // The same two for a group's sorted places, with an entry of the span for each.
  virtual void read_group(Indices places, Span out) const {
    std::ranges::transform(places, out.begin(), [this](Index k) { return entry(k); });
  }
  virtual void move_group(Indices places, View distances) {
    for (std::size_t i = 0; i < places.size(); ++i) {
      if (distances[i] != 0) move(places[i], distances[i]);
    }
  }
  // w = 0
  virtual void clear() = 0;
  // How many numbers entry() or move() reads.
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
