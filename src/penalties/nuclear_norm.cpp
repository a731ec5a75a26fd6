// strength times the sum of a matrix's singular values.
#include <cblas.h>
#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "linalg/blas.hpp"
#include "linalg/error.hpp"
#include "linalg/simd.hpp"
#include "penalties/catalogue.hpp"
#include "penalties/embedding.hpp"

namespace proxcubic {
namespace {

// LAPACK counts its work space, up to some six times the matrix, in 32 bits.
constexpr Index kMostEntries = Index{1} << 28;

// LAPACK reads `rows` runs of `cols` entries as the transpose, which has the same singular values.
class NuclearNorm final : public Penalty {
 public:
  NuclearNorm(double strength, lapack_int rows, lapack_int cols)
      : strength_(strength), rows_(rows), cols_(cols), order_(std::min(rows, cols)) {}

  std::unique_ptr<Penalty> bind(const Binding& binding) const override {
    require(Index{rows_} * cols_ == binding.size, "the nuclear norm has ", rows_, " x ", cols_,
            " entries but acts on ", binding.size, " coordinates (intercepts do not count)");
    auto copy = std::make_unique<NuclearNorm>(strength_ * binding.scale, rows_, cols_);
    copy->allocate();
    return embed_evenly("the nuclear norm", std::move(copy), binding);
  }

  double value(View x) const override {
    if (!decompose('N', x)) return kNaN;
    return strength_ * std::accumulate(values_.rbegin(), values_.rend(), 0.0);
  }

  void prox(View v, View weights, Span x) const override {
    if (strength_ == 0) {
      std::ranges::copy(v, x.begin());
      return;
    }
    if (!decompose('S', v)) {
      std::ranges::fill(x, kNaN);
      return;
    }
    const double threshold = strength_ / weights[0];
    lapack_int rank = 0;
    for (; rank < order_ && values_[rank] > threshold; ++rank) {
      for (double& entry : Span(left_).subspan(Index{rank} * cols_, cols_)) {
        entry *= values_[rank] - threshold;
      }
    }
    std::ranges::fill(x, 0.0);
    const SerialBlas serial;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, cols_, rows_, rank, 1, left_.data(),
                cols_, right_.data(), order_, 1, x.data(), cols_);
  }

  bool has_conjugate() const override { return strength_ > 0; }

  // The conjugate is zero where the spectral norm is at most the strength.
  FenchelGap fenchel_gap(View x, View slope, View radii) const override {
    if (!decompose('N', slope)) return {};
    const double scale =
        std::min(1.0, strength_ / (values_[0] + std::sqrt(simd::dot(radii, radii))));
    double linear = 0;
    for (std::size_t j = 0; j < x.size(); ++j)
      linear += slope[j] * x[j] + radii[j] * std::abs(x[j]);
    return {scale, (1 + kFewRoundings * order_) * value(x) + scale * linear};
  }

 private:
  void allocate() {
    matrix_.resize(Index{rows_} * cols_);
    values_.resize(order_);
    left_.resize(Index{cols_} * order_);
    right_.resize(Index{order_} * rows_);
    integer_work_.resize(Index{8} * order_);
    for (const char job : {'N', 'S'}) {
      double wanted = 0;
      call_lapack(job, &wanted, -1);
      work_.resize(std::max(work_.size(), static_cast<std::size_t>(wanted)));
    }
  }

  // Job 'N' finds the singular values, and 'S' the vectors too. False if there are none to be had.
  bool decompose(char job, View x) const {
    if (!std::ranges::all_of(x, [](double entry) { return std::isfinite(entry); })) return false;
    std::ranges::copy(x, matrix_.begin());
    return call_lapack(job, work_.data(), static_cast<lapack_int>(work_.size())) == 0;
  }

  lapack_int call_lapack(char job, double* work, lapack_int work_size) const {
    const SerialBlas serial;
    return LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, job, cols_, rows_, matrix_.data(), cols_,
                               values_.data(), left_.data(), cols_, right_.data(), order_, work,
                               work_size, integer_work_.data());
  }

  double strength_;
  lapack_int rows_, cols_, order_;
  mutable Vector matrix_, values_, left_, right_, work_;
  mutable std::vector<lapack_int> integer_work_;
};

}  // namespace

std::unique_ptr<Penalty> make_nuclear_norm(double strength, Index rows, Index cols) {
  require_non_negative("strength", strength);
  require(rows >= 1, "rows is ", rows, "; it must be at least 1");
  require(cols >= 1, "cols is ", cols, "; it must be at least 1");
  require(rows <= kMostEntries / cols, "rows x cols is ", rows, " x ", cols,
          "; the nuclear norm takes at most 2^28 entries");
  return std::make_unique<NuclearNorm>(strength, static_cast<lapack_int>(rows),
                                       static_cast<lapack_int>(cols));
}

}  // namespace proxcubic
