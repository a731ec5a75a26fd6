// Reading an online problem's samples in order.
#pragma once

#include "base/error.hpp"
#include "schedules/monitor.hpp"

namespace proxcubic {

// A weighted mean of batch gradients, and the same mean of the points where they were taken. To
// first order it is the gradient at that point, with the variance of all the batches together.
struct GradientPool {
  Vector x, gradient;
  double weight = 0;  // in samples
  Vector error = {};  // a random vector with the covariance of that gradient
};

// The weighted mean of the Hessians of windows of samples, or in high dimension only their scales.
struct HessianPool {
  Square mean;
  Vector peaks;  // the largest that each diagonal entry has been, over the median entry
  double windows = 0;
  double drawn = 0;         // all samples so far
  double new_fraction = 0;  // of the pooled gradient, since the last window
  double sample_reads = 0;  // spent on Hessians
  Vector scales, squares;   // of the rows of the Hessian, and of its products with probes
};

// The state from which the next online solve can resume.
struct StreamState {
  Index next = 0;    // the first sample not yet drawn
  Index oldest = 0;  // the first that the user still keeps
  GradientPool pool;
  HessianPool hessians;
  double eta = 0;
  double shift = 0.1;
  double curvature = 0;  // the last model's along its step, for a step of length one
  double noise = 0;      // the excess risk that sampling errors cause, times the samples pooled
};

class Stream {
 public:
  Stream(Oracle& oracle, StreamState& state) : oracle_(oracle), state_(state) {}

  void open(bool resume) {
    if (!resume) state_ = {};
  }

  // Draws `count` new samples, or fewer at a limit or the stream's end, and returns how many.
  // visit(piece) reads each piece, and must change nothing if the stream ends inside it. Of the
  // samples before a piece, the last `kept` stay available.
  template <class Visit>
  Index draw(Index count, Index kept, Monitor& monitor, const Visit& visit);

  // The last samples drawn.
  Sample last(Index count) const {
    const Index first = std::max(state_.oldest, state_.next - count);
    return {first, state_.next - first};
  }

 private:
  static constexpr Index kLargestPiece = 1024;  // for each rank

  Oracle& oracle_;
  StreamState& state_;
};

template <class Visit>
Index Stream::draw(Index count, Index kept, Monitor& monitor, const Visit& visit) {
  Index drawn = 0;
  const Index largest = kLargestPiece * oracle_.traits().ranks;
  // At least two pieces, whose difference gives the variance. Pieces halve at the stream's end.
  for (Index piece = std::min(largest, (count + 1) / 2); piece > 0 && drawn < count;) {
    const Index size = std::min({piece, count - drawn, monitor.samples_left()});
    if (size == 0 || monitor.out_of_time()) break;
    state_.oldest = std::max(state_.oldest, state_.next - kept);
    oracle_.sample_store()->release_before(state_.oldest);
    try {
      visit(Sample{state_.next, size});
    } catch (const StreamEnded&) {
      piece = size / 2;
      continue;
    }
    drawn += size;
    state_.next += size;
    monitor.figures().samples_drawn += size;
  }
  return drawn;
}

}  // namespace proxcubic
