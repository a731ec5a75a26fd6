// Algorithm 1, IPCNM, under any schedule.
#include "methods/method.hpp"

namespace proxcubic {

std::optional<Outcome> cubic_newton_step(Schedule& schedule, Point& x) {
  if (const auto limit = schedule.estimate_derivatives(x)) return limit;  // line 3: g_t and H_t
  do {
    schedule.minimise_model(x);      // line 4: equation (3), inexactly
  } while (!schedule.take_step(x));  // x_{t+1}
  return schedule.conclude(x);
}

namespace {

class Ipcnm final : public Method {
 public:
  explicit Ipcnm(std::unique_ptr<Schedule> schedule) : schedule_(std::move(schedule)) {}

  Outcome minimise(View start, const Penalty& penalty, Monitor& monitor) override {
    schedule_->start(start, penalty, monitor, x_);  // line 1
    std::optional<Outcome> outcome;
    while (!outcome) outcome = cubic_newton_step(*schedule_, x_);  // line 2
    return *outcome;
  }

 private:
  std::unique_ptr<Schedule> schedule_;
  Point x_;
};

}  // namespace

std::unique_ptr<Method> ipcnm(std::unique_ptr<Schedule> schedule) {
  return std::make_unique<Ipcnm>(std::move(schedule));
}

}  // namespace proxcubic
