#include "stopping/noise.hpp"

#include <array>
#include <bit>
#include <utility>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kFloat32 = std::numeric_limits<float>::epsilon() / 2;

// A relative error below the first is float64's rounding, and one above the second is a mistake.
constexpr Interval kNoiseLevels{1e-12, 1e-3};

constexpr std::array kFourthDifference{1.0, -4.0, 6.0, -4.0, 1.0};
constexpr double kSumOfItsSquares = 70;

constexpr double kLeastStride = 20 * kFloat32;  // of x, which a callback may round to float32
constexpr double kStretch = 100;                // of that, for a second opinion
constexpr double kLargestError = 30;            // over the typical one
constexpr double kMostPredicted = 100;          // over a contradiction, where noise is the cause
constexpr double kHidden = 10;                  // a signal below this multiple of the noise

// A prox's argument is moved to these shares of its distance from the result, and at random by
// these shares of the result.
constexpr std::array kSharesOfProxStep{0.61, 1.37};
constexpr std::array kSharesOfArgument{1e-7, 1e-5, 1e-4, 1e-3};

bool fits_in_float32(double number) { return static_cast<float>(number) == number; }

// Whole numbers and simple fractions fit too, but leave its last eight bits zero.
bool fills_float32(double number) {
  return std::bit_cast<std::uint32_t>(static_cast<float>(number)) % 256 != 0;
}

double as_noise(double relative_error) {
  return relative_error > kNoiseLevels.lower && relative_error < kNoiseLevels.upper ? relative_error
                                                                                    : 0;
}

double size_of_values(const Point& point, const CubicModel& model) {
  return std::abs(point.value) + std::abs(model.penalty.value(point.x)) +
         simd::weighted_square(point.x, model.metric);
}

double size_of_gradients(const Point& point, const CubicModel& model) {
  return norm(point.x, model.metric) + dual_norm(point.gradient, model.metric);
}

}  // namespace

void Noise::observe(const Point& point) {
  if (!may_be_float32_ || oracle_.margins() != nullptr) return;
  const View gradient = point.gradient_of_f.empty() ? point.gradient : point.gradient_of_f;
  may_be_float32_ = std::ranges::all_of(gradient, fits_in_float32);
  const bool has_filled = precision_.format > 0 || std::ranges::any_of(gradient, fills_float32);
  precision_.format = may_be_float32_ && has_filled ? kFloat32 : 0;
  if (!is_measured_) precision_.values = precision_.gradients = precision_.format;
}

// A random stride of about this length in the metric. It points away from a bound that is near.
void Noise::choose_line(View x, const CubicModel& model, double spacing, double least_share) {
  stride_.resize(x.size());
  const auto points = static_cast<double>(kFourthDifference.size());
  for (Index j = 0; j < std::ssize(x); ++j) {
    const double even = spacing / std::sqrt(static_cast<double>(x.size()) * model.metric[j]);
    const double stride = (1 + random_.uniform()) * std::max(least_share * std::abs(x[j]), even);
    const auto [lower, upper] = model.penalty.bounds(j);
    const double above = (upper - x[j]) / (points + 1), below = (x[j] - lower) / (points + 1);
    const bool up = std::min(above, below) >= stride ? random_.sign() > 0 : above > below;
    stride_[j] = up ? std::min(stride, above) : -std::min(stride, below);
  }
}

// Hamming's method, as in More and Wild (2011): over short strides, a fourth difference leaves next
// to nothing of a smooth function. The line leaves out x, which may be on a kink.
Noise::Measured Noise::measure(const Point& point, const CubicModel& model, double spacing,
                               double stretch) {
  choose_line(point.x, model, spacing, stretch * kLeastStride);
  probe_.x = point.x;
  probe_.sample = point.sample;
  const double root = std::sqrt(kSumOfItsSquares);
  double of_values = 0;
  difference_.assign(point.x.size(), 0.0);
  bool finite = true;
  for (const double weight : kFourthDifference) {
    model.hessian.poll();
    simd::add_scaled(1, stride_, probe_.x);
    finite = all_finite(probe_.x) && oracle_.evaluate(probe_);
    if (!finite) break;
    of_values += weight / root * (probe_.value - point.value);
    simd::add_scaled(weight / root, probe_.gradient, difference_);
  }
  Measured measured{
      as_noise(std::abs(of_values) / size_of_values(point, model)),
      as_noise(dual_norm(difference_, model.metric) / size_of_gradients(point, model))};
  if (!finite) measured = {};
  if (measured.gradients == 0) std::ranges::fill(difference_, 0.0);
  return measured;
}

// A wrong callback gives cause at every step, so it is measured ever more rarely.
bool Noise::is_due() const {
  return oracle_.margins() == nullptr && std::has_single_bit(causes_ + 1);
}

// Takes the last measurement. True if it is far above what was known.
bool Noise::adopt(const Measured& measured) {
  const Precision before = precision_;
  precision_.gradients = std::max(precision_.gradients, measured.gradients);
  precision_.values = std::max({precision_.values, measured.values, measured.gradients});
  errors_ = difference_;
  const bool raised = !std::exchange(is_measured_, true) || precision_.values > 2 * before.values ||
                      precision_.gradients > 2 * before.gradients;
  if (raised) causes_ = 0;
  return raised;
}

bool Noise::explains_contradiction(const Point& point, const CubicModel& model,
                                   double contradiction, double predicted) {
  const bool due = is_due();
  ++causes_;
  if (!due) return false;
  const double spacing =
      std::sqrt(std::clamp(predicted, contradiction, kMostPredicted * contradiction));
  Measured measured = measure(point, model, spacing);
  const double size = size_of_values(point, model);
  const double of_slopes = measured.gradients * size_of_gradients(point, model) * spacing;
  const double of_values = std::max(measured.values, measured.gradients) * size;
  if (kLargestError * of_slopes >= contradiction) return adopt(measured);
  if (!(kLargestError * of_values >= contradiction)) return false;
  measured.values = std::max(measured.values, contradiction / size / 2);
  return adopt(measured);
}

// A kink can also stop a search and spoil a difference, but only noise is the same over longer
// strides.
bool Noise::explains_failure(const Point& point, const CubicModel& model) {
  measure_prox(point, model);
  const bool due = is_due();
  ++causes_;
  if (!due) return false;
  const Measured first = measure(point, model, 0);
  if (first.gradients <= (is_measured_ ? 2 * precision_.gradients : 0)) return false;
  const double ratio = measure(point, model, 0, kStretch).gradients / first.gradients;
  return std::max(ratio, 1 / ratio) < kHidden && adopt(first);
}

// Returns its length, and leaves the prox's argument and result.
double Noise::prox_gradient_step(const Point& point, const CubicModel& model) {
  weights_.assign(model.metric.begin(), model.metric.end());
  model.penalty.conform(weights_);
  for (Vector* vector : {&forward_, &landed_, &again_}) vector->resize(weights_.size());
  for (std::size_t j = 0; j < weights_.size(); ++j)
    forward_[j] = point.x[j] - point.gradient[j] / weights_[j];
  model.penalty.prox(forward_, weights_, landed_);
  return distance(landed_, point.x, weights_);
}

// If x is the prox of v with step t, it is also that of x + c (v - x) with step c t, for any c > 0.
// Returns by how far it is not.
double Noise::error_along_normal(const Penalty& penalty) {
  double error = 0;
  for (const double share : kSharesOfProxStep) {
    for (std::size_t j = 0; j < weights_.size(); ++j) {
      difference_[j] = landed_[j] + share * (forward_[j] - landed_[j]);
      stride_[j] = weights_[j] / share;
    }
    penalty.prox(difference_, stride_, again_);
    error = std::max(error, distance(again_, landed_, weights_));
  }
  return error;
}

// Each prox gives a subgradient of h. Returns by how much those of nearby arguments contradict
// convexity, as they do if the results miss a constraint by varying amounts.
double Noise::contradiction_in_prox(const Penalty& penalty) {
  double most = 0;
  for (const double share : kSharesOfArgument) {
    for (std::size_t j = 0; j < weights_.size(); ++j)
      difference_[j] = forward_[j] + share * random_.sign() *
                                         (std::abs(landed_[j]) + share * std::abs(forward_[j]));
    penalty.prox(difference_, weights_, again_);
    double first = 0, last = 0;
    for (std::size_t j = 0; j < weights_.size(); ++j) {
      const double move = weights_[j] * (again_[j] - landed_[j]);
      first += move * (forward_[j] - landed_[j]);
      last += move * (difference_[j] - again_[j]);
    }
    const double change = penalty.change(landed_, again_);
    const double rounding =
        kFewRoundings * norm(forward_, weights_) * distance(again_, landed_, weights_);
    most = std::max(most, std::max(first - change, change - last) - rounding);
  }
  return most;
}

void Noise::measure_prox(const Point& point, const CubicModel& model) {
  if (!model.penalty.forms().is_callback) return;
  prox_gradient_step(point, model);
  for (Vector* vector : {&difference_, &stride_}) vector->resize(weights_.size());
  const double size = norm(forward_, weights_), slope = distance(forward_, landed_, weights_);
  const double contradiction = contradiction_in_prox(model.penalty);
  const double of_values =
      as_noise(contradiction / (slope * size + std::abs(model.penalty.value(landed_))));
  precision_.prox = std::max(as_noise(error_along_normal(model.penalty) / size), of_values);
  of_prox_ = of_values > 0 ? contradiction : 0;
}

bool Noise::hides(const Point& point, const CubicModel& model, double predicted) {
  if (!is_known()) return false;
  const double size = size_of_gradients(point, model);
  const double of_f = is_measured_ ? dual_norm(errors_, model.metric) : precision_.format * size;
  return predicted <= kHidden * of_prox_ ||
         prox_gradient_step(point, model) <= kHidden * (of_f + precision_.prox * size);
}

// Noise is small beside a signal: a long move changes the gradient by far more.
bool Noise::has_signal(const Point& point, const CubicModel& model) {
  const double noise = dual_norm(errors_, model.metric);
  choose_line(point.x, model, noise / kNoiseLevels.upper, kNoiseLevels.upper);
  probe_.x = point.x;
  simd::add_scaled(1, stride_, probe_.x);
  if (!all_finite(probe_.x) || !oracle_.evaluate(probe_)) return true;
  simd::add_scaled(-1, point.gradient, probe_.gradient);
  return dual_norm(probe_.gradient, model.metric) > kHidden * noise;
}

bool Noise::confirms(const Point& point, const CubicModel& model, double predicted, double fall) {
  measure_prox(point, model);
  if (!is_measured_ && precision_.format == 0) return hides(point, model, predicted);
  // Rounded outputs can agree by chance.
  for (int attempt = 0; attempt < 2; ++attempt) {
    const Measured measured = measure(point, model, prox_gradient_step(point, model));
    adopt(measured);
    const double of_values =
        measured.values * size_of_values(point, model) + kFloat32 * std::abs(point.value);
    if (fall > kHidden * (of_values + of_prox_)) break;
    if (hides(point, model, predicted)) return measured.gradients == 0 || has_signal(point, model);
    if (measured.gradients > 0) break;
  }
  return false;
}

}  // namespace proxcubic
