#include "streams/row_buffer.hpp"

#include <cmath>

namespace proxcubic {
namespace {

template <class T>
void reserve_for(std::vector<T>& array, std::size_t size) {
  if (size > array.capacity()) array.reserve(std::max(size, 2 * array.capacity()));
}

// For an array with the same number of entries for each of `rows` rows.
void keep_rows(Vector& array, Index rows, Indices kept) {
  const Index width = std::ssize(array) / rows;
  Index next = 0;
  for (const Index row : kept) {
    for (Index k = 0; k < width; ++k) array[next++] = array[row * width + k];
  }
  array.resize(next);
}

}  // namespace

void RowBuffer::add(const Row& row, Index outputs) {
  const bool has_offsets = !offsets.empty() || !row.offsets.empty();
  const std::size_t all_offsets = has_offsets ? (rows() + 1) * outputs : 0;
  reserve_for(starts, starts.size() + 1);
  reserve_for(columns, columns.size() + row.columns.size());
  reserve_for(values, values.size() + row.values.size());
  reserve_for(targets, targets.size() + row.targets.size());
  reserve_for(weights, weights.size() + 1);
  reserve_for(offsets, all_offsets);

  columns.insert(columns.end(), row.columns.begin(), row.columns.end());
  values.insert(values.end(), row.values.begin(), row.values.end());
  starts.push_back(static_cast<std::int32_t>(values.size()));
  for (const double target : row.targets) targets.push_back(target);
  weights.push_back(row.weight);
  offsets.resize(all_offsets);
  if (has_offsets) std::ranges::copy(row.offsets, offsets.end() - outputs);
}

void RowBuffer::keep(Indices kept) {
  std::int32_t next = 0;
  for (std::size_t i = 0; i < kept.size(); ++i) {
    const std::int32_t first = starts[kept[i]], end = starts[kept[i] + 1];
    starts[i] = next;
    for (std::int32_t k = first; k < end; ++k, ++next) {
      columns[next] = columns[k];
      values[next] = values[k];
    }
  }
  starts[kept.size()] = next;
  starts.resize(kept.size() + 1);
  columns.resize(next);
  values.resize(next);
  const Index before = rows();
  for (Vector* array : {&targets, &offsets, &weights}) keep_rows(*array, before, kept);
}

void RowBuffer::widen_offsets(Index outputs) {
  if (offsets.empty() || std::ssize(offsets) == rows() * outputs) return;
  const Index width = std::ssize(offsets) / rows();
  Vector wider(rows() * outputs);
  for (Index i = 0; i < rows(); ++i) std::copy_n(&offsets[i * width], width, &wider[i * outputs]);
  offsets = std::move(wider);
}

std::unique_ptr<Glm> RowBuffer::glm(const GlmShape& shape) const {
  auto matrix = std::make_shared<Matrix>(sparse_rows(arrays(shape.features)));
  BuiltInLoss loss{shape.loss};
  if (!std::isnan(shape.parameter)) loss.parameter = shape.parameter;
  auto glm = std::make_unique<Glm>(std::move(matrix), targets, shape.intercept != 0,
                                   std::move(loss), shape.outputs);
  if (std::ranges::any_of(weights, [](double weight) { return weight != 1; }))
    glm->set_weights(weights);
  glm->set_offsets(offsets);
  return glm;
}

}  // namespace proxcubic
