#include "subsolvers/working_set/admission.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Violators are correlated, so that a few of them take away the slopes of the rest. A set grows by
// at most this factor, and by a number between these that rises with the terms.
constexpr Index kGrowth = 3;
constexpr Index kLeastEntrants = 64, kMostEntrants = 256, kTermsPerEntrant = 16;

constexpr double kLeastSpared = 64;  // a smaller set gets the spares of this one

double signed_square(double excess, double square) { return excess * std::abs(excess) / square; }

double group_distance(const GroupLasso& penalty, Index g, View x, View slope, double factor,
                      View squares) {
  double slopes = 0, sizes = 0;
  for (const Index j : penalty.members(g)) {
    if (x[j] != 0) return kInfinity;
    const double least = penalty.net().at(j).subgradient(0, factor * slope[j]) / penalty.unit(j);
    slopes += least * least;
    sizes += squares[j] / penalty.unit(j) / penalty.unit(j);
  }
  return signed_square(std::sqrt(slopes) - penalty.strength(g), sizes);
}

}  // namespace

void find_distances(const Penalty& penalty, View x, View slope, double factor, View squares,
                    Span distances) {
  const GroupLasso* groups = penalty.blocks()->groups();
  const ElasticNet& net = penalty.blocks()->net();
  const Index alike = net.lasso_alike();
  const double l1 = net.at(0).l1;
#pragma omp simd
  for (Index j = 0; j < alike; ++j) {
    const double held = signed_square(std::abs(factor * slope[j]) - l1, squares[j]);
    distances[j] = x[j] != 0 ? kInfinity : held;
  }
  const auto of_coordinate = [&](Index j) {
    distances[j] = signed_square(net.at(j).excess(x[j], factor * slope[j]), squares[j]);
  };
  for (Index j = groups != nullptr ? groups->size() : alike; j < std::ssize(x); ++j)
    of_coordinate(j);
  for (Index g = 0; groups != nullptr && g < groups->group_count(); ++g) {
    if (groups->strength(g) == 0) {
      std::ranges::for_each(groups->members(g), of_coordinate);
      continue;
    }
    const double distance = group_distance(*groups, g, x, slope, factor, squares);
    for (const Index j : groups->members(g)) distances[j] = distance;
  }
}

bool admit(View distances, const Room& room, std::vector<Index>& admitted) {
  const Index free = std::ranges::count(distances, kInfinity);
  const Index moving = std::ranges::count_if(distances, [](double d) { return !(d <= 0); });
  const Index entrants = std::clamp(room.terms / kTermsPerEntrant, kLeastEntrants, kMostEntrants);
  const Index most = std::max(kGrowth * free, free + entrants);
  const auto wanted = static_cast<double>(std::min(moving, most));
  const auto size = static_cast<Index>(wanted + room.spare * std::max(wanted, kLeastSpared));

  // The best so far lie in a buffer that is halved whenever it fills, which raises the bar.
  const auto nearer = [&](Index a, Index b) {
    return std::pair(distances[a], b) > std::pair(distances[b], a);
  };
  double bar = -kInfinity;
  const auto cut = [&] {
    if (std::ssize(admitted) <= size) return;
    std::ranges::nth_element(admitted, admitted.begin() + size, nearer);
    bar = distances[admitted[size]];
    admitted.resize(size);
  };
  admitted.clear();
  for (Index j = 0; j < std::ssize(distances); ++j) {
    if (!(distances[j] > bar)) continue;
    admitted.push_back(j);
    if (std::ssize(admitted) > 2 * size) cut();
  }
  cut();
  std::ranges::sort(admitted);
  return moving <= size;
}

}  // namespace proxcubic
