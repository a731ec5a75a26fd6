// For a separable h and a Hessian known only by its products: conjugate gradients on the
// coordinates that are free or want to be, then a projection back onto their signs and bounds.
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "subsolvers/gradient.hpp"

namespace proxcubic {
namespace {

constexpr double kRoughest = 1e-6;  // a relative accuracy below this is a precise one
constexpr double kSlowShare = 0.3;
constexpr double kSlowShareIfPrecise = 0.01;
constexpr int kMostHalvings = 4;
constexpr Index kStepsOfFallback = 50;

class ProjectedCg final : public Subsolver {
 public:
  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    for (Vector* vector :
         {&product_, &subgradient_, &descent_, &search_, &bent_, &move_, &moved_product_}) {
      vector->assign(model.dimension(), 0.0);
    }
    step.x.assign(model.centre.begin(), model.centre.end());
    step.iterations = 0;
    step.weakest_pivot = 0;
    const AccuracyTest test(model, accuracy);
    bool stuck = false;
    const bool found = search_damping(model, accuracy, step, [&](double damping) {
      measure(model, damping, step);
      while (!stuck && step.iterations < accuracy.max_products) {
        choose_face(model, damping, step);
        step.accurate = test.met(subgradient_, step.decrease);
        if (step.accurate) return;
        const double before = step.decrease;
        conjugate_gradients(model, damping, accuracy, test, step);
        stuck = !project(model, damping, step) && !descend(model, damping, accuracy, step);
        step.accurate = !stuck && step.decrease > accuracy.decisive &&
                        step.decrease - before < std::sqrt(accuracy.relative) * step.decrease;
        if (step.accurate) return;
      }
    });
    model.measure(step);
    step.accurate &= found;
    if (stuck) fallback_.improve(model, accuracy, step);  // which compares no values
  }

  std::string_view name() const override { return "projected_cg"; }

 private:
  // A coordinate of the face, the piece of its penalty that it stays on, and its state in the run.
  struct Member {
    Index j;
    Interval piece;
    double added;  // to the Hessian's diagonal
    double residual;
    double step = 0;
  };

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

  // Admits the largest KKT violations first, since the rest are mostly correlated with them.
  void choose_face(const CubicModel& model, double damping, const Step& step) {
    const ElasticNet& net = *model.penalty.separable();
    face_.clear();
    entrants_.clear();
    for (Index j = 0; j < model.dimension(); ++j) {
      const ScalarPenalty h = net.at(j);
      const double damped = damping * model.metric[j];
      const double x = step.x[j];
      subgradient_[j] =
          h.subgradient(x, model.gradient[j] + product_[j] + damped * (x - model.centre[j]));
      if (const Interval piece = h.piece(x); piece.lower < piece.upper) {
        face_.push_back({j, piece, h.l2 + damped, -subgradient_[j]});
      } else if (subgradient_[j] != 0) {
        entrants_.push_back(
            {j, h.piece_towards(x, -subgradient_[j]), h.l2 + damped, -subgradient_[j]});
      }
    }
    const auto last = entrants_.begin() + std::min(std::ssize(entrants_), std::ssize(face_) + 256);
    std::ranges::nth_element(entrants_, last, std::greater(), [&](const Member& member) {
      return member.residual / model.metric[member.j] * member.residual;
    });
    face_.insert(face_.end(), entrants_.begin(), last);
  }

  // The face's rows and columns of a preconditioner are again positive definite. One that is
  // factorised anew for each added diagonal is not used.
  void precondition(const CubicModel& model) {
    const Preconditioner* form = model.hessian.oracle().hessian_forms().preconditioner;
    if (form == nullptr || form->depends_on_added()) {
      for (const Member& m : face_) descent_[m.j] = m.residual / model.metric[m.j];
      return;
    }
    std::ranges::fill(move_, 0.0);
    for (const Member& m : face_) move_[m.j] = m.residual;
    model.hessian.forms().preconditioner->precondition(model.ridge, move_, descent_);
  }

  void conjugate_gradients(const CubicModel& model, double damping, const Accuracy& accuracy,
                           const AccuracyTest& test, Step& step) {
    std::ranges::fill(search_, 0.0);
    std::ranges::fill(subgradient_, 0.0);
    double last_square = kInfinity;
    double gained = 0;
    for (Index done = 1; step.iterations < accuracy.max_products; ++done) {
      precondition(model);
      double square = 0;
      for (const Member& m : face_) square += descent_[m.j] * m.residual;
      for (const Member& m : face_) {
        search_[m.j] = descent_[m.j] + square / last_square * search_[m.j];
      }
      model.hessian.apply(search_, bent_);
      ++step.iterations;
      double curvature = 0;
      for (const Member& m : face_) {
        bent_[m.j] += m.added * search_[m.j];
        curvature += search_[m.j] * bent_[m.j];
      }
      if (!(curvature > damping * simd::weighted_square(search_, model.metric) / 2)) return;
      const double distance = square / curvature;
      bool on_face = true;
      for (Member& m : face_) {
        m.step += distance * search_[m.j];
        subgradient_[m.j] = m.residual -= distance * bent_[m.j];
        on_face &= step.x[m.j] + m.step >= m.piece.lower && step.x[m.j] + m.step <= m.piece.upper;
      }
      last_square = square;
      const double gain = distance * square / 2;
      gained += gain;
      if (test.met(subgradient_, step.decrease + gained)) return;
      // The face may be wrong, so stop when progress slows. Where F's digits are at stake, a
      // restart costs too much unless the step has left the face.
      const bool rough =
          step.decrease + gained > accuracy.decisive && accuracy.relative > kRoughest;
      const double share = rough ? kSlowShare : on_face ? 0 : kSlowShareIfPrecise;
      if (static_cast<double>(done) * gain < share * gained) return;
    }
  }

  // False if no projection of a fair part of the run's step lowers the model.
  bool project(const CubicModel& model, double damping, Step& step) {
    double fraction = 1;
    for (int halvings = 0; halvings <= kMostHalvings; ++halvings, fraction /= 3) {
      trial_ = step.x;
      for (const Member& m : face_) {
        trial_[m.j] = std::clamp(step.x[m.j] + fraction * m.step, m.piece.lower, m.piece.upper);
      }
      subtract(trial_, step.x, move_);
      model.hessian.apply(move_, moved_product_);
      ++step.iterations;
      simd::add_scaled(1, product_, moved_product_);
      if (damped_decrease(model, damping, trial_, moved_product_) > step.decrease) {
        std::swap(step.x, trial_);
        std::swap(product_, moved_product_);
        measure(model, damping, step);
        return true;
      }
    }
    return false;
  }

  // Projections can undo a step on strongly correlated columns; prox-gradient steps cannot fail.
  bool descend(const CubicModel& model, double damping, Accuracy accuracy, Step& step) {
    const double before = step.decrease;
    accuracy.max_products = std::min(accuracy.max_products, step.iterations + kStepsOfFallback);
    fallback_.improve(model, accuracy, step);
    subtract(step.x, model.centre, move_);
    model.hessian.apply(move_, product_);
    measure(model, damping, step);
    return step.decrease > before;
  }

  std::vector<Member> face_, entrants_;
  Vector product_;  // H w
  Vector subgradient_, descent_, search_, bent_, trial_, move_, moved_product_;
  ProxGradient fallback_;
};

}  // namespace

std::unique_ptr<Subsolver> projected_cg_subsolver(const SubsolverSetting& /*setting*/) {
  return std::make_unique<ProjectedCg>();
}

}  // namespace proxcubic
