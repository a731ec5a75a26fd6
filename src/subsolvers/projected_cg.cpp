// For a separable h and a Hessian known only by its products: conjugate gradients on the free
// coordinates, then a projected search.
#include "linalg/conjugate_gradients.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/active_set.hpp"
#include "subsolvers/gradient.hpp"
#include "subsolvers/working_set/admission.hpp"

namespace proxcubic {
namespace {

constexpr ActiveSet::Backtracking kProductSearch{.trials = 5, .divisor = 3};
constexpr Index kStepsOfFallback = 50;

class ProjectedCg final : public Subsolver {
 public:
  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    for (Vector* vector : {&product_, &gradient_, &input_, &output_})
      vector->assign(model.dimension(), 0.0);
    step.x.assign(model.centre.begin(), model.centre.end());
    step.iterations = 0;
    step.weakest_pivot = 0;
    const AccuracyTest test(model, accuracy);
    bool stuck = false;
    const bool found = search_damping(model, accuracy, step, [&](double damping) {
      measure(model, damping, step);
      while (!stuck && step.iterations < accuracy.max_products) {
        choose_active_set(model, damping, step.x);
        step.accurate = test.met(active_.descent(), step.decrease, active_.free());
        if (step.accurate) return;
        const double before = step.decrease;
        // The largest violations enter first, since the rest are mostly correlated with them.
        active_.limit_entrants(kMostEntrants, step.x, model.metric);
        solve_on_face(model, damping, accuracy, test, step);
        stuck = !search(model, damping, step) && !descend(model, damping, accuracy, step);
        step.accurate = !stuck && step.decrease > accuracy.decisive &&
                        step.decrease - before < std::sqrt(accuracy.relative) * step.decrease;
        if (step.accurate) return;
      }
    });
    model.measure(step);
    step.accurate &= found;
    // Prox-gradient steps compare no values of the model, so its rounding errors do not stop them.
    if (stuck) fallback_.improve(model, accuracy, step);
  }

  std::string_view name() const override { return "projected_cg"; }

 private:
  static double damped_decrease(const CubicModel& model, double damping, View x, View product) {
    const double length = distance(x, model.centre, model.metric);
    return -dot_difference(model.gradient, model.centre, x) -
           model.penalty.change(model.centre, x) -
           (dot_difference(product, model.centre, x) + damping * length * length) / 2;
  }

  void measure(const CubicModel& model, double damping, Step& step) const {
    step.length = distance(step.x, model.centre, model.metric);
    step.curvature = dot_difference(product_, model.centre, step.x);
    step.decrease = damped_decrease(model, damping, step.x, product_);
  }

  void choose_active_set(const CubicModel& model, double damping, View x) {
    for (Index j = 0; j < model.dimension(); ++j) {
      gradient_[j] =
          model.gradient[j] + product_[j] + damping * model.metric[j] * (x[j] - model.centre[j]);
    }
    active_.choose(model, x, gradient_);
  }

  // The face's rows and columns of a preconditioner are again positive definite. One that is
  // factorised anew for each added diagonal is not used.
  void precondition(const CubicModel& model, View residual, Span out) {
    const Preconditioner* form = model.hessian.oracle().hessian_forms().preconditioner;
    if (form == nullptr || form->depends_on_added()) {
      for (Index k = 0; k < active_.size(); ++k)
        out[k] = residual[k] / model.metric[active_.free()[k]];
      return;
    }
    active_.scatter(residual, input_);
    model.hessian.forms().preconditioner->precondition(model.ridge, input_, output_);
    active_.gather(output_, out);
  }

  void solve_on_face(const CubicModel& model, double damping, const Accuracy& accuracy,
                     const AccuracyTest& test, Step& step) {
    const auto multiply = [&](View v, Span product) {
      active_.scatter(v, input_);
      model.hessian.apply(input_, output_);
      for (Index k = 0; const Index j : active_.free())
        product[k++] = output_[j] + (model.ridge[j] + damping * model.metric[j]) * input_[j];
    };
    const auto converged = [&](const ConjugateGradients::Result& progress) {
      const double decrease = step.decrease + progress.decrease;
      const bool left_face = active_.project(step.x, 1, direction_, trial_);
      return test.met(residual_, decrease, active_.free()) ||
             progress.slower_than(least_progress(accuracy.is_rough(decrease), left_face));
    };
    residual_.assign(active_.descent().begin(), active_.descent().end());
    direction_.assign(residual_.size(), 0.0);
    const auto result = cg_.solve(
        multiply, [&](View r, Span out) { precondition(model, r, out); }, converged,
        {accuracy.max_products - step.iterations}, direction_, residual_);
    step.iterations += result.iterations;
  }

  // False if no trial lowers the model. Each takes a product.
  bool search(const CubicModel& model, double damping, Step& step) {
    const auto decreases = [&](double /*fraction*/, bool /*clipped*/) {
      subtract(trial_, step.x, input_);
      model.hessian.apply(input_, output_);
      ++step.iterations;
      simd::add_scaled(1, product_, output_);
      return damped_decrease(model, damping, trial_, output_) > step.decrease;
    };
    if (!active_.search(step.x, direction_, kProductSearch, trial_, decreases)) return false;
    std::swap(step.x, trial_);
    std::swap(product_, output_);
    measure(model, damping, step);
    return true;
  }

  // On strongly correlated columns the projected search can fail. Prox-gradient steps cannot.
  bool descend(const CubicModel& model, double damping, Accuracy accuracy, Step& step) {
    const double before = step.decrease;
    accuracy.max_products = std::min(accuracy.max_products, step.iterations + kStepsOfFallback);
    fallback_.improve(model, accuracy, step);
    subtract(step.x, model.centre, input_);
    model.hessian.apply(input_, product_);
    measure(model, damping, step);
    return step.decrease > before;
  }

  ActiveSet active_;
  ConjugateGradients cg_;
  Vector product_;  // H w
  Vector gradient_, trial_;
  Vector input_, output_;        // of the Hessian or its preconditioner
  Vector direction_, residual_;  // on the face
  ProxGradient fallback_;
};

}  // namespace

std::unique_ptr<Subsolver> projected_cg_subsolver(const SubsolverSetting& /*setting*/) {
  return std::make_unique<ProjectedCg>();
}

}  // namespace proxcubic
