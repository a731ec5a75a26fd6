#include "penalties/kinks.hpp"

#include "base/error.hpp"
#include "penalties/group_lasso.hpp"

namespace proxcubic {

std::vector<bool> kinked_coordinates(const Penalty& penalty, Index size) {
  std::vector<bool> kinked(size, penalty.forms().norm != nullptr);
  const Blocks* blocks = penalty.blocks();
  if (blocks == nullptr) return kinked;
  for (Index j = 0; j < size; ++j) kinked[j] = blocks->net().at(j).l1 > 0;
  const GroupLasso* groups = blocks->groups();
  for (Index g = 0; groups != nullptr && g < groups->group_count(); ++g) {
    for (const Index j : groups->members(g)) kinked[j] = kinked[j] || groups->strength(g) > 0;
  }
  return kinked;
}

bool makes_zeros(const Penalty& penalty, Index size) {
  const std::vector<bool> kinked = kinked_coordinates(penalty, size);
  for (Index j = 0; j < size; ++j) {
    if (kinked[j] && (penalty.bounds(j).lower > 0 || penalty.bounds(j).upper < 0)) return false;
  }
  return std::ranges::count(kinked, true) > 0;
}

Kinks::Kinks(const Penalty& penalty, Index size)
    : forms_(penalty.forms()), kinked_(kinked_coordinates(penalty, size)) {
  if (forms_.norm != nullptr) return;
  require(forms_.blocks != nullptr,
          "penalty must be a nonzero SLOPE, an elastic net or a group lasso to have a largest "
          "useful scale; choose the scales yourself");
  for (Index j = 0; j < size; ++j) {
    const ScalarPenalty h = forms_.blocks->net().at(j);
    shrinks_others_ |= !kinked_[j] && h.l2 > 0;
    require(!kinked_[j] || (h.lower <= 0 && h.upper >= 0), "the bounds of coordinate ", j,
            " exclude zero, so no scale makes it zero; choose the scales yourself");
  }
  require(std::ranges::count(kinked_, true) > 0,
          "penalty has no l1 or group part, so no scale makes the coefficients zero; choose the "
          "scales yourself");
}

bool Kinks::all_zero(View x) const {
  for (std::size_t j = 0; j < kinked_.size(); ++j) {
    if (kinked_[j] && x[j] != 0) return false;
  }
  return true;
}

double Kinks::dual_norm(View gradient) const {
  if (forms_.norm != nullptr) return forms_.norm->dual_norm(gradient);
  const GroupLasso* groups = forms_.blocks->groups();
  Vector descent(kinked_.size());
  double largest = 0;
  for (Index j = 0; j < std::ssize(descent); ++j) {
    const ScalarPenalty h = forms_.blocks->net().at(j);
    if (!kinked_[j] || (gradient[j] < 0 ? h.upper : h.lower) == 0) continue;
    descent[j] = -gradient[j];
    if (groups == nullptr) largest = std::max(largest, std::abs(descent[j]) / h.l1);
  }
  for (Index g = 0; groups != nullptr && g < groups->group_count(); ++g) {
    largest = std::max(largest, groups->dual_norm(g, descent));
  }
  return largest;
}

}  // namespace proxcubic
