#include "problems/callbacks/callback_hessian.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Outside this range of |v|^2, H v may overflow or v . H v underflow.
constexpr Interval kSafeSquares{1e-100, 1e200};

}  // namespace

void CallbackHessian::draw(const Point& point, Index size, View metric, Random& random) {
  point_ = &point;
  metric_ = metric;
  sample_ = point.sample;
  sample_gradient_.clear();
  if (size < point.sample.size) {
    random.stratify(point.sample, size, drawn_);
    sample_ = Sample::of(drawn_);
  }
  if (caller_.problem().hvp != nullptr) return;
  if (sample_.size == point.sample.size) sample_gradient_ = point.gradient;
  // About the square root of the noise, relative to x or else to a Newton step.
  const double share = traits_.precision->of_differences();
  const double reach = std::max(norm(point.x, metric), dual_norm(point.gradient, metric) / 10);
  const double shortest = traits_.precision->of_shortest_difference() * reach;
  step_length_ = std::min(share * reach, std::max(shortest, traits_.precision->longest_difference));
  if (!(step_length_ > 0 && step_length_ < kInfinity)) step_length_ = share / 10;
}

// float32 has a narrow range, so there v is scaled by a power of two to a length of about one.
void CallbackHessian::call_hvp(Sample sample, View v, Span product) {
  const double square = simd::dot(v, v);
  const bool scales = traits_.precision->format > 0 && std::isnormal(square);
  const double factor = scales ? std::ldexp(1.0, std::ilogb(square) / 2) : 1;
  if (scales) {
    forward_.assign(v.size(), 0.0);
    simd::add_scaled(1 / factor, v, forward_);
  }
  if (!caller_.hvp(sample, point_->x, scales ? forward_ : v, product) &&
      square <= kSafeSquares.upper)
    fail(sample, "the hvp callback gave NaN or infinity where the gradient is finite");
  for (std::size_t j = 0; j < product.size() && scales; ++j) product[j] *= factor;
}

void CallbackHessian::apply_far(View v, Span product) {
  multiply(sample_, v,
           norm(point_->x, metric_) + dual_norm(point_->gradient, metric_) + step_length_, product);
}

void CallbackHessian::multiply(Sample sample, View v, double step_length, Span product) {
  // The NaN tells the subsolver that its direction has overflowed.
  if (!all_finite(v)) return std::fill(product.begin(), product.end(), kNaN);
  if (caller_.problem().hvp != nullptr) return call_hvp(sample, v, product);
  const double length = norm(v, metric_);
  if (length == 0) return std::fill(product.begin(), product.end(), 0.0);
  double step = step_length / length;
  if (!std::isnormal(step)) return std::fill(product.begin(), product.end(), kNaN);
  for (int attempt = 1; step != 0; step *= -std::pow(1e-2, attempt++)) {
    if (difference(sample, v, step, product)) return;
  }
  fail(sample, text("the ", caller_.problem().gradient_name(),
                    " callback gave NaN or infinity all around an iterate"));
}

// A cold start in mini-batches takes products before it has evaluated every term.
void CallbackHessian::fail(Sample sample, const std::string& message) {
  other_gradient_.resize(point_->x.size());
  if (caller_.gradient(sample, point_->x, other_gradient_)) throw CallbackFailed(message);
  throw CallbackFailed(
      text("the ", caller_.problem().gradient_name(),
           " callback gave NaN or infinity; start where f is finite, and check the callback"));
}

// A coordinate that cannot move along v without leaving its bounds moves against it instead.
bool CallbackHessian::difference(Sample sample, View v, double step, Span product) {
  const View x = point_->x;
  const Index dimension = std::ssize(x);
  for (Index j = 0; j < dimension; ++j) {
    const auto [lower, upper] = penalty_.bounds(j);
    const double room = std::max(upper - x[j], x[j] - lower);
    if (room > 0 && std::abs(step * v[j]) > room) step = room / std::abs(v[j]);
  }
  forward_.assign(x.begin(), x.end());
  backward_.assign(x.begin(), x.end());
  bool two_sided = false;
  for (Index j = 0; j < dimension; ++j) {
    const auto [lower, upper] = penalty_.bounds(j);
    if (const double moved = x[j] + step * v[j]; moved >= lower && moved <= upper) {
      forward_[j] = moved;
    } else {
      backward_[j] = std::clamp(x[j] - step * v[j], lower, upper);
      two_sided |= backward_[j] != x[j];
    }
  }
  other_gradient_.resize(dimension);
  if (two_sided && !caller_.gradient(sample, backward_, other_gradient_)) return false;
  const View base = two_sided ? other_gradient_ : gradient_at_x(sample);
  if (!caller_.gradient(sample, forward_, product)) return false;
  for (Index j = 0; j < dimension; ++j) product[j] = (product[j] - base[j]) / step;
  return true;  // the subsolver checks the product for overflow
}

View CallbackHessian::gradient_at_x(Sample sample) {
  Vector& gradient = sample.size == sample_.size ? sample_gradient_ : other_gradient_;
  if (sample.size != sample_.size || gradient.empty()) {
    gradient.resize(point_->x.size());
    caller_.gradient(sample, point_->x, gradient);
  }
  return gradient;
}

bool CallbackHessian::block(Indices coordinates, bool /*precise*/, Square& out) {
  const Index order = std::ssize(coordinates);
  out.assign_zero(order);
  unit_.assign(point_->x.size(), 0.0);
  product_.resize(unit_.size());
  for (Index j = 0; j < order; ++j) {
    traits_.pool->interrupt().poll();
    unit_[coordinates[j]] = 1;
    apply(unit_, product_);
    unit_[coordinates[j]] = 0;
    // The mean of the two triangles, since differences are not quite symmetric.
    for (Index i = 0; i < order; ++i) {
      out(std::max(i, j), std::min(i, j)) += product_[coordinates[i]] / (i == j ? 1 : 2);
    }
  }
  // Differences across a kink can give entries that no convex function has.
  for (Index j = 0; j < order && caller_.problem().hvp == nullptr; ++j) {
    for (Index i = j + 1; i < order; ++i) {
      const double most = std::sqrt(std::abs(out(i, i))) * std::sqrt(std::abs(out(j, j)));
      out(i, j) = std::clamp(out(i, j), -most, most);
    }
  }
  return true;
}

// The user's preconditioner cannot take the added diagonal into account.
void CallbackHessian::precondition(View /*added*/, View r, Span z) {
  const double square = simd::dot(r, r);
  if (!(square > kSafeSquares.lower && square < kSafeSquares.upper)) {
    for (std::size_t j = 0; j < r.size(); ++j) z[j] = r[j] / metric_[j];
    return;
  }
  if (!caller_.precondition(sample_, point_->x, r, z)) {
    throw CallbackFailed("the preconditioner callback gave NaN or infinity");
  }
  if (const double inner_product = simd::dot(r, z); inner_product <= 0) {
    throw Inconsistent(text("the preconditioner is not positive definite: v . solve(v) is ",
                            inner_product, " where v . v is ", square));
  }
}

void CallbackHessian::add_term(Index i, double scale, View v, Span sum) {
  product_.resize(v.size());
  multiply(sample_.part(i, 1), v, product_);
  simd::add_scaled(scale, product_, sum);
}

Sample CallbackHessian::batch_at(Indices places) {
  batch_.resize(places.size());
  for (std::size_t k = 0; k < places.size(); ++k) batch_[k] = sample_[places[k]];
  return Sample::of(batch_);
}

void CallbackHessian::apply_batch(Indices places, View v, Span product) {
  multiply(batch_at(places), v, product);
}

bool CallbackHessian::gradient_of_batch(Indices places, View v, Span gradient) {
  forward_ = point_->x;
  simd::add_scaled(1, v, forward_);
  penalty_.project(forward_);
  return all_finite(forward_) && caller_.gradient(batch_at(places), forward_, gradient);
}

bool CallbackHessian::term_norms(View metric, Span norms) {
  if (caller_.problem().hessian_norm == nullptr) return false;
  const double least = std::ranges::min(metric);
  for (Index i = 0; i < terms(); ++i) {
    norms[i] = caller_.hessian_norm(sample_[i], point_->x) / least;
  }
  return true;
}

}  // namespace proxcubic
