// A GLM whose rows arrive in chunks. It holds a bounded number of them, and summarises the rest.
// streams/stream_fit.cpp decides when.
#pragma once

#include <cstddef>

#include "streams/forecasts.hpp"
#include "streams/row_buffer.hpp"
#include "streams/summary.hpp"

namespace proxcubic {

// Above this many features, a stream is summarised in parts of this size; see stream_part.hpp. A
// full buffer gives the better model, but has too few entries for each of so many features.
inline constexpr Index kFewestFeaturesOfParts = Index{1} << 18;
inline constexpr Index kRoomOfPart = Index{1} << 18;

struct GlmStream final : Problem {
  Index dimension() const override { return shape.dimension(); }
  Index terms() const override { return kOnline; }
  Index penalised() const override { return shape.penalised(); }
  Vector standard_units() const override { return {}; }
  Forms forms() const override { return {}; }
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;  // which refuses

  // The shape that has room for the chunk too. Throws BadArgument if that is of another kind.
  GlmShape shape_with(const Glm& chunk) const;
  void grow(GlmShape larger);
  // Stores the chunk's rows from `next` on, and advances `next`. False if the buffer filled first.
  bool hold(const Glm& chunk, bool in_parts, Index& next);
  bool full(bool in_parts) const;
  // The memory of the first `count` held rows, in entries. Each row adds outputs + 2.
  Index room_of(Index count) const { return held.starts[count] + count * (shape.outputs + 2); }

  Moments moments() const;  // of all the rows
  Sample fresh() const { return {fitted, held.rows() - fitted}; }

  GlmShape shape;
  Index rows = 0;  // all so far, except those of zero weight
  double weight = 0;
  std::vector<FeatureTally> tallies;
  RowBuffer held;
  Index fitted = 0;  // the held rows that the summary's anchor was fitted to; they come first
  Summary summary;
  Forecasts forecasts;    // of the rows up to those
  double prior_rows = 0;  // see stream_prior.hpp; zero until it is chosen
};

// Returns the size of the stream's state, and writes it if there is room. See docs/model-format.md.
Index save_stream(const GlmStream& stream, std::span<std::byte> bytes);
GlmStream load_stream(std::span<const std::byte> bytes);

}  // namespace proxcubic
