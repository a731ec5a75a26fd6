#include "problems/glm/glm_gap.hpp"

#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kPassesForGap = 2;
constexpr double kUnnoticedCost = 2e5;

// A lower bound on the least eigenvalue of the block scaled to a unit diagonal, if it is above the
// noise in the block's entries; else zero.
double least_eigenvalue(const Square& block, double noise) {
  Square shifted;
  double shift = 0.5;
  for (int round = 0; round < 16 && shift > 4 * noise; ++round, shift /= 8) {
    shifted = block;
    for (Index j = 0; j < block.order(); ++j) shifted(j, j) *= 1 - shift;
    if (block.order() == 1 || factorise_cholesky(shifted)) return shift - noise;
  }
  return 0;
}

bool is_ones(const Design& design, Indices columns) {
  return columns.size() == 1 && columns[0] == design.features();
}

}  // namespace

bool gram_of(Design& design, Sample sample, View weights, Indices columns, bool precise,
             Square& out) {
  if (!is_ones(design, columns)) return design.gram(sample, weights, columns, precise, out);
  out.assign_zero(1);
  out(0, 0) = simd::sum(weights);
  return true;
}

double gram_cost_of(Design& design, Indices columns) {
  return is_ones(design, columns) ? 1 : design.gram_row_cost(columns);
}

bool GlmGap::affords(Oracle& oracle, Indices coordinates, bool at_any_cost) const {
  const Index order = std::ssize(coordinates);
  if (order > std::min(kLargestBlock, glm_.rows() * glm_.outputs())) return false;
  if (at_any_cost || (order == 1 && coordinates[0] >= glm_.penalised())) return true;
  const auto rows = static_cast<double>(glm_.rows());
  const double cost = rows * oracle.block_cost(coordinates) + cube(static_cast<double>(order)) / 30;
  return cost <= kPassesForGap * rows * oracle.traits().sample_cost + kUnnoticedCost;
}

// The worst relative error of a sum over the rows.
double GlmGap::rounding() const {
  return kEpsilon / 2 * static_cast<double>(glm_.rows() + 2 * glm_.outputs() + 32);
}

void GlmGap::measure_columns() {
  const Moments& moments = glm_.matrix().moments;
  const Index features = design_.features();
  if (!glm_.weights().empty()) heaviest_ = std::ranges::max(glm_.weights());
  spreads_.assign(glm_.dimension(), 1.0);
  sizes_.assign(glm_.dimension(), 1.0);
  for (Index j = 0; j < features; ++j) {
    const double square = moments.variances[j] + moments.means[j] * moments.means[j];
    sizes_[j] = std::sqrt(square) + std::abs(design_.centres()[j]);
    const double lost = (4 * rounding() + 1e-12) * heaviest_ * sizes_[j] * sizes_[j];
    spreads_[j] = sizes_[j] > 0 ? std::sqrt(design_.scales()[j] + lost) : 0;
  }
  for (Index j = features; j < glm_.penalised(); ++j) {
    sizes_[j] = sizes_[j - features];
    spreads_[j] = spreads_[j - features];
  }
}

double GlmGap::tilt(const Point& point, const RowSummary& rows, double slope_error,
                    Indices independent, const Square& block) const {
  if (independent.empty()) return 0;
  if (block.order() == 0) return kInfinity;
  // Squared lengths in the inverse of the block's diagonal.
  double gradient = 0;
  double sizes = 0;
  double longest_row = 0;
  for (Index k = 0; k < block.order(); ++k) {
    const Index j = independent[k];
    const double slope = std::abs(point.gradient[j]) + slope_error * sizes_[j];
    const double size = sizes_[j] / block(k, k) * sizes_[j];
    gradient += slope / block(k, k) * slope;
    sizes += size;
    longest_row += size * static_cast<double>(j < glm_.penalised() ? glm_.rows() : 1);
  }
  const double noise = 8 * rounding() * rows.steepest * heaviest_ * sizes +
                       kEpsilon * static_cast<double>(block.order() * block.order());
  const double eigenvalue = least_eigenvalue(block, noise);
  // Minorants::drop needs room for twice the move in any row's predictor.
  const double move = std::sqrt(gradient) * std::sqrt(longest_row) / eigenvalue;
  return eigenvalue > 0 && 2 * move <= rows.reach ? gradient / eigenvalue : kInfinity;
}

double GlmGap::bound(const Point& point, const Penalty& penalty, const RowSummary& rows,
                     Indices flat, Indices independent, const Square& block) {
  if (sizes_.empty()) measure_columns();
  const double slope_size = std::sqrt(rows.slope_square);
  const double cancelled = 16 * kEpsilon * std::sqrt(rows.cancelled_square);
  const double slope_error = rounding() * slope_size + cancelled;
  const double turn = tilt(point, rows, slope_error, independent, block);
  const double lever = std::isfinite(turn) ? std::sqrt(turn * rows.steepest) : 0;

  radii_.resize(sizes_.size());
  double terms = 0;
  double count = 16;
  for (std::size_t j = 0; j < radii_.size(); ++j) {
    radii_[j] = slope_error * sizes_[j] + lever * spreads_[j];
    terms += sizes_[j] * std::abs(point.x[j]);
    count += point.x[j] != 0 ? 1 : 0;
  }
  // The user's intercept absorbs the shifts, and is rounded accordingly.
  const View shifts = glm_.matrix().shifts;
  for (Index first = 0; first < glm_.penalised(); first += std::ssize(shifts)) {
    for (std::size_t j = 0; j < shifts.size(); ++j)
      terms += std::abs(shifts[j] * point.x[first + j]);
  }
  const double margin_error = kEpsilon * (count * terms + 16 * std::sqrt(rows.margin_square));
  const double value_error = rounding() * (rows.value_size + std::abs(rows.least)) + cancelled +
                             margin_error * (slope_size + rows.steepest * heaviest_ * margin_error);
  const Minorants minorants{radii_, flat, turn, std::max(0.0, point.value - rows.least),
                            rows.pearson};
  const double gap = minorant_gap(penalty, point, minorants) * (1 + rounding()) + value_error;
  return std::isnan(gap) ? kInfinity : gap;
}

}  // namespace proxcubic
