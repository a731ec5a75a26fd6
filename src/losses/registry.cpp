#include "losses/registry.hpp"

#include <array>

#include "linalg/error.hpp"

namespace proxcubic {
namespace {

struct Entry {
  std::string_view name;
  std::shared_ptr<const Loss> (*make)();
};

constexpr std::array kLosses{
    Entry{"logistic", logistic_loss},
    Entry{"squared", squared_loss},
    Entry{"poisson", poisson_loss},
};

}  // namespace

std::shared_ptr<const Loss> make_loss(std::string_view name, std::optional<double> parameter) {
  const Entry& entry = find_entry("loss", name, kLosses);
  require(!parameter, "the loss \"", name, "\" has no parameter");
  return entry.make();
}

void check_two_classes(View y) {
  const auto first_negative = std::ranges::find_if(y, [](double label) { return label != 1; });
  const double negative = first_negative != y.end() && *first_negative == 0 ? 0 : -1;
  for (Index i = 0; i < std::ssize(y); ++i) {
    // One comparison, since a branch on the class would be unpredictable.
    require((y[i] - 1) * (y[i] - negative) == 0, "targets[", i, "] is ", y[i],
            "; labels must all be in {-1, 1} or all be in {0, 1}");
  }
}

}  // namespace proxcubic
