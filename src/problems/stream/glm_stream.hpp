// A GLM whose rows arrive in chunks. It holds a bounded number of them, and summarises the rest.
// fitting/stream_fit.cpp decides when.
#pragma once

#include <cstddef>

#include "problems/stream/forecasts.hpp"
#include "problems/stream/row_buffer.hpp"
#include "problems/stream/summary.hpp"

namespace proxcubic {

struct GlmStream final : Problem {
  Index dimension() const override { return shape.dimension(); }
  Index terms() const override { return kOnline; }
  Index penalised() const override { return shape.penalised(); }
  Vector standard_units() const override;
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;  // which refuses

  // The shape that has room for the chunk too. Throws BadArgument if that is of another kind.
  GlmShape shape_with(const Glm& chunk) const;
  void grow(GlmShape larger);
  // Takes the chunk's rows from `first` on until it is full, and returns the first that it left.
  Index hold(const Glm& chunk, Index first);
  bool full() const;

  Sample fresh() const { return {fitted, held.rows() - fitted}; }

  GlmShape shape;
  Index rows = 0;  // all so far, but for those without weight
  double weight = 0;
  std::vector<FeatureTally> tallies;
  RowBuffer held;
  Index fitted = 0;  // the held rows that the summary's anchor has seen, which come first
  Summary summary;
  Forecasts forecasts;    // up to those
  double prior_rows = 0;  // see stream_prior.hpp; zero until it is chosen
};

// Returns the size of the stream's state, and writes it if there is room. See docs/model-format.md.
Index save_stream(const GlmStream& stream, std::span<std::byte> bytes);
GlmStream load_stream(std::span<const std::byte> bytes);

}  // namespace proxcubic
