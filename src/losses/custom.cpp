// The user's own loss.
#include <cmath>

#include "base/error.hpp"
#include "losses/loss.hpp"

namespace proxcubic {
namespace {

class Custom final : public Loss {
 public:
  Custom(LossCallback callback, void* user) : callback_(callback), user_(user) {}

  void evaluate(View z, View y, const LossTerms& out) const override {
    for (const Span terms : {out.values, out.slopes, out.curvatures}) mark_unwritten(terms);
    check_callback_status("loss",
                          callback_(user_, std::ssize(z), z.data(), y.data(), out.values.data(),
                                    out.slopes.data(), out.curvatures.data()));
    require_written("loss (values)", out.values);
    require_written("loss (slopes)", out.slopes);
    require_written("loss (curvatures)", out.curvatures);
    for (std::size_t i = 0; i < z.size(); ++i) {
      // Whichever output is not finite, the point counts as outside the domain.
      out.values[i] += 0 * out.slopes[i] + 0 * out.curvatures[i];
      if (std::isinf(out.values[i])) out.values[i] = kNaN;
      if (out.curvatures[i] < 0 && !std::isnan(out.values[i])) {
        throw CallbackFailed(text("the loss callback gave the curvature ", out.curvatures[i],
                                  " at z = ", z[i], ", target ", y[i],
                                  "; the loss must be convex, so no curvature may be negative"));
      }
    }
  }

  bool calls_back() const override { return true; }

 private:
  LossCallback callback_;
  void* user_;
};

}  // namespace

std::shared_ptr<const Loss> custom_loss(LossCallback callback, void* user) {
  return std::make_shared<Custom>(callback, user);
}

}  // namespace proxcubic
