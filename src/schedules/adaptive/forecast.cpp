#include "schedules/adaptive/forecast.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr std::size_t kAnswers = 3;
constexpr double kMostUnevenness = 2;  // of two steps in a row
constexpr double kShareOfStep = 0.5;   // by which the guess may miss the start

}  // namespace

void Forecast::record(const Point& answer) {
  answers_.push_front({.x = answer.x, .gradient = answer.gradient});
  if (answers_.size() > kAnswers) answers_.pop_back();
}

// Lagrange's polynomial. A point's place along the line is its product with the last change in the
// gradient, which does not depend on the units of x.
const Point* Forecast::near(View start, View metric) {
  if (answers_.size() < kAnswers) return nullptr;
  subtract(answers_[0].gradient, answers_[1].gradient, gradient_change_);
  const double last = dot_difference(gradient_change_, answers_[1].x, answers_[0].x);
  const double next = dot_difference(gradient_change_, answers_[0].x, start) / last;
  const double before = dot_difference(gradient_change_, answers_[2].x, answers_[1].x) / last;
  const auto even = [](double step) {
    return step > 1 / kMostUnevenness && step < kMostUnevenness;
  };
  if (!even(next) || !even(before)) return nullptr;
  const double second = -next * (next + 1 + before) / before;
  const double third = next * (next + 1) / (before * (1 + before));
  for (const auto part : {&Point::x, &Point::gradient}) {
    const View a = answers_[0].*part, b = answers_[1].*part, c = answers_[2].*part;
    Vector& guess = guess_.*part;
    guess.resize(a.size());
    for (std::size_t j = 0; j < a.size(); ++j)
      guess[j] = a[j] + second * (b[j] - a[j]) + third * (c[j] - a[j]);
  }
  const double miss = distance(guess_.x, start, metric);
  return miss < kShareOfStep * distance(answers_[0].x, start, metric) ? &guess_ : nullptr;
}

}  // namespace proxcubic
