#include "smooth_part.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>

namespace support {
namespace {

int as_int(Index count) { return static_cast<int>(count); }

}  // namespace

double inner(const Vector& a, const Vector& b) {
  return cblas_ddot(as_int(std::ssize(a)), a.data(), 1, b.data(), 1);
}

SmoothPart::SmoothPart(const Instance& p)
    : p_(p),
      least_(least_loss(p)),
      shares_(shares(p)),
      matrix_(p.rows * p.block()),
      ridge_(p.dimension()),
      slopes_(p.rows * p.classes),
      curvatures_(slopes_),
      chances_(slopes_) {
  openblas_set_num_threads(1);  // these products are too small to share
  for (Index i = 0; i < p.rows; ++i) {
    for (Index j = 0; j < p.block(); ++j) matrix_[i * p.block() + j] = p.entry(i, j);
  }
  for (Index k = 0; k < p.penalised(); ++k) ridge_[p.place(k)] = p.h.l2 * p.h.factors[k];
}

Vector SmoothPart::margins_of(const Vector& x) const {
  Vector z(slopes_.size());
  const int block = as_int(p_.block());
  const int classes = as_int(p_.classes);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, as_int(p_.rows), classes, block, 1,
              matrix_.data(), block, x.data(), block, 0, z.data(), classes);
  return z;
}

Vector SmoothPart::gather(const Vector& factors, const Vector& x) const {
  Vector out(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) out[j] = ridge_[j] * x[j];
  const int block = as_int(p_.block());
  const int classes = as_int(p_.classes);
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, classes, block, as_int(p_.rows), 1,
              factors.data(), classes, matrix_.data(), block, 1, out.data(), block);
  return out;
}

double SmoothPart::softmax_row(Index i, const double* z) {
  const auto label = static_cast<Index>(p_.targets[i]);
  const auto share = static_cast<double>(shares_[i]);
  const Index top = std::max_element(z, z + p_.classes) - z;
  double* chances = &chances_[i * p_.classes];
  double others = 0;
  for (Index k = 0; k < p_.classes; ++k) {
    chances[k] = std::exp(z[k] - z[top]);
    if (k != top) others += chances[k];
  }
  for (Index k = 0; k < p_.classes; ++k) {
    chances[k] /= 1 + others;
    const double rest = k == top ? others / (1 + others) : 1 - chances[k];
    slopes_[i * p_.classes + k] = share * (k == label ? -rest : chances[k]);
    curvatures_[i * p_.classes + k] = share * chances[k] * rest;
  }
  return std::log1p(others) + (z[top] - z[label]);
}

double SmoothPart::move_to(const Vector& x) {
  x_ = x;
  Vector z = margins_of(x);
  for (std::size_t k = 0; k < p_.offsets.size(); ++k) z[k] += p_.offsets[k];
  Real total = -least_;
  for (Index i = 0; i < p_.rows; ++i) {
    if (shares_[i] == 0) continue;
    if (p_.classes > 1) {
      total += shares_[i] * softmax_row(i, &z[i * p_.classes]);
      continue;
    }
    const RowLoss loss = row_loss(p_, {z[i]}, p_.targets[i]);
    total += shares_[i] * loss.value;
    slopes_[i] = static_cast<double>(shares_[i] * loss.slopes[0]);
    curvatures_[i] = static_cast<double>(shares_[i] * loss.roots[0][0] * loss.roots[0][0]);
  }
  for (std::size_t j = 0; j < x.size(); ++j) total += ridge_[j] * x[j] * x[j] / 2;
  return static_cast<double>(total);
}

Vector SmoothPart::gradient() const { return gather(slopes_, x_); }

Vector SmoothPart::hessian_times(const Vector& v) const {
  Vector z = margins_of(v);
  for (Index i = 0; i < p_.rows; ++i) {
    if (p_.classes == 1) {
      z[i] *= curvatures_[i];
      continue;
    }
    double* moves = &z[i * p_.classes];
    const double* chances = &chances_[i * p_.classes];
    // Measured from the likeliest class, so that a nearly certain row keeps its digits.
    const double origin = moves[std::max_element(chances, chances + p_.classes) - chances];
    const auto share = static_cast<double>(shares_[i]);
    double mean = 0;
    for (Index k = 0; k < p_.classes; ++k) mean += chances[k] * (moves[k] - origin);
    for (Index k = 0; k < p_.classes; ++k)
      moves[k] = share * chances[k] * (moves[k] - origin - mean);
  }
  return gather(z, v);
}

Vector SmoothPart::hessian_block(Index k, const std::vector<Index>& columns) const {
  const Index order = std::ssize(columns);
  Vector rows(p_.rows * order);
  for (Index i = 0; i < p_.rows; ++i) {
    const double root = std::sqrt(curvatures_[i * p_.classes + k]);
    const double* row = &matrix_[i * p_.block()];
    for (Index a = 0; a < order; ++a) rows[i * order + a] = root * row[columns[a]];
  }
  Vector block(order * order);
  cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, as_int(order), as_int(p_.rows), 1, rows.data(),
              as_int(order), 0, block.data(), as_int(order));
  for (Index a = 0; a < order; ++a) block[a * order + a] += ridge_[k * p_.block() + columns[a]];
  return block;
}

Vector SmoothPart::stiffness() const {
  Vector squares = matrix_;
  for (double& entry : squares) entry *= entry;
  // Huber's slope has the targets' unit, and so has its threshold.
  const double unit = p_.loss == "huber" ? p_.parameter : 1;
  Vector factors = curvatures_;
  for (std::size_t k = 0; k < factors.size() && p_.loss != "squared"; ++k) {
    factors[k] += std::abs(slopes_[k]) / unit;
  }
  Vector out = ridge_;
  const int block = as_int(p_.block());
  const int classes = as_int(p_.classes);
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, classes, block, as_int(p_.rows), 1,
              factors.data(), classes, squares.data(), block, 1, out.data(), block);
  return out;
}

}  // namespace support
