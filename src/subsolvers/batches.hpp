// Splits the places 0 to count - 1 into random batches. Each batch has one place of every stratum
// of consecutive places, so it is sorted, and balanced even if the data are sorted.
#pragma once

#include "base/random.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {

class Batches {
 public:
  void draw(Index places, Index count, Random& random) {
    places_ = places;
    stratum_ = count;
    order_ = all_indices(count);
    random.shuffle(std::span(order_));
    offsets_.resize((places + count - 1) / count);
    for (Index& offset : offsets_) offset = random.below(count);
  }

  Index count() const { return std::ssize(order_); }

  void keep_first(Index count) { order_.resize(count); }

  // Valid until the next call.
  Indices batch(Index k) {
    batch_.clear();
    for (Index first = 0; const Index offset : offsets_) {
      const Index shifted = offset + order_[k];
      const Index place = first + (shifted < stratum_ ? shifted : shifted - stratum_);
      if (place < places_) batch_.push_back(place);
      first += stratum_;
    }
    return batch_;
  }

 private:
  Index places_ = 0, stratum_ = 0;
  std::vector<Index> order_, offsets_, batch_;
};

}  // namespace proxcubic
