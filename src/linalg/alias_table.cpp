#include "linalg/alias_table.hpp"

#include "linalg/simd.hpp"

namespace proxcubic {

void AliasTable::assign(View weights) {
  const Index count = std::ssize(weights);
  const double mean = simd::sum(weights) / static_cast<double>(count);
  shares_.resize(count);
  // What rounding leaves unpaired goes to the heaviest.
  aliases_.assign(count, std::ranges::max_element(weights) - weights.begin());
  light_.clear();
  heavy_.clear();
  for (Index i = 0; i < count; ++i) {
    shares_[i] = weights[i] / mean;
    (shares_[i] < 1 ? light_ : heavy_).push_back(i);
  }
  while (!light_.empty() && !heavy_.empty()) {
    const Index taker = light_.back();
    const Index giver = heavy_.back();
    light_.pop_back();
    aliases_[taker] = giver;
    shares_[giver] -= 1 - shares_[taker];
    if (shares_[giver] < 1) {
      heavy_.pop_back();
      light_.push_back(giver);
    }
  }
}

}  // namespace proxcubic
