#include "problems/callbacks/matrix_hessian.hpp"

#include "linalg/vectors.hpp"
#include "problems/callbacks/recovery.hpp"

namespace proxcubic {
namespace {

// The limit on |H_ij - H_ji| / sqrt(H_ii H_jj). It is loose, since the user's entries may come from
// finite differences.
constexpr double kMostSkew = 1e-2;

// Fetches its matrix on first use, and not again for the same point and samples.
class MatrixHessian : public CallbackHessian {
 public:
  using CallbackHessian::CallbackHessian;

  void draw(const Point& point, Index size, View metric, Random& random) override {
    CallbackHessian::draw(point, size, metric, random);
    ready_ = false;
  }
  Index calls_for_block(Index /*order*/) const override { return 1; }
  void forget_points() override { cached_ = ready_ = false; }

 protected:
  void make_ready() {
    if (!ready_) fetch_for(sample(), x());
    ready_ = true;
  }
  void fetch_for(Sample terms, View point) {
    ready_ = false;
    if (cached_for_.replace(terms, point)) cached_ = false;
    if (!cached_) cached_ = fetch(terms, point);
  }

 private:
  // True if a second fetch would give the same.
  virtual bool fetch(Sample terms, View point) = 0;

  LastArguments cached_for_;
  bool cached_ = false, ready_ = false;
};

class DenseHessian final : public MatrixHessian {
 public:
  using MatrixHessian::MatrixHessian;

  bool free_diagonal(const Point& point, Span diagonal) override {
    fetch_for(point.sample, point.x);
    for (Index j = 0; j < matrix_.order(); ++j) diagonal[j] = matrix_(j, j);
    return true;
  }

  void apply(View v, Span product) override {
    make_ready();
    for (Index j = 0; j < matrix_.order(); ++j) product[j] = simd::dot(matrix_.column(j), v);
  }

  bool block(Indices coordinates, bool /*precise*/, Square& out) override {
    make_ready();
    out.assign_zero(std::ssize(coordinates));
    for (Index j = 0; j < out.order(); ++j) {
      for (Index i = j; i < out.order(); ++i) out(i, j) = matrix_(coordinates[i], coordinates[j]);
    }
    return true;
  }

 private:
  bool fetch(Sample terms, View point) override {
    const Index order = std::ssize(point);
    matrix_.resize(order);
    caller().matrix(terms, point, Span(matrix_.data(), order * order));
    roots_.resize(order);
    for (Index j = 0; j < order; ++j) roots_[j] = std::sqrt(std::abs(matrix_(j, j)));
    const double rounding = kFewRoundings * std::ranges::max(roots_) * std::ranges::max(roots_);
    for (Index j = 0; j < order; ++j) {
      for (Index i = j + 1; i < order; ++i) {
        const double one = matrix_(i, j), other = matrix_(j, i);
        if (std::abs(one - other) > kMostSkew * roots_[i] * roots_[j] + rounding) {
          throw Inconsistent(text("the dense_hessian callback's matrix is not symmetric: it has ",
                                  one, " and ", other, " between coordinates ", j, " and ", i,
                                  " (from 0); write both triangles"));
        }
        matrix_(i, j) = matrix_(j, i) = one / 2 + other / 2;
      }
    }
    return true;
  }

  Square matrix_;
  Vector roots_;
};

class SparseHessian : public MatrixHessian, protected SparseForm {
 public:
  SparseHessian(Caller& caller, const Penalty& penalty, const Oracle::Traits& traits)
      : MatrixHessian(caller, penalty, traits), matrix_(caller.problem().triplets->pattern) {}

  SparseForm* sparse_form() final { return this; }
  Index calls_for_sparse() const final { return calls_for_block(matrix_.order()); }
  const SparseSymmetric& sparse() final {
    make_ready();
    return matrix_;
  }
  void apply(View v, Span product) final { sparse().multiply(v, product); }
  bool block(Indices coordinates, bool /*precise*/, Square& out) final {
    sparse().block(coordinates, out);
    return true;
  }

 protected:
  SparseSymmetric& matrix() { return matrix_; }

 private:
  SparseSymmetric matrix_;
};

class GivenSparseHessian final : public SparseHessian {
 public:
  using SparseHessian::SparseHessian;

  bool free_diagonal(const Point& point, Span diagonal) override {
    fetch_for(point.sample, point.x);
    matrix().diagonal(diagonal);
    return true;
  }

 private:
  bool fetch(Sample terms, View point) override {
    const Indices places = caller().problem().triplets->places;
    given_.resize(places.size());
    caller().matrix(terms, point, given_);
    const Span entries = matrix().entries();
    std::ranges::fill(entries, 0.0);
    for (std::size_t k = 0; k < places.size(); ++k) entries[places[k]] += given_[k];
    matrix().mirror_lower();
    return true;
  }

  Vector given_;
};

class RecoveredHessian final : public SparseHessian {
 public:
  RecoveredHessian(Caller& caller, const Penalty& penalty, const Oracle::Traits& traits)
      : SparseHessian(caller, penalty, traits),
        recovery_(matrix(), penalty, *traits.precision, !exact(),
                  [this, &traits](View v, bool far, Span product) {
                    traits.pool->interrupt().poll();
                    if (far) return apply_far(v, product);
                    CallbackHessian::apply(v, product);  // NOLINT(bugprone-parent-virtual-call)
                  }) {}

  Index calls_for_block(Index /*order*/) const override { return recovery_.products(); }
  double error_of_entries() const override { return recovery_.error(); }

  // The diagonal of the last matrix, or zero, since not every step needs a new one. For a small
  // matrix of finite differences the metric measures its own scales, until they stop changing.
  bool free_diagonal(const Point& /*point*/, Span diagonal) override {
    if (!exact() && matrix().order() <= kLargestReadInFull) return false;
    matrix().diagonal(diagonal);
    return true;
  }

 private:
  // Differences depend on the metric, which may change at one point.
  bool exact() const { return caller().problem().hvp != nullptr; }

  bool fetch(Sample /*terms*/, View /*point*/) override {
    recovery_.update(metric());
    return exact();
  }

  Recovery recovery_;
};

}  // namespace

std::unique_ptr<CallbackHessian> callback_hessian(Caller& caller, const Penalty& penalty,
                                                  const Oracle::Traits& traits) {
  const bool given = caller.problem().matrix != nullptr;
  if (caller.problem().triplets) {
    if (given) return std::make_unique<GivenSparseHessian>(caller, penalty, traits);
    return std::make_unique<RecoveredHessian>(caller, penalty, traits);
  }
  if (given) return std::make_unique<DenseHessian>(caller, penalty, traits);
  return std::make_unique<CallbackHessian>(caller, penalty, traits);
}

}  // namespace proxcubic
