#include "streams/glm_stream.hpp"

#include <utility>

#include "base/error.hpp"

namespace proxcubic {
namespace {

// The first rows are expanded at the fit to the buffer alone, so that must determine x well.
constexpr Index kRowsPerCoordinate = 32;
constexpr Index kFewestHeldRows = Index{1} << 16;
constexpr Index kMostHeldEntries = Index{1} << 22;  // 48 MiB
constexpr Index kMostFeatures = Index{1} << 30;     // so that 32 bits can count the entries

bool same_parameter(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

}  // namespace

Moments GlmStream::moments() const {
  Moments all{Vector(tallies.size()), Vector(tallies.size())};
  for (std::size_t j = 0; j < tallies.size(); ++j) {
    all.means[j] = tallies[j].mean(weight);
    all.variances[j] = tallies[j].variance(weight);
  }
  return all;
}

std::unique_ptr<Oracle> GlmStream::oracle(const Setting& /*setting*/) const {
  throw BadArgument("problem is a stream of rows, which only pxc_solve can fit");
}

GlmShape GlmStream::shape_with(const Glm& chunk) const {
  const std::optional<BuiltInLoss>& loss = chunk.built_in();
  if (!loss) throw BadArgument("the chunk has a custom loss, but a stream needs a built-in one");
  require(chunk.row_loss() != nullptr, "the loss \"", loss->name,
          "\" cannot be streamed, since it is not a sum over rows");
  const std::optional<Index> classes = chunk.classes();
  GlmShape own{.loss = loss->name,
               .parameter = loss->parameter.value_or(kNaN),
               .intercept = chunk.intercept() ? 1 : 0,
               .outputs = classes ? std::max<Index>(*classes, 2) : chunk.outputs(),
               .features = std::max(shape.features, chunk.coordinates().features())};
  require(own.features <= kMostFeatures, "the chunk has over 2^30 columns");
  if (shape.loss.empty()) return own;
  const auto require_same = [](bool same, const char* what) {
    require(same, "the chunk differs from the stream's earlier ones in ", what);
  };
  require_same(own.loss == shape.loss, "its loss");
  require_same(same_parameter(own.parameter, shape.parameter), "its loss's parameter");
  require_same(own.intercept == shape.intercept, "whether it has an intercept");
  require_same(classes || own.outputs == shape.outputs, "its number of responses");
  own.outputs = std::max(own.outputs, shape.outputs);
  return own;
}

void GlmStream::grow(GlmShape larger) {
  if (std::cmp_less(tallies.capacity(), larger.features))
    tallies.reserve(larger.features / 2 * 3 + 1);
  held.widen_offsets(larger.outputs);
  tallies.resize(larger.features);
  shape = std::move(larger);
}

// A stream that ends before it is first full gets the exact fit, so that takes long in either case.
bool GlmStream::full(bool in_parts) const {
  const Index room = in_parts && summary.weight > 0 ? kRoomOfPart : kMostHeldEntries;
  return room_of(held.rows()) >= room ||
         held.rows() >= std::max(kFewestHeldRows, kRowsPerCoordinate * dimension());
}

bool GlmStream::hold(const Glm& chunk, bool in_parts, Index& next) {
  const Matrix& matrix = chunk.unmeasured_matrix();
  const Index offsets = chunk.offsets().empty() ? 0 : chunk.outputs();
  const bool sparse = matrix.rows->sparse();
  Buffer<Index> columns(std::min(matrix.rows->cols(), matrix.rows->stored()) + 1);
  Buffer<double> values(columns.size());
  for (; next < chunk.rows(); ++next) {
    const Index i = next;
    const double row_weight = chunk.weight(i) * chunk.mean_weight();
    if (row_weight == 0) continue;
    if (full(in_parts)) return false;
    const Index stored = matrix.rows->read(i, {}, columns.data(), values.data());
    Index size = 0;
    for (Index k = 0; k < stored; ++k) {
      columns[size] = sparse ? columns[k] : k;
      values[size] = values[k] + (matrix.shifts.empty() ? 0 : matrix.shifts[columns[size]]);
      __builtin_prefetch(&tallies[columns[size]]);
      size += values[size] != 0 ? 1 : 0;
    }
    held.add({Indices(columns).first(size), View(values).first(size), chunk.targets_of(i),
              chunk.offsets().subspan(i * offsets, offsets), row_weight},
             shape.outputs);
    for (Index k = 0; k < size; ++k) tallies[columns[k]].add(values[k], row_weight);
    weight += row_weight;
    ++rows;
  }
  return true;
}

}  // namespace proxcubic
