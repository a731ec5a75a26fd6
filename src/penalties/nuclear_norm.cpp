// strength times the sum of a matrix's singular values.
#include <cblas.h>
#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "base/error.hpp"
#include "linalg/blas.hpp"
#include "linalg/simd.hpp"
#include "penalties/catalogue.hpp"
#include "penalties/embedding.hpp"
#include "penalties/recent_values.hpp"

namespace proxcubic {
namespace {

// LAPACK counts its work space, up to some six times the matrix, in 32 bits.
constexpr Index kMostEntries = Index{1} << 28;

// A matrix by columns, as a factor of a product.
struct Operand {
  View entries;
  lapack_int height = 0;
  CBLAS_TRANSPOSE transpose = CblasNoTrans;
};

// product = a b + beta product, with `inner` terms in each entry.
void multiply(const Operand& a, const Operand& b, lapack_int inner, double beta, lapack_int height,
              Span product) {
  const auto width = static_cast<lapack_int>(std::ssize(product) / height);
  const SerialBlas serial;
  cblas_dgemm(CblasColMajor, a.transpose, b.transpose, height, width, inner, 1, a.entries.data(),
              a.height, b.entries.data(), b.height, beta, product.data(), height);
}

// LAPACK reads the row-major matrix as its transpose, which has the same singular values.
class NuclearNorm final : public Penalty, private Conjugate {
 public:
  NuclearNorm(double strength, lapack_int rows, lapack_int cols)
      : strength_(strength), rows_(rows), cols_(cols), order_(std::min(rows, cols)) {}

  std::unique_ptr<Penalty> bind(const Binding& binding) const override {
    require(Index{rows_} * cols_ == binding.size, "the nuclear norm has ", rows_, " x ", cols_,
            " entries but acts on ", binding.size, " coordinates (intercepts do not count)");
    auto copy = std::make_unique<NuclearNorm>(strength_ * binding.scale, rows_, cols_);
    copy->allocate();
    return embed_isotropic("the nuclear norm", std::move(copy), binding);
  }

  double value(View x) const override {
    return recent_.at(x, [&] {
      if (!decompose('N', x)) return kNaN;
      return strength_ * std::accumulate(singular_values_.rbegin(), singular_values_.rend(), 0.0);
    });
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
    spectrum_ = singular_values_;
    const double threshold = strength_ / weights[0];
    lapack_int rank = 0;
    double sum = 0;
    for (; rank < order_ && singular_values_[rank] > threshold; ++rank) {
      sum += singular_values_[rank] - threshold;
      for (Index i = Index{rank} * cols_; i < Index{rank + 1} * cols_; ++i)
        tall_[i] = left_[i] * (singular_values_[rank] - threshold);
    }
    std::ranges::fill(x, 0.0);
    multiply({tall_, cols_}, {right_, order_}, rank, 1, cols_, x);
    recent_.keep(x, strength_ * sum);
  }

  // The residual is U c(S) V', where c caps the singular values at the threshold. In the bases U
  // and V, the symmetric and the skew part of a direction each get a divided difference of c, and
  // what lies outside the bases gets c(s) / s.
  void residual_jacobian(const ProxPoint& at, View direction, Span out) const override {
    std::ranges::fill(out, 0.0);
    if (strength_ == 0) return;
    const double threshold = strength_ / at.weights[0];
    const auto divided = [threshold](double a, double b) {
      const double difference = std::min(a, threshold) - std::clamp(b, -threshold, threshold);
      return a == b ? (a > threshold ? 0 : 1) : difference / (a - b);
    };
    multiply({direction, cols_}, {right_, order_, CblasTrans}, rows_, 0, cols_, tall_);
    multiply({left_, cols_, CblasTrans}, {direction, cols_}, cols_, 0, order_, wide_);
    multiply({left_, cols_, CblasTrans}, {tall_, cols_}, cols_, 0, order_, core_);
    for (Index j = 0; j < order_; ++j) {
      const double outside = divided(spectrum_[j], 0);
      for (Index i = 0; i < cols_; ++i) tall_[j * cols_ + i] *= outside;
      for (Index i = 0; i < rows_; ++i) wide_[i * order_ + j] *= outside;
      for (Index i = 0; i <= j; ++i) {
        double &upper = core_[j * order_ + i], &lower = core_[i * order_ + j];
        const double counted = outside + divided(spectrum_[i], 0);  // by tall_ and wide_
        const double sym = (upper + lower) / 2 * (divided(spectrum_[i], spectrum_[j]) - counted);
        const double skew = (upper - lower) / 2 * (divided(spectrum_[i], -spectrum_[j]) - counted);
        upper = sym + skew;
        lower = sym - skew;
      }
    }
    multiply({left_, cols_}, {core_, order_}, order_, 1, cols_, tall_);
    multiply({tall_, cols_}, {right_, order_}, order_, 1, cols_, out);
    multiply({left_, cols_}, {wide_, order_}, order_, 1, cols_, out);
  }

  Forms forms() const override {
    return strength_ > 0 ? Forms{.conjugate = this, .is_expensive = true} : Forms{};
  }
  FlatDirections flat_directions(View /*x*/, View /*gradient*/) const override { return {}; }

  // The conjugate is zero where the spectral norm is at most the strength.
  FenchelGap fenchel_gap(View x, View gradient, View radii) const override {
    if (!decompose('N', gradient)) return {};
    const double scale =
        std::min(1.0, strength_ / (singular_values_[0] + std::sqrt(simd::dot(radii, radii))));
    double linear = 0;
    for (std::size_t j = 0; j < x.size(); ++j)
      linear += gradient[j] * x[j] + radii[j] * std::abs(x[j]);
    return {scale, (1 + kFewRoundings * order_) * value(x) + scale * linear};
  }

 private:
  void allocate() {
    matrix_.resize(Index{rows_} * cols_);
    for (Vector* values : {&singular_values_, &spectrum_}) values->resize(order_);
    for (Vector* tall : {&left_, &tall_}) tall->resize(Index{cols_} * order_);
    for (Vector* wide : {&right_, &wide_}) wide->resize(Index{order_} * rows_);
    core_.resize(Index{order_} * order_);
    integer_work_.resize(Index{8} * order_);
    for (const char job : {'N', 'S'}) {
      double wanted = 0;
      call_lapack(job, &wanted, -1);
      work_.resize(std::max(work_.size(), static_cast<std::size_t>(wanted)));
    }
  }

  // Job 'N' finds the singular values, and 'S' the vectors too. False if the SVD fails.
  bool decompose(char job, View x) const {
    if (!std::ranges::all_of(x, [](double entry) { return std::isfinite(entry); })) return false;
    std::ranges::copy(x, matrix_.begin());
    return call_lapack(job, work_.data(), static_cast<lapack_int>(work_.size())) == 0;
  }

  lapack_int call_lapack(char job, double* work, lapack_int work_size) const {
    const SerialBlas serial;
    return LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, job, cols_, rows_, matrix_.data(), cols_,
                               singular_values_.data(), left_.data(), cols_, right_.data(), order_,
                               work, work_size, integer_work_.data());
  }

  double strength_;
  lapack_int rows_, cols_, order_;
  mutable Vector matrix_, singular_values_, left_, right_, work_;
  mutable Vector spectrum_;  // of the last prox, whose vectors stay in left_ and right_
  mutable Vector tall_, wide_, core_;
  mutable std::vector<lapack_int> integer_work_;
  mutable RecentValues recent_;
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
