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

// What R, statsmodels, scikit-learn, glum and the boosting libraries call ours.
constexpr std::array<std::pair<std::string_view, std::string_view>, 24> kOtherNames{{
    {"gaussian", kSquared},
    {"normal", kSquared},
    {"mgaussian", kSquared},
    {"linear", kSquared},
    {"squared_error", kSquared},
    {"least_squares", kSquared},
    {"ols", kSquared},
    {"mse", kSquared},
    {"l2", kSquared},
    {"regression", kSquared},
    {"logit", "logistic"},
    {"log_loss", "logistic"},
    {"logloss", "logistic"},
    {"bernoulli", "logistic"},
    {"binary", "logistic"},
    {"cross_entropy", "logistic"},
    {"softmax", kMultinomial},
    {"multiclass", kMultinomial},
    {"negbin", "negative_binomial"},
    {"nbinom", "negative_binomial"},
    {"nb", "negative_binomial"},
    {"coxph", kCox},
    {"survival", kCox},
    {"svm", "squared_hinge"},
}};

const Entry& find_loss(std::string_view name) {
  const auto* const entry = std::ranges::find(kLosses, name, &Entry::name);
  if (entry != kLosses.end()) return *entry;
  std::string lower(name.substr(0, 80)), list;
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  std::string_view meant;
  Index fewest_edits = std::ssize(lower) / 3 + 1;
  const auto consider = [&](std::string_view spelling, std::string_view ours) {
    const Index edits =
        spelling.starts_with(lower) && lower.size() > 2 ? 0 : edit_distance(lower, spelling);
    if (edits >= fewest_edits) return;
    fewest_edits = edits;
    meant = ours;
  };
  for (const Entry& known : kLosses) {
    consider(known.name, known.name);
    list += text(list.empty() ? "" : ", ", known.name);
  }
  for (const auto& [other, ours] : kOtherNames) consider(other, ours);
  throw BadArgument(text("unknown loss \"", name.substr(0, lower.size()), "\"",
                         meant.empty() ? "." : text("; did you mean \"", meant, "\"?"),
                         " The losses are ", list));
}

}  // namespace

std::shared_ptr<const Loss> make_loss(std::string_view name, std::optional<double> parameter) {
  const Entry& entry = find_loss(name);
  if (entry.make_with != nullptr) {
    return entry.make_with(parameter.value_or(entry.default_parameter));
  }
  require(!parameter, "the loss \"", name, "\" has no parameter");
  return entry.make != nullptr ? entry.make() : nullptr;
}

std::shared_ptr<const OutputLoss> make_output_loss(const BuiltInLoss& loss, Index outputs) {
  const auto scalar = make_loss(loss.name, loss.parameter);
  const auto make_several = find_loss(loss.name).make_several;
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
