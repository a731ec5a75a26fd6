// The rows that a stream still holds, as compressed rows.
#pragma once

#include "problems/glm/glm.hpp"
#include "streams/glm_shape.hpp"

namespace proxcubic {

struct RowBuffer {
  struct Row {
    Indices columns;
    View values;
    View targets;
    View offsets;  // one for each output, or none
    double weight = 1;
  };

  Index rows() const { return std::ssize(weights); }
  Index entries() const { return std::ssize(values); }

  // Adds the row whole, or throws and leaves the buffer as it was.
  void add(const Row& row, Index outputs);
  // Drops all rows but these, which ascend.
  void keep(Indices kept);
  // Gives each row zero offsets for new classes.
  void widen_offsets(Index outputs);

  Compressed<double, std::int32_t> arrays(Index features) const {
    return {rows(), features, values.data(), starts.data(), columns.data()};
  }
  // The mean loss on these rows. It borrows them.
  std::unique_ptr<Glm> glm(const GlmShape& shape) const;

  std::vector<std::int32_t> starts{0}, columns;
  Vector values, targets, weights;
  Vector offsets;  // empty until some row has any
};

}  // namespace proxcubic
