// A very wide stream's oldest held rows, as a stream of their own on the features that they touch.
// The summary couples no other feature to these, so a fit to the part is exact, and its cost does
// not depend on the number of features.
#pragma once

#include "penalties/elastic_net.hpp"
#include "streams/glm_stream.hpp"

namespace proxcubic {

class StreamPart {
 public:
  StreamPart(const GlmStream& whole, Index rows);

  GlmStream& stream() { return part_; }
  // The whole stream's penalised coordinates that the part has.
  Indices coordinates() const { return Indices(places_).first(part_.penalised()); }
  // Where the part's coefficients and intercepts are in the user's x.
  Indices user_places() const { return user_places_; }

  // Writes the coefficients that the part lacks to the user's x, under h on all features. Only the
  // summary's diagonal acts on each. Returns what they add to the part's objective.
  double minimise_others(const ElasticNet& h, Span x) const;
  // Once the part has summarised all its rows, and the whole summary has grown to its shape.
  void write_back(GlmStream& whole) noexcept;

 private:
  void choose_features(Index entries);
  void restrict_summary();

  const GlmStream& whole_;
  GlmStream part_;
  Index rows_;
  std::vector<Index> features_, places_, user_places_, later_rows_;
};

}  // namespace proxcubic
