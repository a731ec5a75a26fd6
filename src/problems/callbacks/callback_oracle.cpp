// The oracle of a problem given by callbacks.
#include "base/costs.hpp"
#include "base/error.hpp"
#include "problems/callbacks/diagonal_scales.hpp"
#include "problems/callbacks/matrix_hessian.hpp"

namespace proxcubic {
namespace {

class CallbackOracle final : public Oracle, Diagonal, SampleStore, PointCache {
 public:
  CallbackOracle(const CallbackProblem& problem, const Problem::Setting& setting)
      : penalty_(setting.penalty), caller_(problem, counts_) {
    const auto size = static_cast<double>(problem.size);
    const bool has_matrix = problem.matrix != nullptr || problem.triplets;
    traits_ = {.dimension = problem.size,
               .samples = problem.samples,
               .has_value = problem.has_value(),
               .varies = problem.varies,
               .differences = problem.hvp == nullptr && problem.matrix == nullptr,
               .only_products = !has_matrix && problem.preconditioner == nullptr,
               .largest_block = has_matrix ? kLargestBlock : kLargestBlock / 2,
               .sample_cost = problem.samples == 1 ? costs::callback_function(size)
                                                   : costs::callback_term(size),
               .pool = &setting.pool};
    hessian_ = callback_hessian(caller_, setting.penalty, traits_);
    capabilities_.sample_store = this;
    capabilities_.point_cache = this;
    if (problem.diagonal != nullptr) capabilities_.diagonal = this;
    hessian_forms_.single_terms = hessian_.get();
    hessian_forms_.mini_batches = hessian_.get();
    if (problem.preconditioner != nullptr) hessian_forms_.preconditioner = hessian_.get();
    // A stream's Hessians are averaged as dense blocks.
    if (problem.samples != kOnline) hessian_forms_.sparse = hessian_->sparse_form();
  }

  bool evaluate(Point& point, double ceiling) override {
    point.gradient.resize(dimension());
    if (caller_.problem().value_gradient != nullptr) {
      return caller_.value_gradient(point.sample, point.x, point.value, point.gradient) &&
             point.value <= ceiling;
    }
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
    constexpr auto kAdvice = "; start where f is finite, and check the callback";
    if (traits_.has_value && !std::isfinite(point.value)) {
      throw CallbackFailed(
          text("the ", caller_.problem().value_name(), " callback gave ", point.value, kAdvice));
    }
    const auto bad =
        std::ranges::find_if(point.gradient, [](double g) { return !std::isfinite(g); });
    throw CallbackFailed(text("the ", caller_.problem().gradient_name(),
                              " callback gave NaN or infinity at coordinate ",
                              bad - point.gradient.begin(), kAdvice));
  }

  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override {
    hessian_->draw(point, size, metric, random);
    return *hessian_;
  }

  double block_cost(Indices coordinates) override {
    return traits_.sample_cost *
           static_cast<double>(hessian_->calls_for_block(std::ssize(coordinates)));
  }

  bool scales(const Point& point, Span estimate) override {
    if (diagonal() == nullptr && traits_.only_products) return false;
    diagonal_.resize(dimension());
    if (diagonal() != nullptr) {
      hessian_diagonal(point, diagonal_);
    } else if (traits_.samples != 1 || !hessian_->free_diagonal(point, diagonal_)) {
      return false;  // a step on a sum reads the matrix of only some terms
    }
    return scales_from_diagonal(diagonal_, penalty_, estimate);
  }

  void hessian_diagonal(const Point& point, Span out) override {
    caller_.diagonal(point.sample, point.x, out);
  }

  double hessian_lipschitz() override { return kInfinity; }
  void from_user(View user, Span x) const override { std::ranges::copy(user, x.begin()); }
  void to_user(View x, Span user) const override { std::ranges::copy(x, user.begin()); }
  void release_before(Index oldest) override { caller_.release_before(oldest); }
  void forget_points() override {
    caller_.forget_points();
    hessian_->forget_points();
  }

 private:
  const Penalty& penalty_;
  Caller caller_;
  std::unique_ptr<CallbackHessian> hessian_;
  Vector diagonal_;
};

}  // namespace

std::unique_ptr<Oracle> CallbackProblem::oracle(const Setting& setting) const {
  return std::make_unique<CallbackOracle>(*this, setting);
}

}  // namespace proxcubic
