#include "linalg/colouring.hpp"

namespace proxcubic {

// Each group takes, fullest first, the columns that share no row among those still to be coloured.
Colouring colour_symmetric(const SparsePattern& pattern, Indices columns) {
  Colouring colouring{std::vector<Index>(pattern.order(), -1), {}};
  std::vector<Index> waiting(columns.begin(), columns.end());
  std::ranges::stable_sort(waiting, std::greater(), [&](Index j) { return pattern.row(j).size(); });
  std::vector<bool> open(pattern.order());
  for (const Index j : waiting) open[j] = true;
  std::vector<Index> taken_by(pattern.order(), -1);  // the last group with an entry in each row
  for (Index colour = 0; !waiting.empty(); ++colour) {
    std::vector<Index>& group = colouring.groups.emplace_back();
    const auto taken = [&](Index i) { return taken_by[i] == colour && open[i]; };
    for (const Index j : waiting) {
      if (std::ranges::any_of(pattern.row(j), taken)) continue;
      for (const Index i : pattern.row(j)) taken_by[i] = colour;
      colouring.colours[j] = colour;
      group.push_back(j);
    }
    for (const Index j : group) open[j] = false;
    std::erase_if(waiting, [&](Index j) { return !open[j]; });
  }
  return colouring;
}

}  // namespace proxcubic
