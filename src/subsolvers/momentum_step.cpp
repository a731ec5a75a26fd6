#include "subsolvers/momentum_step.hpp"

#include <utility>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// The curvature falls fast until a step proves too long, as in Barzilai and Borwein's method. Each
// such step takes the fourth root of the factor, up to this.
constexpr double kSlowestFall = 0.9;
constexpr double kMargin = 1.3;      // over the curvature that the last step met
constexpr double kFarTooLong = 1.5;  // that curvature over the assumed one

}  // namespace

double MomentumStep::momentum() const { return std::max(0.0, (steps_ - 1) / (steps_ + 2)); }

bool MomentumStep::restart() { return std::exchange(steps_, 0) > 1; }

double MomentumStep::minimise(const CubicModel& model, Step& step) {
  const View x = model.centre;
  for (Vector* vector : {&move_, &change_, &forward_, &step.x}) vector->resize(x.size());
  const double beta = momentum(), size = 1 / curvature_;
#pragma omp simd
  for (std::size_t j = 0; j < x.size(); ++j)
    forward_[j] = x[j] + beta * move_[j] - size * (model.gradient[j] + beta * change_[j]);
  model.penalty.prox(forward_, model.metric, step.x);
  // The search is given the parabola whose minimum is at the step.
  step.curvature = 0;
  model.measure(step);
  if (!(step.decrease > 0) && restart()) return minimise(model, step);
  step.curvature = step.decrease;
  step.decrease /= 2;
  step.accurate = std::isfinite(step.decrease);
  step.iterations = 0;
  step.weakest_pivot = 1;
  double square = 0;
#pragma omp simd reduction(+ : square)
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double own = step.x[j] - x[j] - beta * move_[j];
    square += own * own;
  }
  return curvature_ * square / 2;
}

// "Own" is the part of the full step that is not momentum.
void MomentumStep::learn(const Point& from, const Point& to, double multiple) {
  const double beta = momentum(), to_full = 1 / multiple;
  double square = 0, bend = 0, own_square = 0, own_bend = 0, overlap = 0;
#pragma omp simd reduction(+ : square, bend, own_square, own_bend, overlap)
  for (std::size_t j = 0; j < move_.size(); ++j) {
    const double move = to.x[j] - from.x[j], change = to.gradient[j] - from.gradient[j];
    const double own = to_full * move - beta * move_[j];
    square += move * move;
    bend += move * change;
    own_square += own * own;
    own_bend += own * (to_full * change - beta * change_[j]);
    overlap += own * move;
    move_[j] = move;
    change_[j] = change;
  }
  if (bend > 0) least_curvature_ = std::min(least_curvature_, bend / square);
  const double met = own_bend / own_square;
  if (multiple < 1 || met > kFarTooLong * curvature_)
    fall_ = std::min(kSlowestFall, std::sqrt(std::sqrt(fall_)));
  if (const double next = std::fmax(fall_ * curvature_, kMargin * met); std::isnormal(next))
    curvature_ = next;
  steps_ = multiple < 1 || overlap < 0 ? 0 : steps_ + 1;
}

}  // namespace proxcubic
