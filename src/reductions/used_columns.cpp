#include "reductions/used_columns.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

std::unique_ptr<UsedColumns> UsedColumns::of(const Problem& problem, const Penalty* penalty) {
  const Glm* glm = problem.forms().glm;
  const Subsets* subsets = penalty != nullptr ? penalty->forms().subsets : nullptr;
  if (glm == nullptr || (penalty != nullptr && subsets == nullptr)) return nullptr;
  const auto columns = glm->unmeasured_matrix().used_columns();
  if (!columns) return nullptr;
  Coordinates::Subset kept = glm->coordinates().subset(*columns);
  auto used = std::make_unique<UsedColumns>();
  if (subsets != nullptr) {
    penalty->bind({problem.penalised()});  // to refuse one that does not fit
    if (!subsets->least_at_zero_outside(kept.coordinates)) return nullptr;
    used->penalty_ = subsets->subset(kept.coordinates);
  }
  used->problem_ = glm->packed(*columns);
  used->places_ = std::move(kept.places);
  return used;
}

Vector UsedColumns::narrow(View x) const { return entries_at(x, places_); }

void UsedColumns::widen(View part, Span x) const {
  std::ranges::fill(x, 0.0);
  for (std::size_t k = 0; k < places_.size(); ++k) x[places_[k]] = part[k];
}

}  // namespace proxcubic
