// The oracle of a problem given by callbacks.
#include "linalg/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/callbacks/callback_hessian.hpp"

namespace proxcubic {
namespace {

class CallbackOracle final : public Oracle {
 public:
  CallbackOracle(const CallbackProblem& problem, const Problem::Setting& setting)
      : caller_(problem, counts_), hessian_(caller_, setting.penalty, setting.pool.interrupt()) {
    // The true cost is unknown. Guess a plain function to be dear, and a term to be one short row.
    const auto size = static_cast<double>(problem.size);
    traits_ = {.dimension = problem.size,
               .samples = problem.samples,
               .has_value = problem.value != nullptr,
               .black_box = true,
               .differences = problem.hvp == nullptr,
               .largest_block = kLargestBlock / 2,
               .sample_cost = problem.samples == 1 ? 1e4 + 20 * size : 20 + std::min(size, 1e3),
               .interrupt = &setting.pool.interrupt()};
  }

  bool evaluate(Point& point, double ceiling) override {
    point.gradient.resize(dimension());
    if (traits_.has_value &&
        (!caller_.value(point.sample, point.x, point.value) || point.value > ceiling)) {
      return false;
    }
    return caller_.gradient(point.sample, point.x, point.gradient);
  }

  double value(View x, Sample sample) override {
    double result = kNaN;
    if (traits_.has_value) caller_.value(sample, x, result);
    return result;
  }

  [[noreturn]] void reject(const Point& point) const override {
    constexpr auto kMend = "; start where f is finite, and check the callback";
    if (traits_.has_value && !std::isfinite(point.value)) {
      throw CallbackFailed(text("the value callback gave ", point.value, kMend));
    }
    const auto bad =
        std::ranges::find_if(point.gradient, [](double g) { return !std::isfinite(g); });
    throw CallbackFailed(text("the gradient callback gave NaN or infinity at coordinate ",
                              bad - point.gradient.begin(), kMend));
  }

  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override {
    hessian_.draw(point, size, metric, random);
    return hessian_;
  }

  double block_cost(Indices coordinates) override {
    return traits_.sample_cost * static_cast<double>(coordinates.size());
  }

  void release_before(Index oldest) override { caller_.release_before(oldest); }

 private:
  Caller caller_;
  CallbackHessian hessian_;
};

}  // namespace

std::unique_ptr<Oracle> CallbackProblem::oracle(const Setting& setting) const {
  return std::make_unique<CallbackOracle>(*this, setting);
}

}  // namespace proxcubic
