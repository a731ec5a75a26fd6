#include "subsolvers/polyhedral/cluster_newton.hpp"

#include "base/costs.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {

double ClusterNewton::prepare(const CubicModel& model, const Step& step) {
  model.penalty.forms().polyhedral->find_face(step.x, face_);
  first_intercept_ = model.dimension() - model.hessian.traits().intercepts;
  variables_.clear();
  for (const Face::Cluster& cluster : face_.clusters) variables_.push_back(cluster.level);
  variables_.insert(variables_.end(), step.x.begin() + first_intercept_, step.x.end());
  if (order() > kLargestBlock) return kInfinity;
  const double reading = choose_coordinates(model, step.x);
  // Each cluster that is removed costs a solve and an update of the factor.
  const double removals = share_removed_ * cube(static_cast<double>(order())) * costs::kVectorEntry;
  return reading + 2 * model.hessian.product_cost() + costs::cholesky(order()) + removals;
}

// Returns the cost of reading the Hessian on the face.
double ClusterNewton::choose_coordinates(const CubicModel& model, View x) {
  const Indices at_hand = model.hessian.at_hand();
  coordinates_.assign(at_hand.begin(), at_hand.end());
  if (std::ssize(at_hand) == model.dimension()) return 0;
  coordinates_.clear();
  for (Index j = 0; j < model.dimension(); ++j) {
    if (x[j] != 0 || j >= first_intercept_) coordinates_.push_back(j);
  }
  const double by_block = coordinates_.empty() ? 0 : model.hessian.block_cost(coordinates_);
  const double by_products = static_cast<double>(order()) * model.hessian.product_cost();
  if (by_products < by_block) coordinates_.clear();
  return std::min(by_block, by_products);
}

void ClusterNewton::scatter(Index variable, double value, Span x) const {
  if (variable >= clusters()) {
    x[first_intercept_ + variable - clusters()] = value;
    return;
  }
  for (const auto& [j, direction] : face_.members_of(variable)) x[j] = direction * value;
}

// The transpose of the map from the variables to x.
void ClusterNewton::gather(View by_coordinate, Span by_variable) const {
  double sum = 0;
  for (Index c = 0; c < clusters(); ++c) {
    if (!falling()) sum = 0;
    for (const auto& [j, direction] : face_.members_of(c)) sum += direction * by_coordinate[j];
    by_variable[c] = sum;
  }
  std::ranges::copy(by_coordinate.subspan(first_intercept_), by_variable.begin() + clusters());
}

const Square* ClusterNewton::find_block(const CubicModel& model) {
  if (coordinates_.empty()) return nullptr;
  if (std::ranges::equal(coordinates_, model.hessian.at_hand()))
    return &model.hessian.block(coordinates_);
  model.hessian.terms().block(coordinates_, true, block_);
  block_.mirror_lower();
  return &block_;
}

// From input_, which is mostly zeros, to the face's coordinates of product_.
void ClusterNewton::multiply(const CubicModel& model, const Square* block, double damping) {
  std::ranges::fill(product_, 0.0);
  if (block == nullptr) model.hessian.apply(input_, product_);
  for (Index q = 0; block != nullptr && q < block->order(); ++q) {
    const double entry = input_[coordinates_[q]];
    for (Index p = 0; entry != 0 && p < block->order(); ++p)
      product_[coordinates_[p]] += entry * (*block)(p, q);
  }
  for (Index j = 0; j < model.dimension(); ++j)
    product_[j] += damping * model.metric[j] * input_[j];
}

// The quadratic model with the damping of the step so far.
void ClusterNewton::set_system(const CubicModel& model, const Step& step) {
  const double damping = model.damping(step.length);
  model.gradient_at(step, input_, product_);
  for (Index j = 0; j < model.dimension(); ++j)
    product_[j] += damping * model.metric[j] * input_[j];
  gradient_.resize(order());
  gather(product_, gradient_);

  const Square* block = find_block(model);
  hessian_.resize(order());
  std::ranges::fill(input_, 0.0);
  for (Index k = 0; k < order(); ++k) {
    scatter(k, 1, input_);
    multiply(model, block, damping);
    gather(product_, hessian_.column(k));
    scatter(k, 0, input_);
  }
  double slope = 0;
  for (Index c = 0; c < clusters() && falling(); ++c) {
    gradient_[c] += slope += face_.clusters[c].slope;
    if (c == 0) continue;
    simd::add_scaled(1, hessian_.column(c - 1), hessian_.column(c));
    variables_[c - 1] -= variables_[c];
  }
}

void ClusterNewton::find_direction() {
  direction_.assign(order(), 0.0);
  simd::add_scaled(-1, gradient_, direction_);
  cholesky_.solve(direction_);
  if (falling() || clusters() == 0) return;
  normal_.assign(order(), 0.0);
  std::fill_n(normal_.begin(), clusters(), 1.0);
  cholesky_.solve(normal_);
  const auto total = [this](View entries) { return simd::sum(entries.first(clusters())); };
  simd::add_scaled(-total(direction_) / total(normal_), normal_, direction_);
}

// True if the step ended at the boundary.
bool ClusterNewton::advance() {
  double fraction = 1;
  Index blocking = -1;
  for (Index c = 0; c < clusters(); ++c) {
    if (!(direction_[c] < 0 && variables_[c] < -fraction * direction_[c])) continue;
    fraction = std::max(0.0, -variables_[c] / direction_[c]);
    blocking = c;
  }
  simd::add_scaled(fraction, direction_, variables_);
  if (blocking < 0) return false;
  variables_[blocking] = 0;
  cholesky_.remove(blocking);
  for (double& entry : gradient_) entry *= 1 - fraction;
  return true;
}

void ClusterNewton::improve(const CubicModel& model, Step& step) {
  if (order() == 0) return;
  set_system(model, step);
  cholesky_.factorise(hessian_, Vector(order()), all_indices(order()));
  Index removed = 0;
  for (; removed <= clusters(); ++removed) {
    model.hessian.poll();
    find_direction();
    if (!advance()) break;
  }
  share_removed_ =
      std::midpoint(share_removed_, static_cast<double>(removed) / static_cast<double>(order()));
  if (!all_finite(variables_)) return;
  trial_ = step;
  for (Index k = order() - 1; k >= 0; --k) {
    if (k < clusters()) variables_[k] = std::max(0.0, variables_[k]);
    if (k + 1 < clusters() && falling()) variables_[k] += variables_[k + 1];
    scatter(k, variables_[k], trial_.x);
  }
  model.penalty.project(trial_.x);
  subtract(trial_.x, model.centre, input_);
  model.hessian.apply(input_, product_);
  trial_.curvature = simd::dot(input_, product_);
  model.measure(trial_);
  // Near the minimiser, the model's values differ by less than their rounding errors.
  const double rounding =
      kFewRoundings * model.penalty.value(step.x) +
      kFewRoundings * dual_norm(model.gradient, model.metric) * norm(step.x, model.metric);
  if (trial_.decrease > step.decrease - rounding) std::swap(step, trial_);
}

}  // namespace proxcubic
