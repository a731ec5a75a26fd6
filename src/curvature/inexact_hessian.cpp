#include "curvature/inexact_hessian.hpp"

#include <utility>

#include "base/costs.hpp"
#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kProductsOfCopy = 4;

}  // namespace

void InexactHessian::renew(const Point& point, View metric, const Effort& effort) {
  move_to(point, metric);
  effort_ = effort;
  coordinates_.clear();
  sampled_ = false;
  rounded_ = false;
}

void InexactHessian::move_to(const Point& point, View metric) {
  point_ = &point;
  metric_ = metric;
  drawn_ = nullptr;
  if (!constant_factor_) factored_.clear();
}

void InexactHessian::multiply_block(View v, Span product) const {
  if (!mirrored_) return multiply_by_lower(block_, v, product);
  for (Index j = 0; j < block_.order(); ++j) product[j] = simd::dot(block_.column(j), v);
}

void InexactHessian::add_to_block(const Correction& correction, double sign) {
  const auto& [change, predicted, seen, expected] = correction;
  for (Index j = 0; j < block_.order(); ++j) {
    const Index top = mirrored_ ? 0 : j;
    const Span column = block_.column(j).subspan(top);
    simd::add_scaled(sign * change[j] / seen, View(change).subspan(top), column);
    simd::add_scaled(-sign * predicted[j] / expected, View(predicted).subspan(top), column);
  }
}

void InexactHessian::reserve_correction() {
  for (Vector* vector : {&last_correction_.change, &last_correction_.predicted, &step_})
    vector->reserve(oracle_.dimension());
}

void InexactHessian::correct(View step, View gradient_change) {
  constexpr double kMostMismatch = 1e3;  // beyond this, an update would cost the block its digits
  const Index order = std::ssize(coordinates_);
  if (order == 0) return;
  Correction& update = last_correction_;
  update.change.resize(order);
  update.predicted.resize(order);
  step_.resize(order);
  for (Index k = 0; k < order; ++k) {
    step_[k] = step[coordinates_[k]];
    update.change[k] = gradient_change[coordinates_[k]];
  }
  multiply_block(step_, update.predicted);
  update.seen = simd::dot(step_, update.change);
  update.expected = simd::dot(step_, update.predicted);
  if (!(kMostMismatch * update.seen > update.expected &&
        kMostMismatch * update.expected > update.seen))
    return;
  add_to_block(update, 1);
  if (oracle_.dual() != nullptr) corrections_.push_back(update);  // only a gap takes them back
}

void InexactHessian::undo_corrections() {
  for (; !coordinates_.empty() && !corrections_.empty(); corrections_.pop_back()) {
    add_to_block(corrections_.back(), -1);
  }
}

Index InexactHessian::size_for(Index coordinates, double term_cost) const {
  if (traits().caches_hessian) return point_->sample.size;
  const auto all = static_cast<double>(point_->sample.size);
  const double needed = effort_.terms_per_coordinate * static_cast<double>(coordinates + 20);
  // Past a point, more terms cannot speed up a step, unless f is quadratic and all make it exact.
  const double useful = traits().quadratic ? kInfinity : 12 * needed;
  const double size = std::clamp(effort_.spare_passes * pass_cost() / term_cost, needed, useful);
  return static_cast<Index>(size < 0.6 * all ? size : all);
}

// A term's Hessian has a rank for each class whose probability is not near 0 or 1.
Index InexactHessian::product_size() const {
  const auto rank = static_cast<Index>(std::sqrt(traits().classes));
  return size_for(oracle_.dimension() / rank, traits().sample_cost);
}

// Where a sample is no use, rows with far less than the mean curvature can still be thinned out.
Index InexactHessian::thinned(Index size) const {
  const double times_all = effort_.terms_per_coordinate / 6;
  if (!traits().thins || traits().quadratic || pass_cost() < costs::kLeastForThinning) return size;
  if (size < point_->sample.size || times_all > 7) return size;
  return static_cast<Index>(times_all * static_cast<double>(size));
}

Hessian& InexactHessian::draw(Index size) {
  if (drawn_ == nullptr || drawn_size_ != size) {
    last_drawn_ = drawn_ = &oracle_.hessian(*point_, size, metric_, random_);
    from_all_ = oracle_.is_whole(point_->sample);
    drawn_size_ = size;
    last_products_ = std::exchange(products_, 0);
    sampled_ |= size < point_->sample.size || drawn_->terms() != point_->sample.size;
  }
  return *drawn_;
}

void InexactHessian::apply(View v, Span product) {
  poll();
  if (block_is_whole()) return multiply_block(v, product);
  Hessian& drawn = terms();
  // A rounded copy costs a few products, or one if that has to pick rows out of columns. The last
  // draw tells how many this one will see.
  const bool picked = traits().run > 1 && drawn.terms() < point_->sample.size;
  const bool pays = std::max(++products_, last_products_) > (picked ? 1 : kProductsOfCopy);
  Float32Products* float32 = oracle_.hessian_forms().float32;
  if (pays && !effort_.precise && float32 != nullptr) rounded_ |= float32->use_float32();
  drawn.apply(v, product);
}

const Square& InexactHessian::block(Indices coordinates) {
  lower_block(coordinates);
  if (!std::exchange(mirrored_, true)) block_.mirror_lower();
  return block_;
}

const Square& InexactHessian::lower_block(Indices coordinates) {
  if (!std::ranges::equal(coordinates, coordinates_) || coordinates.empty()) {
    const double term_cost = oracle_.block_cost(coordinates);
    const Index size = size_for(std::ssize(coordinates), term_cost);
    coordinates_.clear();
    corrections_.clear();
    mirrored_ = false;
    rounded_ |= !draw(size).block(coordinates, effort_.precise, block_);
    coordinates_.assign(coordinates.begin(), coordinates.end());
    cost_at_hand_ = term_cost * static_cast<double>(size);
  }
  return block_;
}

const Factor& InexactHessian::factor(Indices coordinates) {
  coordinates_.clear();
  if (!coordinates.empty() && std::ranges::equal(coordinates, factored_)) return factor_;
  poll();
  const Index size = size_for(4 * std::ssize(coordinates), traits().sample_cost);
  factored_.clear();
  draw(thinned(size));
  oracle_.hessian_forms().factor->factor(coordinates, factor_);
  factored_.assign(coordinates.begin(), coordinates.end());
  constant_factor_ = traits().quadratic && size == traits().samples && from_all_;
  return factor_;
}

double InexactHessian::pass_cost() const {
  return traits().sample_cost * static_cast<double>(point_->sample.size);
}

double InexactHessian::product_cost() const {
  const auto dimension = static_cast<double>(oracle_.dimension());
  if (block_is_whole()) return costs::kBlockEntry * dimension * dimension;
  return traits().sample_cost * static_cast<double>(product_size()) + dimension;
}

double InexactHessian::factor_cost(Indices coordinates) const {
  const GramFactor* form = oracle_.hessian_forms().factor;
  if (form == nullptr) return kInfinity;
  return form->factor_cost(coordinates) * static_cast<double>(point_->sample.size);
}

double InexactHessian::block_cost(Indices coordinates) {
  if (std::ranges::equal(coordinates, coordinates_)) return 0;
  if (std::ssize(coordinates) > traits().largest_block) return kInfinity;
  const double term_cost = oracle_.block_cost(coordinates);
  return term_cost * static_cast<double>(size_for(std::ssize(coordinates), term_cost));
}

}  // namespace proxcubic
