// For a sparse Hessian and a separable h: three methods in turn. Relaxation sweeps run until they
// have cost as much as a factor. They suffice for a well-conditioned model, and on a mesh they find
// the active set. Projected Newton steps follow. Each frees only the neighbours of free
// coordinates, so if the active set keeps changing, an interior-point method takes over.
#include <optional>

#include "base/costs.hpp"
#include "subsolvers/active_set.hpp"
#include "subsolvers/sparse/interior_point.hpp"
#include "subsolvers/sparse/stale_step.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

// A factorisation cannot be interrupted, and may cost no more than a subsolver's most products.
constexpr auto kMostSweepsInFactor = static_cast<double>(Accuracy().max_products);

// Sweeps run in batches, each a fraction of all before it, so that its gain estimates what is left.
constexpr Index kSmallestBatch = 4;
constexpr Index kBatchesToDouble = 4;

constexpr double kSweepsBetweenSteps = 0.1;  // as a fraction of a factor's cost
constexpr int kMostNewtonSteps = 12;         // which cost less than an interior-point solve
constexpr ActiveSet::Backtracking kSparseSearch{.trials = 20, .divisor = 4};

class SparseNewton final : public Subsolver {
 public:
  explicit SparseNewton(const SubsolverSetting& setting)
      : fallback_(auto_subsolver(setting)),
        // Pairs need the same terms at both ends. Without values, or on few coordinates, the
        // schedule reads the Hessian at every iterate.
        may_be_stale_(!setting.theory && setting.oracle.traits().samples == 1 &&
                      setting.oracle.traits().has_value &&
                      setting.oracle.traits().dimension > kLargestReadInFull) {}

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    if (!system_) analyse(model);
    if (too_large_) return fallback_->minimise(model, accuracy, step);
    step.weakest_pivot = 0;  // unknown
    const bool warm = model.only_eta_changed && !was_stale_;
    was_stale_ = may_be_stale_ && sweeps_left_ <= 0 && accuracy.relative > 0 &&
                 stale_.minimise(model, accuracy, *system_, step);
    if (was_stale_) return;
    model_.reset(model, model.hessian.forms().sparse->sparse(), warm);
    const Goal goal(model, accuracy);
    const Index factorisations = system_->factorisations();
    step.iterations = 0;
    // Prefer too long a guess: too much damping costs less than too little.
    step.length = std::max(step.length, model_.length());
    const bool found = search_damping(model, accuracy, step, [&](double damping) {
      // If differencing errors have made the matrix indefinite, more damping avoids long steps that
      // gain nothing.
      const double error = model.hessian.forms().sparse->error_of_entries();
      model_.set_damping(system_->was_indefinite() ? std::max(damping, error) : damping);
      step.accurate = solve(goal, step.iterations);
      step.length = model_.length();
      step.decrease = model_.decrease();
    });
    model_.write_step(step);
    step.accurate &= found && system_->convex();
    if (may_be_stale_) stale_.restart(model_, system_->factorisations() > factorisations);
  }

  std::string_view name() const override { return too_large_ ? fallback_->name() : "sparse"; }

 private:
  void analyse(const CubicModel& model) {
    const SparsePattern& pattern = model.hessian.forms().sparse->sparse().pattern();
    system_.emplace(pattern, model.hessian.traits().pool->interrupt());
    const double sweep_cost = static_cast<double>(pattern.size()) +
                              costs::kRelaxationUpdate * static_cast<double>(pattern.order());
    const double sweeps = system_->factor_cost() / sweep_cost;
    too_large_ = sweeps > kMostSweepsInFactor;
    if (too_large_) return;
    sweeps_left_ = system_->factor_cost() > costs::kLeastForSweeps ? static_cast<Index>(sweeps) : 0;
    sweeps_between_steps_ = 1 + static_cast<Index>(kSweepsBetweenSteps * sweeps);
  }

  bool solve(const Goal& goal, Index& iterations) {
    if (sweep_first(goal, iterations) || take_newton_steps(goal, iterations)) return true;
    if (model_.cubic().penalty.smooth()) return false;
    const Index before = system_->factorisations();
    const bool met = InteriorPoint(model_, *system_).minimise(goal);
    iterations += system_->factorisations() - before;
    return take_newton_steps(goal, iterations) || met;
  }

  bool sweep_first(const Goal& goal, Index& iterations) {
    for (Index done = 0; sweeps_left_ > 0; ++iterations) {
      const Index batch = std::max(kSmallestBatch, done / kBatchesToDouble);
      const double before = model_.decrease();
      model_.relax(batch);
      done += batch;
      sweeps_left_ -= batch;
      if (goal.met(model_.subgradient(), model_.decrease(), model_.decrease() - before))
        return true;
    }
    return false;
  }

  bool take_newton_steps(const Goal& goal, Index& iterations) {
    for (int steps = 0; steps < kMostNewtonSteps; ++steps) {
      ++iterations;
      const double before = model_.decrease();
      if (!model_.cubic().penalty.smooth()) model_.relax(sweeps_between_steps_);
      const double left = step_on_face(goal) ? 0 : model_.decrease() - before;
      if (goal.met(model_.subgradient(), model_.decrease(), left)) return true;
    }
    return false;
  }

  // True if the active set is unchanged: no coordinate was clipped, and no fixed one would move.
  bool step_on_face(const Goal& goal) {
    const Index dimension = model_.cubic().dimension();
    active_.clear();
    for (Index j = 0; j < dimension; ++j)
      active_.add(j, model_.penalty(j), model_.x()[j], model_.subgradient()[j]);
    added_.assign(dimension, kInfinity);
    for (const Index j : active_.free()) added_[j] = model_.added(j);
    system_->newton_step(model_, added_, goal, newton_step_);
    direction_.resize(active_.size());
    active_.gather(newton_step_, direction_);
    bool same_face = true;
    active_.search(model_.x(), direction_, kSparseSearch, trial_,
                   [&](double /*fraction*/, bool clipped) {
                     same_face &= !clipped;
                     return model_.move_if_lower(trial_) || same_face;
                   });
    for (Index j = 0; j < dimension; ++j) {
      same_face &= added_[j] < kInfinity || model_.subgradient()[j] == 0;
    }
    return same_face;
  }

  std::unique_ptr<Subsolver> fallback_;
  bool may_be_stale_;
  bool was_stale_ = false;  // the last step
  bool too_large_ = false;
  Index sweeps_left_ = 0;  // before the first factorisation
  Index sweeps_between_steps_ = 0;
  std::optional<NewtonSystem> system_;
  SparseModel model_;
  StaleStep stale_;
  ActiveSet active_;
  Vector added_, newton_step_, trial_;
  Vector direction_;  // on the face
};

}  // namespace

std::unique_ptr<Subsolver> sparse_newton_subsolver(const SubsolverSetting& setting) {
  return std::make_unique<SparseNewton>(setting);
}

}  // namespace proxcubic
