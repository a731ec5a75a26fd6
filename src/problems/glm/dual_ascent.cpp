#include "problems/glm/dual_ascent.hpp"

#include <utility>

#include "base/limits.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Along such a move of its margin, a smooth loss is nearly quadratic and its slope stays feasible.
constexpr double kShortMove = 0.5;
constexpr double kShareOfMismatch = 0.25;  // that a row with a piecewise loss may leave

// The intercept acts as a column with this share of a row's mean square; a longer one would make
// all rows overlap. But an epoch should divide its error by this much.
constexpr double kShareForIntercept = 0.1;
constexpr double kLeastGainOfIntercept = 30;

// Rows that are nearly copies hold most of the error. Those with this multiple of the mean gap get
// further turns, up to a share of an epoch, and those with this share of it need not move.
constexpr double kGapOfBusy = 2, kShareOfExtraTurns = 0.5;
constexpr double kGapOfIdle = 0.005;

constexpr std::size_t kRowsAhead = 4;  // that are being loaded

}  // namespace

DualAscent::DualAscent(const Glm& glm, Index seed)
    : glm_(glm),
      loss_(*glm.scalar_loss()),
      data_(*glm.matrix().rows),
      quadratic_(loss_.third_derivative_bound(0) == 0),
      piecewise_(loss_.piecewise()),
      random_(seed),
      rows_(glm.rows()),
      x_(glm.dimension()) {
  Vector sums(glm.rows()), squares(glm.rows());
  add_column_sums(*data_.transposed(), {}, sums, squares, nullptr);
  for (Index i = 0; i < glm.rows(); ++i) {
    if (glm.weight(i) == 0) squares[i] = 0;
    rows_[i].square = squares[i];
    if (glm.weight(i) > 0) order_.push_back(i);
  }
  mean_square_ = simd::sum(squares) / static_cast<double>(order_.size());
  renew_tangents();
}

void DualAscent::set_ridge(double ridge) {
  const double last = std::exchange(rate_, 1 / (ridge * static_cast<double>(glm_.rows())));
  for (Index j = 0; j < data_.cols() && last > 0; ++j) x_[j] *= rate_ / last;
  negligible_ = 0;
}

DualAscent::Tangent DualAscent::tangent(Index i, double z) const {
  double value = 0, slope = 0, curvature = 0;
  loss_.evaluate({&z, 1}, glm_.targets().subspan(i, 1),
                 {{&value, 1}, {&slope, 1}, {&curvature, 1}});
  return {z, glm_.weight(i) * slope, glm_.weight(i) * curvature};
}

// Newton's method, inside a bracket, for the z at which the mismatch below is zero.
DualAscent::Tangent DualAscent::settle(Index i, double margin, double stiffness) const {
  const auto mismatch = [&](const Tangent& at) {
    return at.z - margin + stiffness * (at.slope - rows_[i].dual);
  };
  Tangent at = rows_[i].at;
  const double first = mismatch(at);
  // The mismatch rises at least as fast as z.
  Interval bracket{std::min(at.z, at.z - first), std::max(at.z, at.z - first)};
  for (int tangents = 0; tangents < kMostAttempts; ++tangents) {
    const double z = at.z - mismatch(at) / (1 + stiffness * at.curvature);
    const bool inside = tangents == 0 || (z > bracket.lower && z < bracket.upper);
    if (tangents > 0 && inside && !piecewise_ && std::abs(z - at.z) <= kShortMove) break;
    at = tangent(i, inside ? z : (bracket.lower + bracket.upper) / 2);
    if (piecewise_ && std::abs(mismatch(at)) <= kShareOfMismatch * std::abs(first)) break;
    (mismatch(at) < 0 ? bracket.lower : bracket.upper) = at.z;
  }
  return at;
}

void DualAscent::take_turn(Index i) {
  ++turns_;
  Row& row = rows_[i];
  double margin = 0;
  data_.multiply({i, 1}, x_, {&margin, 1});
  margin += intercept_ + (glm_.offsets().empty() ? 0 : glm_.offsets()[i]);
  const double stiffness = rate_ * row.square + rate_of_intercept_;
  const auto newton_move = [&] {
    return (margin - row.at.z - stiffness * (row.at.slope - row.dual)) /
           (1 + stiffness * row.at.curvature);
  };
  double move = newton_move();
  if (piecewise_ || (!quadratic_ && std::abs(move) > kShortMove)) {
    row.at = settle(i, margin, stiffness);
    move = piecewise_ ? 0 : std::clamp(newton_move(), -kShortMove, kShortMove);
  }
  row.at.z += move;
  row.at.slope += move * row.at.curvature;
  const double change = row.at.slope - row.dual;
  // The dual's gain, with a stand-in where the loss has no curvature at this z.
  const double curvature = row.at.curvature > 0 ? row.at.curvature : glm_.weight(i);
  row.gap = change * (stiffness + 1 / curvature) * change / 2;
  if (row.gap <= negligible_) return;
  row.dual += change;
  const double factor = -rate_ * change;
  data_.add_transposed({i, 1}, {&factor, 1}, x_);
  intercept_ -= rate_of_intercept_ * change;
}

// Returns the mean loss there.
double DualAscent::renew_tangents() {
  RowValues z, values, slopes, curvatures;
  double total = 0;
  for (Index first = 0; first < glm_.rows(); first += kBatchRows) {
    const auto size = static_cast<std::size_t>(std::min(kBatchRows, glm_.rows() - first));
    for (std::size_t k = 0; k < size; ++k) z[k] = rows_[first + k].at.z;
    loss_.evaluate(View(z).first(size), glm_.targets().subspan(first, size),
                   {{values.data(), size}, {slopes.data(), size}, {curvatures.data(), size}});
    for (Index k = 0; k < static_cast<Index>(size); ++k) {
      const double weight = glm_.weight(first + k);
      if (weight == 0) continue;
      rows_[first + k].at = {z[k], weight * slopes[k], weight * curvatures[k]};
      total += weight * values[k];
    }
  }
  return total / static_cast<double>(glm_.rows());
}

void DualAscent::move_multiplier() {
  double sum = 0, curvature = 0;
  for (const Row& row : rows_) {
    sum += row.dual;
    curvature += row.at.curvature;
  }
  rate_of_intercept_ = std::max(kShareForIntercept * rate_ * mean_square_,
                                curvature > 0 ? kLeastGainOfIntercept / curvature : 0);
  intercept_ -= rate_of_intercept_ * sum;
}

// Returns the sum of their gaps.
double DualAscent::take_turns(std::span<Index> order, const Interrupt& interrupt) {
  interrupt.poll();
  random_.shuffle(order);
  double gap = 0;
  for (std::size_t k = 0; k < order.size(); ++k) {
    const Index later = order[std::min(k + kRowsAhead, order.size() - 1)];
    data_.prefetch(later);
    __builtin_prefetch(&rows_[later]);
    take_turn(order[k]);
    gap += rows_[order[k]].gap;
  }
  return gap;
}

DualAscent::Estimate DualAscent::epoch(const Interrupt& interrupt) {
  const auto count = static_cast<double>(glm_.rows());
  if (glm_.intercept()) move_multiplier();
  const auto extra = static_cast<std::size_t>(kShareOfExtraTurns * count);
  for (std::size_t turns = busy_.size(); turns > 0 && turns <= extra; turns += busy_.size())
    take_turns(busy_, interrupt);
  const double gap = take_turns(order_, interrupt) / count;
  negligible_ = kGapOfIdle * gap;
  busy_.clear();
  std::ranges::copy_if(order_, std::back_inserter(busy_),
                       [&](Index i) { return rows_[i].gap > kGapOfBusy * gap; });
  if (glm_.intercept()) x_.back() = intercept_;
  const View w = View(x_).first(data_.cols());
  return {renew_tangents() + simd::dot(w, w) / (2 * rate_ * count), gap};
}

// A row that reaches an end of its slopes leaves the rest of the sum to the others.
void DualAscent::dual_point(DualPoint& dual) const {
  const auto limits = [this](Index i) {
    const auto [lower, upper] = loss_.slopes(glm_.targets()[i]);
    return Interval{glm_.weight(i) * lower, glm_.weight(i) * upper};
  };
  dual.assign(rows_.size(), 0.0);
  Vector shares(rows_.size());
  for (const Index i : order_) {
    dual[i] = std::clamp(rows_[i].dual, limits(i).lower, limits(i).upper);
    shares[i] = rows_[i].at.curvature;
  }
  bool balanced = !glm_.intercept();
  for (int round = 0; round < kMostBalancings && !balanced; ++round) {
    const double move = simd::sum(dual) / simd::sum(shares);
    if (!std::isfinite(move)) return;
    balanced = true;
    for (const Index i : order_) {
      const double moved = dual[i] - move * shares[i];
      dual[i] = std::clamp(moved, limits(i).lower, limits(i).upper);
      if (dual[i] == moved) continue;
      shares[i] = 0;
      balanced = false;
    }
  }
}

}  // namespace proxcubic
