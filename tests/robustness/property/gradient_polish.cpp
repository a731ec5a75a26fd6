#include <algorithm>
#include <cmath>

#include "polish.hpp"
#include "prox.hpp"
#include "smooth_part.hpp"

namespace support {
namespace {

// F is compared after each round of steps.
constexpr int kStepsInRound = 40;
constexpr int kMostRounds = 50;
constexpr int kMostDoublings = 60;
constexpr double kRelaxation = 0.9;  // of the Lipschitz estimate, in each step

class GradientPolish {
 public:
  explicit GradientPolish(const Instance& p) : p_(p), f_(p) {
    floor_ = kNegligibleExcess * f_.move_to(Vector(p.dimension()));
    // The weights share one step size, as the prox needs. Each intercept has its own.
    metric_ = f_.stiffness();
    for (Index k = 0; k < p.penalised(); ++k) common_ = std::max(common_, metric_[p.place(k)]);
    for (Index k = 0; k < p.penalised(); ++k) metric_[p.place(k)] = common_;
  }

  Polished run(Vector x) {
    x = step_from(x);
    Vector best = x;
    double lowest = value_at(x);
    Vector ahead = x;
    double age = 0;
    for (int round = 0; round < kMostRounds; ++round) {
      for (int steps = 0; steps < kStepsInRound; ++steps) {
        const Vector next = step_from(ahead);
        double uphill = 0;
        for (std::size_t j = 0; j < x.size(); ++j) {
          uphill += metric_[j] * (ahead[j] - next[j]) * (next[j] - x[j]);
        }
        age = uphill > 0 ? 0 : age + 1;
        for (std::size_t j = 0; j < x.size(); ++j) {
          ahead[j] = next[j] + age / (age + 3) * (next[j] - x[j]);
        }
        x = next;
      }
      const double gain = lowest - value_at(x);
      if (gain > 0) {
        lowest -= gain;
        best = x;
      }
      if (std::abs(gain) <= kNegligibleGain * lowest + floor_) return {best, true};
    }
    return {best, false};
  }

 private:
  double value_at(const Vector& x) const {
    const Reals exact(x.begin(), x.end());
    return static_cast<double>(mean_loss(p_, exact.data()) - least_loss(p_) +
                               penalty_value(p_, exact.data()));
  }

  // The step is shortened until the gradient changes no faster along it than was assumed.
  Vector step_from(const Vector& y) {
    f_.move_to(y);
    const Vector gradient = f_.gradient();
    Vector x(y.size());
    Vector w(p_.penalised());
    lipschitz_ *= kRelaxation;
    for (int doublings = 0; doublings < kMostDoublings; ++doublings, lipschitz_ *= 2) {
      for (std::size_t j = 0; j < y.size(); ++j)
        x[j] = y[j] - gradient[j] / lipschitz_ / metric_[j];
      for (Index k = 0; k < p_.penalised(); ++k) w[k] = x[p_.place(k)];
      w = prox_without_ridge(p_.h, 1 / lipschitz_ / common_, w);
      for (Index k = 0; k < p_.penalised(); ++k) x[p_.place(k)] = w[k];
      f_.move_to(x);
      const Vector later = f_.gradient();
      double surplus = 0;
      for (std::size_t j = 0; j < y.size(); ++j) {
        surplus +=
            (later[j] - gradient[j] - lipschitz_ * metric_[j] * (x[j] - y[j])) * (x[j] - y[j]);
      }
      if (surplus <= 0) break;
    }
    return x;
  }

  const Instance& p_;
  SmoothPart f_;
  Vector metric_;
  double common_ = 0;
  double floor_ = 0;
  double lipschitz_ = 1;
};

}  // namespace

Polished polish_by_gradient(const Instance& p, Vector x) {
  return GradientPolish(p).run(std::move(x));
}

}  // namespace support
