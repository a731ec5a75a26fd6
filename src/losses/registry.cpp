#include "losses/registry.hpp"

#include <array>

#include "base/error.hpp"

namespace proxcubic {
namespace {

struct Entry {
  std::string_view name;
  std::shared_ptr<const Loss> (*make)() = nullptr;
  std::shared_ptr<const Loss> (*make_with)(double parameter) = nullptr;
  double default_parameter = 0;
  std::shared_ptr<const OutputLoss> (*make_several)(Index outputs) = nullptr;
};

constexpr std::array kLosses{
    Entry{"logistic", logistic_loss},
    Entry{"binomial", binomial_loss},
    Entry{.name = kSquared, .make = squared_loss, .make_several = multi_response_loss},
    Entry{"poisson", poisson_loss},
    Entry{"gamma", gamma_loss},
    Entry{"tweedie", nullptr, tweedie_loss, 1.5},
    Entry{"negative_binomial", nullptr, negative_binomial_loss, 1},
    Entry{"huber", nullptr, huber_loss, 1},
    Entry{"squared_hinge", squared_hinge_loss},
    Entry{.name = kMultinomial, .make_several = multinomial_loss},
    Entry{kCox},
};

}  // namespace

std::shared_ptr<const Loss> make_loss(std::string_view name, std::optional<double> parameter) {
  const Entry& entry = find_entry("loss", name, kLosses);
  if (entry.make_with != nullptr) {
    return entry.make_with(parameter.value_or(entry.default_parameter));
  }
  require(!parameter, "the loss \"", name, "\" has no parameter");
  return entry.make != nullptr ? entry.make() : nullptr;
}

std::shared_ptr<const OutputLoss> make_output_loss(const BuiltInLoss& loss, Index outputs) {
  const auto scalar = make_loss(loss.name, loss.parameter);
  const auto make_several = find_entry("loss", loss.name, kLosses).make_several;
  if (make_several != nullptr && (outputs > 1 || !scalar)) return make_several(outputs);
  return scalar ? one_output(scalar) : nullptr;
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
