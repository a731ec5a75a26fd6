// A very wide stream's oldest held rows, as a stream of their own on the features that they touch.
// The summary couples no other feature to these, so a fit to the part is exact, and stays in the
// cache.
#pragma once

#include "streams/glm_stream.hpp"

namespace proxcubic {

class StreamPart {
 public:
  explicit StreamPart(GlmStream& whole);

  GlmStream& stream() { return part_; }
  // The whole stream's penalised coordinates that the part has.
  Indices coordinates() const { return Indices(places_).first(part_.penalised()); }
  // Once the part has summarised all its rows.
  void write_back() noexcept;

 private:
  void choose_features(Index entries);
  void restrict_summary();

  GlmStream& whole_;
  GlmStream part_;
  Index rows_ = 0;
  std::vector<Index> features_, places_, later_rows_;
};

}  // namespace proxcubic
