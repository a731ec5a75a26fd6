// Reading an online problem's samples in order.
#pragma once

#include "base/error.hpp"
#include "curvature/nystrom.hpp"
#include "schedules/monitor.hpp"

namespace proxcubic {

// A weighted mean of batch gradients, and the same mean of the points where they were taken. To
// first order it is the gradient at that point, with the variance of all the batches together.
struct GradientPool {
  Vector x, gradient;
  double weight = 0;  // in samples
};

// The weighted mean of the Hessians of windows of samples.
struct HessianPool {
  Square mean;
  double samples = 0;  // in those windows
  double unspent = 0;  // reads that were too few for one more sample
};

// What the metric is made of. The vectors have an entry for each coordinate.
struct MetricPool {
  Vector moments;    // the mean fourth power of a mini-batch's gradient times the root of its size
  Vector row_norms;  // of the Hessian, from probes
  Vector presence;   // the share of recent probes whose product was not zero
  Vector corrections;  // factors that bring the moments' roots near the row norms
  double scale = 0;
  double samples = 0;  // behind the moments
};

// The Nystrom approximation in the preconditioner of the mini-batch steps.
struct Sketch {
  Nystrom nystrom;
  double share_of_metric = 0;  // in its diagonal part; zero while the metric serves alone
  Index renewed_at = 0;        // in samples drawn
};

// The state from which the next online solve can resume.
struct StreamState {
  Index next = 0;    // the first sample not yet drawn
  Index oldest = 0;  // the first that the user still keeps
  GradientPool pool;
  HessianPool hessians;
  MetricPool metric;
  Sketch sketch;
  Vector iterate;              // where the next mini-batch is read
  double curvature = 1;        // of mini-batches along their steps, over the preconditioner's
  double drift_curvature = 1;  // the same along the drift of their mean
  double eta = 0;
  double noise = 0;  // the excess risk that sampling errors cause, times the samples pooled
};

class Stream {
 public:
  Stream(Oracle& oracle, StreamState& state) : oracle_(oracle), state_(state) {}

  void open(bool resume) {
    if (!resume) state_ = {};
  }

  // Draws `count` new samples, or fewer at a limit or the stream's end, and returns how many.
  // visit(piece) reads each piece, and must change nothing if the stream ends inside it. Of the
  // samples before a piece, the last `kept` stay available. There are at least `pieces`, since
  // their differences give the variance.
  template <class Visit>
  Index draw(Index count, Index kept, Monitor& monitor, const Visit& visit, Index pieces = 2);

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
Index Stream::draw(Index count, Index kept, Monitor& monitor, const Visit& visit, Index pieces) {
  Index drawn = 0;
  const Index largest = kLargestPiece * oracle_.traits().ranks;
  // Pieces halve at the stream's end.
  for (Index piece = std::min(largest, (count + pieces - 1) / pieces);
       piece > 0 && drawn < count;) {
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
