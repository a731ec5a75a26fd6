// Dual ascent for a scalar loss. A turn uses the row's tangent, which is renewed once an epoch.
#include "base/costs.hpp"
#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/dual_ascent.hpp"

namespace proxcubic {
namespace {

// Along such a move of its margin, a smooth loss is nearly quadratic and its slope stays feasible.
constexpr double kShortMove = 0.5;
constexpr double kShareOfMismatch = 0.25;  // that a row with a piecewise loss may leave

class ScalarAscent final : public DualAscent {
 public:
  ScalarAscent(const Glm& glm, Index seed, ThreadPool& pool)
      : DualAscent(glm, 1, seed, pool),
        loss_(*glm.scalar_loss()),
        quadratic_(loss_.third_derivative_bound(0) == 0),
        piecewise_(loss_.piecewise()),
        rows_(count()) {
    std::ranges::fill(rows_, Row());
  }

  // A row that reaches an end of its slopes leaves the rest of the sum to the others.
  void dual_point(DualPoint& dual) const override {
    Buffer<double> slopes(count()), shares(count());
    for (Index i = 0; i < count(); ++i) {
      slopes[i] = rows_[i].dual;
      shares[i] = rows_[i].at.curvature;
    }
    dual.assign(glm_.rows(), 0.0);
    for (int round = 0; round < kMostBalancings; ++round) {
      const double move = glm_.intercept() ? simd::sum(slopes) / simd::sum(shares) : 0;
      const auto balance = [&](Index first, Index end) {
        double clipped = 0;
        for (Index i = first; i < end; ++i) {
          const double moved = slopes[i] - (std::isfinite(move) ? move * shares[i] : 0);
          const auto [lower, upper] = loss_.slopes(targets_[i]);
          dual[glm_rows_[i]] = slopes[i] = std::clamp(moved, weight(i) * lower, weight(i) * upper);
          if (slopes[i] == moved) continue;
          shares[i] = 0;
          ++clipped;
        }
        return clipped;
      };
      if (pool_.sum_over(count(), costs::kLossRow, balance) == 0 || !glm_.intercept()) return;
    }
  }

 private:
  // The weighted loss's derivatives at z.
  struct Tangent {
    double z, slope, curvature;
  };
  struct Row {
    double dual;
    Tangent at;
  };

  Tangent tangent(Index i, double z) const {
    double value = 0, slope = 0, curvature = 0;
    loss_.evaluate({&z, 1}, View(targets_).subspan(i, 1),
                   {{&value, 1}, {&slope, 1}, {&curvature, 1}});
    return {z, weight(i) * slope, weight(i) * curvature};
  }

  // Newton's method, inside a bracket, for the z at which the mismatch below is zero.
  Tangent settle(Index i, double margin, double stiffness) const {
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

  double take_turns(Indices rows, double negligible, Copy& copy) override {
    const double longest = quadratic_ ? kInfinity : kShortMove;
    const double intercept_rate = copy.intercept_rates[0];
    double intercept = copy.intercepts[0], total = 0;
    for (const Index i : rows) {
      Row& row = rows_[i];
      const double margin = data_->dot(stored_row(i), copy.coefficients) +
                            (intercept + (offsets_.empty() ? 0 : offsets_[i]));
      const double stiffness = copy.rate * squares_[i] + intercept_rate;
      // Only the last operations wait for the margin.
      const auto newton_move = [&] {
        return (margin - (row.at.z + stiffness * (row.at.slope - row.dual))) *
               (1 / (1 + stiffness * row.at.curvature));
      };
      double move = newton_move();
      if (piecewise_ || std::abs(move) > longest) {
        row.at = settle(i, margin, stiffness);
        move = piecewise_ ? 0 : std::clamp(newton_move(), -kShortMove, kShortMove);
      }
      row.at.z += move;
      row.at.slope += move * row.at.curvature;
      const double change = row.at.slope - row.dual;
      // The dual's gain, with a stand-in where the loss has no curvature at this z.
      const double curvature = row.at.curvature > 0 ? row.at.curvature : weight(i);
      const double gain = change * (stiffness + 1 / curvature) * change / 2;
      total += gain;
      if (gain <= negligible) continue;
      row.dual += change;
      data_->add_row(stored_row(i), -copy.rate * change, copy.coefficients);
      intercept -= intercept_rate * change;
    }
    copy.intercepts[0] = intercept;
    return total;
  }

  void prefetch(Index i) const override { __builtin_prefetch(&rows_[i]); }

  double review(Sample rows, Span sums, Span total_curvatures) override {
    RowValues z, values, slopes, curvatures;
    double loss = 0, sum = 0, curvature = 0;
    for (Index first = rows.first, end = first + rows.size; first < end; first += kBatchRows) {
      const auto size = static_cast<std::size_t>(std::min(kBatchRows, end - first));
      for (std::size_t k = 0; k < size; ++k) z[k] = rows_[first + k].at.z;
      loss_.evaluate(View(z).first(size), View(targets_).subspan(first, size),
                     {{values.data(), size}, {slopes.data(), size}, {curvatures.data(), size}});
      for (Index k = 0; k < static_cast<Index>(size); ++k) {
        Row& row = rows_[first + k];
        row.at = {z[k], weight(first + k) * slopes[k], weight(first + k) * curvatures[k]};
        loss += weight(first + k) * values[k];
        sum += row.dual;
        curvature += row.at.curvature;
      }
    }
    sums[0] += sum;
    total_curvatures[0] += curvature;
    return loss;
  }

  const Loss& loss_;
  bool quadratic_, piecewise_;
  Buffer<Row> rows_;
};

}  // namespace

std::unique_ptr<DualAscent> scalar_ascent(const Glm& glm, Index seed, ThreadPool& pool) {
  return std::make_unique<ScalarAscent>(glm, seed, pool);
}

}  // namespace proxcubic
