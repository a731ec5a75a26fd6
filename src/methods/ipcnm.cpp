// Algorithm 1, IPCNM, under any schedule.
#include "methods/method.hpp"

namespace proxcubic {
namespace {

class Ipcnm final : public Method {
 public:
  explicit Ipcnm(std::unique_ptr<Schedule> schedule) : schedule_(std::move(schedule)) {}

  Outcome minimise(View start, const Penalty& penalty, Monitor& monitor) override {
    schedule_->start(start, penalty, monitor, x_);  // line 1
    std::optional<Outcome> outcome;
    while (!outcome) outcome = schedule_->step(x_);  // lines 3 and 4, at most max_iterations times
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
