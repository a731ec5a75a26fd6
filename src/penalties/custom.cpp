// The caller's own penalty, from a prox callback and an optional value callback.
#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/catalogue.hpp"
#include "penalties/embedding.hpp"
#include "penalties/recent_values.hpp"

namespace proxcubic {
namespace {

// With this step a prox is the projection on h's domain.
constexpr double kVanishingStep = kEpsilon * kEpsilon;

bool is_finite(double entry) { return std::isfinite(entry); }

// h can overflow at a very large trial point, which is not an error of the callbacks.
bool is_moderate(View x) {
  constexpr double kLargest = 1e100;
  return std::ranges::all_of(x, [](double entry) { return std::abs(entry) < kLargest; });
}

class Custom final : public Penalty {
 public:
  Custom(const PenaltyCallbacks& callbacks, double scale, Index size)
      : callbacks_(callbacks), scale_(scale), prox_result_(size) {}

  std::unique_ptr<Penalty> bind(const Binding& binding) const override {
    return embed_isotropic(
        "a custom penalty",
        std::make_unique<Custom>(callbacks_, scale_ * binding.scale, binding.size), binding);
  }

  double value(View x) const override {
    if (callbacks_.value == nullptr) return 0;
    return recent_.at(x, [&] { return call_value(x); });
  }

  void prox(View v, View weights, Span x) const override { call_prox(scale_ / weights[0], v, x); }

  // A finite value does not show that x is in the domain, since users leave out its indicator.
  void project(Span x) const override {
    recent_.clear();  // a solve begins with this, and the callbacks' data may have changed
    const bool has_finite_value = callbacks_.value != nullptr && is_finite(value(x));
    call_prox(has_finite_value ? kVanishingStep : 1, x, prox_result_);
    if (is_moderate(prox_result_) && !is_finite(value(prox_result_))) {
      throw CallbackFailed(
          "the penalty value callback wrote infinity at a point from the prox callback; it must "
          "allow for rounding, or be NULL for a constraint");
    }
    std::ranges::copy(prox_result_, x.begin());
  }

  Forms forms() const override { return {.is_callback = true, .is_expensive = true}; }

 private:
  double call_value(View x) const {
    if (!all_finite(x)) return kInfinity;
    double result = 0;
    mark_unwritten({&result, 1});
    check_callback_status("penalty value",
                          callbacks_.value(callbacks_.user, std::ssize(x), x.data(), &result));
    require_written("penalty value", {&result, 1});
    if (is_finite(result)) return scale_ * result;
    if (result == kInfinity || !is_moderate(x)) return kInfinity;
    throw CallbackFailed(text("the penalty value callback wrote ", result,
                              "; it must write a number, or +infinity outside the domain"));
  }

  // The callback gets only finite input and a positive step, so its output must be finite.
  void call_prox(double step, View v, Span x) const {
    if (!is_finite(step) || !all_finite(v)) {
      std::ranges::fill(x, kNaN);
      return;
    }
    step = std::max(step, std::numeric_limits<double>::min());
    mark_unwritten(x);
    check_callback_status(
        "prox", callbacks_.prox(callbacks_.user, std::ssize(x), step, v.data(), x.data()));
    if (all_finite(x)) return;
    require_written("prox", x);
    const auto bad = std::ranges::find_if_not(x, is_finite);
    throw CallbackFailed(text("the prox callback wrote ", *bad, " to x[", bad - x.begin(),
                              "]; it must write finite numbers"));
  }

  PenaltyCallbacks callbacks_;
  double scale_;
  mutable Vector prox_result_;
  mutable RecentValues recent_;
};

}  // namespace

std::unique_ptr<Penalty> make_custom(const PenaltyCallbacks& callbacks) {
  require(callbacks.prox != nullptr, "prox is NULL");
  return std::make_unique<Custom>(callbacks, 1, 0);
}

}  // namespace proxcubic
