#include "problems/glm/cox_hessian.hpp"

#include "base/costs.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// A block takes its contrasts in pieces that stay in the cache, but are long beside its own upkeep.
constexpr Index kEntriesOfPiece = Index{1} << 17;
constexpr Index kLeastMergesOfPiece = 2048;

}  // namespace

void CoxHessian::describe(Oracle::Traits& traits, HessianForms& forms) {
  traits.sample_cost = static_cast<double>(design_.rows()) * (design_.row_cost() + costs::kCoxRow);
  traits.run = 1;
  forms.factor = this;
}

// Only a bound, since the true one would cost a pass over the rows for each sparse column.
void CoxHessian::diagonal(const Point& point, Span diagonal) {
  ++counts_.hvp_samples;
  by_row_.resize(design_.rows());
  for (Index i = 0; i < design_.rows(); ++i) by_row_[i] = loss_.expected_events(point.slopes, i);
  design_.column_squares(by_row_, true, diagonal);
  for (double& entry : diagonal) entry /= static_cast<double>(design_.rows());
}

// It is about the share of events, until the model predicts their order almost perfectly.
double CoxHessian::mean_curvature(const Point& point) const {
  constexpr double kLargestOverestimate = 100;
  double total = 0;
  for (const Split& split : loss_.splits_at(point.margins)) total += split.curvature;
  return std::min(likelihood_.event_weight(), kLargestOverestimate * total) /
         static_cast<double>(design_.rows());
}

void CoxHessian::move_to(View z) {
  by_row_.resize(design_.rows());
  splits_ = loss_.splits_at(z);
  weights_.resize(splits_.size());
  for (std::size_t m = 0; m < splits_.size(); ++m)
    weights_[m] = splits_[m].curvature / static_cast<double>(design_.rows());
}

// No move is clipped: the gap is infinite if the dual point leaves the conjugate's domain.
void CoxHessian::add_product(Sample /*range*/, double scale, View v, Span sum, DualPoint* dual) {
  ++counts_.hvp_samples;
  design_.multiply(v, by_row_);
  likelihood_.multiply(splits_, by_row_);
  if (dual != nullptr) simd::add_scaled(scale, by_row_, *dual);
  const double share = scale / static_cast<double>(design_.rows());
  for (double& entry : by_row_) entry *= share;
  design_.add_transposed(by_row_, sum);
}

void CoxHessian::select(Indices columns) {
  ++counts_.hvp_samples;
  slots_.assign(design_.sparse() ? design_.data().cols() : 0, -1);
  for (Index k = 0; k < std::ssize(columns) && design_.sparse(); ++k) slots_[columns[k]] = k;
  selection_ = {columns, slots_};
  zeros_.assign(columns.size() + 1, 0.0);
  ones_.resize(std::max(zeros_.size(), splits_.size()), 1.0);
  means_.resize(likelihood_.risk_sets().sets * zeros_.size());
}

std::shared_ptr<const Rows> CoxHessian::contrasts(Sample merges) {
  const Index width = std::ssize(zeros_);  // a panel ends in a column of ones
  panel_.resize(merges.size * width);
  const Sample rows = Sample::of(likelihood_.rows()).part(merges.first, merges.size);
  design_.data().fill_panel(rows, {selection_, zeros_, ones_, ones_}, panel_.data());
  likelihood_.contrast(splits_, merges, width, panel_, means_);
  return dense_rows<double>(merges.size, width - 1, panel_.data(), width, 1);
}

bool CoxHessian::block(Indices coordinates, bool precise, Square& out) {
  const Index order = std::ssize(coordinates);
  out.assign_zero(order);
  if (order == 0) return true;
  select(coordinates);
  const Vector variances = entries_at(design_.scales(), coordinates);
  const std::vector<Index> columns = all_indices(order);
  const Index count = std::ssize(splits_);
  const Index pieces = 1 + count / std::max(kLeastMergesOfPiece, kEntriesOfPiece / order);
  bool all_digits = true;
  Square part;
  for (Index piece = 0; piece < pieces; ++piece) {
    const Sample merges = share(count, piece, pieces);
    const auto rows = contrasts(merges);
    all_digits &= Gram(*rows, zeros_, variances, design_.pool())
                      .build({0, merges.size}, View(weights_).subspan(merges.first, merges.size),
                             columns, zeros_, false, precise, part);
    for (Index j = 0; j < order; ++j)
      simd::add_scaled(1, part.column(j).subspan(j), out.column(j).subspan(j));
  }
  return all_digits;
}

void CoxHessian::factor(Indices coordinates, Factor& out) {
  out.roots.resize(weights_.size());
  std::ranges::transform(weights_, out.roots.begin(), [](double w) { return std::sqrt(w); });
  out.centres.assign(coordinates.size(), 0.0);
  out.starts.assign(1, 0);
  if (coordinates.empty()) return;
  select(coordinates);
  const Sample merges{0, std::ssize(splits_)};
  copy_dense_columns(*contrasts(merges), merges, all_indices(std::ssize(coordinates)), out);
}

double CoxHessian::block_cost(Indices coordinates) {
  const Index order = std::ssize(coordinates);
  const double of_row = costs::kCoxContrast * static_cast<double>(order) +
                        costs::dense_gram_row(order) +
                        (design_.sparse() ? design_.data().entries_per_row() : 0);
  return of_row * static_cast<double>(likelihood_.rows().size());
}

// The contrasts of a sparse column are dense.
double CoxHessian::factor_cost(Indices coordinates) const {
  const Index order = std::ssize(coordinates);
  const auto entries = static_cast<double>(order * std::ssize(likelihood_.rows()));
  return design_.sparse() ? kInfinity : costs::kDenseColumnEntry * entries;
}

}  // namespace proxcubic
