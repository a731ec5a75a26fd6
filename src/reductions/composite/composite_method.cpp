// An interior-point method takes about as many steps however the rows are conditioned, but each
// solves a linear system. Rounds of multipliers cost little more than a plain solve if few rows
// have kinks. What is likely to be cheaper goes first, until it has cost as much as the next would.
#include "reductions/composite/composite_method.hpp"

#include <utility>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "reductions/composite/model_steps.hpp"

namespace proxcubic {
namespace {

constexpr Index kLargestCheapBlock = 150;
constexpr Index kLargestDense = kLargestBlock / 2;
constexpr Index kCoordinatesForEachKink = 10;  // from which on the kinks are few

// The usual cost of ModelSteps, in passes over f: on products, and on a dense Hessian.
constexpr double kPassesByProducts = 2000;

double passes_by_blocks(Oracle& f) {
  constexpr double kHessians = 5, kFactors = 60, kCostOfMultiplication = 0.5;
  if (f.dimension() > std::min(kLargestDense, f.traits().largest_block)) return kInfinity;
  const double of_factor = kCostOfMultiplication * cube(static_cast<double>(f.dimension())) / 6;
  return (kFactors * of_factor / static_cast<double>(f.traits().samples) +
          kHessians * f.block_cost(all_indices(f.dimension()))) /
         f.traits().sample_cost;
}

Index rows_with_kinks(const MappedTerms& terms) {
  Index rows = 0;
  for (const MappedTerms::Part& part : terms.parts()) rows += part.g->smooth() ? 0 : part.size;
  return rows;
}

bool suits_model_steps(Composite& problem) {
  const Settings& settings = problem.settings();
  const auto parts = problem.terms().parts();
  const auto is_conic = [](const MappedTerms::Part& part) { return part.g->blocks() != nullptr; };
  return settings.chooses_subsolver() && settings.method == "ipcnm" &&
         problem.f().traits().has_value && problem.plain().blocks() != nullptr &&
         std::ranges::all_of(parts, is_conic);
}

}  // namespace

CompositeMethod::CompositeMethod(Oracle& f, const Settings& settings, MappedTerms terms)
    : problem_(f, settings, std::move(terms)), feasibility_(problem_) {
  constexpr auto kTerms = " linear constraints, penalties on linear maps or sums of penalties";
  require(f.traits().samples != kOnline, "an online problem cannot have", kTerms);
  require(!settings.theory(), "the schedule \"theory\" cannot be used with", kTerms);
  require(settings.subsolver != "svrg", "the subsolver \"svrg\" cannot be used with", kTerms);
  require(settings.gradient_tolerance == 0, "the option \"gradient_tolerance\" cannot be used with",
          kTerms);
  require(settings.gap_tolerance == 0 || f.dual() != nullptr,
          "the option \"gap_tolerance\" needs a built-in loss when there are", kTerms);
}

bool CompositeMethod::may_be_inactive() {
  const auto is_inequality = [](const MappedTerms::Part& part) {
    for (Index k = 0; k < part.size; ++k) {
      if (part.g->bounds(k).lower == part.g->bounds(k).upper) return false;
    }
    return part.is_box;
  };
  return problem_.f().dual() != nullptr && !problem_.settings().limits_iterations &&
         count_nonzeros(problem_.y) == 0 && !feasibility_.message() &&
         std::ranges::all_of(problem_.terms().parts(), is_inequality);
}

double CompositeMethod::violation_at(View user_x) {
  Vector x(user_x.size());
  problem_.f().from_user(user_x, x);
  problem_.terms().assess(x, problem_.current.terms);
  return problem_.current.terms.violation;
}

double CompositeMethod::terms_at(View x) {
  set_scale(1);
  problem_.terms().assess(x, problem_.current.terms);
  return problem_.current.terms.value;
}

std::optional<Outcome> CompositeMethod::by_rounds(double most_passes) {
  if (!rounds_) rounds_.emplace(problem_, feasibility_);
  return rounds_->minimise(most_passes);
}

// Nothing, if every way has given up.
std::optional<Outcome> CompositeMethod::by_model_steps() {
  using Source = HessianMatrix::Source;
  const auto steps = [this](Source source, double most_products = kInfinity) {
    return ModelSteps(problem_, feasibility_, source, most_products).minimise();
  };
  Oracle& f = problem_.f();
  if (f.hessian_forms().sparse != nullptr) return steps(Source::kSparseForm);
  if (f.dimension() <= kLargestCheapBlock) return steps(Source::kBlock);
  std::optional<Outcome> outcome;
  if (f.margins() == nullptr && HessianMatrix::is_diagonal(problem_))
    outcome = steps(Source::kDiagonal);
  const double by_blocks = passes_by_blocks(f);
  if (!outcome && kCoordinatesForEachKink * rows_with_kinks(problem_.terms()) <= f.dimension()) {
    outcome = by_rounds(std::min(by_blocks, kPassesByProducts));
    if (outcome == Outcome::kStalled) outcome = {};
  }
  if (!outcome && by_blocks > kPassesByProducts) outcome = steps(Source::kProducts, by_blocks);
  if (!outcome && by_blocks < kInfinity) outcome = steps(Source::kBlock);
  return outcome;
}

Outcome CompositeMethod::minimise(View start, const Penalty& penalty, Monitor& monitor) {
  if (!std::exchange(converged_, false)) std::ranges::fill(problem_.y, 0.0);
  problem_.start(start, penalty, monitor);
  if (feasibility_.message()) return Outcome::kInfeasible;
  std::optional<Outcome> outcome;
  if (suits_model_steps(problem_)) outcome = by_model_steps();
  if (!outcome) outcome = by_rounds(kInfinity);
  converged_ = outcome == Outcome::kConverged;
  if (converged_) problem_.settle_multipliers();
  return *outcome;
}

void CompositeMethod::describe(Results& results) {
  results.multipliers = problem_.terms().user_multipliers(problem_.y);
  if (feasibility_.message() == nullptr) return;
  results.own_message = feasibility_.message();
  results.explained = Outcome::kInfeasible;
}

}  // namespace proxcubic
