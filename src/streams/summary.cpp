#include "streams/summary.hpp"

#include <array>
#include <utility>

#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Dependent columns make the quadratic flat along some directions, where rounding errors would add
// a slope or negative curvature. Raising the diagonal by this fraction keeps x at the anchor there.
constexpr double kDampingOfBlock = 1e-10;

// The position of j among sorted coordinates, or -1.
Index position_in(Indices sorted, Index j) {
  const auto found = std::ranges::lower_bound(sorted, j);
  return found != sorted.end() && *found == j ? found - sorted.begin() : -1;
}

}  // namespace

void Summary::grow(const GlmShape& larger) {
  if (larger.dimension() == shape.dimension()) return;
  // Nothing can fail after this.
  for (Vector* entries : {&anchor, &gradient, &tail, &centres}) {
    const Index size = entries == &centres ? larger.features : larger.dimension();
    if (std::cmp_less(entries->capacity(), size))
      entries->reserve(size + (anchor.empty() ? 0 : size / 2));
  }
  for (Vector* entries : {&anchor, &gradient, &tail}) {
    entries->resize(larger.dimension());
    for (Index j = shape.dimension() - 1; j >= shape.features; --j)
      (*entries)[shape.place_in(larger, j)] = std::exchange((*entries)[j], 0);
  }
  for (Index& j : head) j = shape.place_in(larger, j);
  centres.resize(larger.features);
  shape = larger;
}

// The old intercept is the new one plus (old centres - new centres) . w. The diagonal tail cannot
// represent that coupling and drops it; it is as small as the difference of two means.
void Summary::recentre(Vector new_centres) {
  Vector shifts;
  subtract(centres, new_centres, shifts);
  centres = std::move(new_centres);
  list_centred();
  for (Index k = 0; k < shape.outputs * shape.intercept; ++k) {
    const Index first = k * shape.features, intercept = shape.intercept_of(k);
    anchor[intercept] -= simd::dot(shifts, View(anchor).subspan(first));
    simd::add_scaled(gradient[intercept], shifts, Span(gradient).subspan(first));
    const Index ones = position_in(head, intercept);
    if (ones < 0) continue;
    const Index begin = std::ranges::lower_bound(head, first) - head.begin();
    const Index end = std::ranges::lower_bound(head, first + shape.features) - head.begin();
    for (Index p = begin; p < end; ++p)
      simd::add_scaled(shifts[head[p] - first], block.column(ones), block.column(p));
    for (Index q = 0; q < block.order(); ++q) {
      for (Index p = begin; p < end; ++p) block(p, q) += shifts[head[p] - first] * block(ones, q);
    }
  }
}

void Summary::list_centred() {
  centred.clear();
  for (Index j = 0; j < std::ssize(centres); ++j) {
    if (centres[j] != 0) centred.push_back(j);
  }
}

void Summary::admit(std::span<const FeatureTally> tallies, Index room) {
  if (std::ssize(head) >= std::min(room, shape.dimension())) return;
  std::vector<Index> features = all_indices(shape.features);
  const auto last = features.begin() + std::min(room, shape.features);
  std::ranges::partial_sort(features, last, {},
                            [&](Index j) { return std::pair(-tallies[j].weight, j); });
  std::vector<Index> wider = head;
  const auto add_if_room = [&](Index j) {
    if (std::ssize(wider) < room && position_in(head, j) < 0) wider.push_back(j);
  };
  for (Index j = shape.penalised(); j < shape.dimension(); ++j) add_if_room(j);
  for (const Index j : std::span(features.begin(), last)) {
    for (Index k = 0; k < shape.outputs && tallies[j].weight > 0; ++k)
      add_if_room(k * shape.features + j);
  }
  if (wider.size() > head.size()) set_head(std::move(wider));
}

void Summary::set_head(std::vector<Index> coordinates) {
  std::ranges::sort(coordinates);
  Square wider;
  wider.assign_zero(std::ssize(coordinates));
  add_block(1, coordinates, wider);
  wider.mirror_lower();
  for (const Index j : coordinates) tail[j] = 0;
  block = std::move(wider);
  head = std::move(coordinates);
}

void Summary::absorb(Oracle& oracle, const Point& point, double total) {
  Vector new_gradient(gradient.size()), diagonal(gradient.size());
  value = evaluate(point.x, new_gradient) + total * point.value;
  simd::add_scaled(total, point.gradient, new_gradient);
  gradient = std::move(new_gradient);
  anchor = point.x;

  if (std::ssize(head) < shape.dimension()) oracle.diagonal()->hessian_diagonal(point, diagonal);
  for (const Index j : head) diagonal[j] = 0;
  simd::add_scaled(total, diagonal, tail);
  if (head.empty()) return;
  Random unused(0);  // since all the rows are taken
  Square added;
  oracle.hessian(point, point.sample.size, {}, unused).block(head, true, added);
  for (Index q = 0; q < block.order(); ++q) {
    added(q, q) *= 1 + kDampingOfBlock;
    simd::add_scaled(total, added.column(q).subspan(q), block.column(q).subspan(q));
  }
  block.mirror_lower();
}

double Summary::evaluate(View x, Span out) const {
  Vector step;
  subtract(x, anchor, step);
  std::ranges::copy(gradient, out.begin());
  add_product(1, step, out);
  return value + (simd::dot(gradient, step) + simd::dot(out, step)) / 2;
}

void Summary::add_product(double scale, View v, Span sum) const {
#pragma omp simd
  for (std::size_t j = 0; j < tail.size(); ++j) sum[j] += scale * tail[j] * v[j];
  if (head.empty()) return;
  std::array<double, kLargestHead> gathered, product;
  for (std::size_t p = 0; p < head.size(); ++p) gathered[p] = v[head[p]];
  multiply_by_lower(block, View(gathered).first(head.size()), Span(product).first(head.size()));
  for (std::size_t p = 0; p < head.size(); ++p) sum[head[p]] += scale * product[p];
}

void Summary::add_diagonal(double scale, Span sum) const {
  simd::add_scaled(scale, tail, sum);
  for (Index p = 0; p < block.order(); ++p) sum[head[p]] += scale * std::max(0.0, block(p, p));
}

void Summary::add_block(double scale, Indices coordinates, Square& sum) const {
  std::vector<Index> places;
  for (const Index j : coordinates) places.push_back(position_in(head, j));
  for (Index q = 0; q < sum.order(); ++q) {
    sum(q, q) += scale * tail[coordinates[q]];
    for (Index p = q; p < sum.order() && places[q] >= 0; ++p) {
      if (places[p] >= 0) sum(p, q) += scale * block(places[p], places[q]);
    }
  }
}

}  // namespace proxcubic
