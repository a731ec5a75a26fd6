#include "subsolvers/working_set/admission.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Violators are correlated, so admitting a few removes the violations of most others. A set grows
// by this factor, or by a number between these that rises with the terms, whichever is more.
constexpr Index kGrowth = 3;
constexpr Index kLeastEntrants = 64, kTermsPerEntrant = 16;

constexpr double kLeastSizeForSpares = 64;  // a smaller set gets as many spares as this size

double signed_square(double excess, double square) { return excess * std::abs(excess) / square; }

double group_distance(const GroupLasso& penalty, Index g, View x, View gradient, double factor,
                      View squares) {
  double subgradient_square = 0, sizes = 0;
  for (const Index j : penalty.members(g)) {
    if (x[j] != 0) return kInfinity;
    const double least = penalty.net().at(j).subgradient(0, factor * gradient[j]) / penalty.unit(j);
    subgradient_square += least * least;
    sizes += squares[j] / penalty.unit(j) / penalty.unit(j);
  }
  return signed_square(std::sqrt(subgradient_square) - penalty.strength(g), sizes);
}

}  // namespace

void find_distances(const Penalty& penalty, View x, View gradient, double factor, View squares,
                    Span distances) {
  const GroupLasso* groups = penalty.blocks()->groups();
  const ElasticNet& net = penalty.blocks()->net();
  const Index alike = net.lasso_alike();
  const double l1 = net.at(0).l1;
#pragma omp simd
  for (Index j = 0; j < alike; ++j) {
    const double at_zero = signed_square(std::abs(factor * gradient[j]) - l1, squares[j]);
    distances[j] = x[j] != 0 ? kInfinity : at_zero;
  }
  const auto of_coordinate = [&](Index j) {
    distances[j] = signed_square(net.at(j).excess(x[j], factor * gradient[j]), squares[j]);
  };
  for (Index j = groups != nullptr ? groups->size() : alike; j < std::ssize(x); ++j)
    of_coordinate(j);
  for (Index g = 0; groups != nullptr && g < groups->group_count(); ++g) {
    if (groups->strength(g) == 0) {
      std::ranges::for_each(groups->members(g), of_coordinate);
      continue;
    }
    const double distance = group_distance(*groups, g, x, gradient, factor, squares);
    for (const Index j : groups->members(g)) distances[j] = distance;
  }
}

bool admit(View distances, const Room& room, std::vector<Index>& admitted) {
  const Index free = std::ranges::count(distances, kInfinity);
  const Index moving = std::ranges::count_if(distances, [](double d) { return !(d <= 0); });
  const Index entrants = std::clamp(room.terms / kTermsPerEntrant, kLeastEntrants, kMostEntrants);
  const Index most = std::max(kGrowth * free, free + entrants);
  const auto wanted = static_cast<double>(std::min(moving, most));
  const auto size = static_cast<Index>(wanted + room.spare * std::max(wanted, kLeastSizeForSpares));

  // The best so far are in a buffer that is halved whenever it fills, which raises the threshold.
  const auto nearer = [&](Index a, Index b) {
    return std::pair(distances[a], b) > std::pair(distances[b], a);
  };
  double threshold = -kInfinity;
  const auto truncate = [&] {
    if (std::ssize(admitted) <= size) return;
    std::ranges::nth_element(admitted, admitted.begin() + size, nearer);
    threshold = distances[admitted[size]];
    admitted.resize(size);
  };
  admitted.clear();
  for (Index j = 0; j < std::ssize(distances); ++j) {
    if (!(distances[j] > threshold)) continue;
    admitted.push_back(j);
    if (std::ssize(admitted) > 2 * size) truncate();
  }
  truncate();
  std::ranges::sort(admitted);
  return moving <= size;
}

}  // namespace proxcubic
