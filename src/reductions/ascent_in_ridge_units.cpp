// Dual ascent takes one ridge on all columns, and an intercept. Other ridges have that form on a
// copy of a sparse matrix: each column is divided by the root of its ridge, and a constant column
// without a ridge becomes the intercept. The objective and the gaps stay the same.
#include "base/error.hpp"
#include "base/limits.hpp"
#include "curvature/metric.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/glm.hpp"
#include "reductions/reduction.hpp"

namespace proxcubic {
namespace {

std::shared_ptr<const Rows> scaled_columns(const Rows& data, View factors) {
  struct Arrays {
    Buffer<double> values;
    std::vector<std::int32_t> starts{0}, columns;
  };
  const auto copy = std::make_shared<Arrays>();
  copy->values.resize(data.stored() + 1);
  copy->columns.reserve(data.stored());
  Buffer<Index> columns(data.cols() + 1);
  for (Index i = 0; i < data.count(); ++i) {
    double* values = &copy->values[copy->starts.back()];
    const Index found = data.read(i, {}, columns.data(), values);
    for (Index k = 0, kept = 0; k < found; ++k) {
      if (factors[columns[k]] == 0) continue;
      values[kept++] = values[k] * factors[columns[k]];
      copy->columns.push_back(static_cast<std::int32_t>(columns[k]));
    }
    copy->starts.push_back(static_cast<std::int32_t>(copy->columns.size()));
  }
  return sparse_rows(
      Compressed<double, std::int32_t>{data.count(), data.cols(), copy->values.data(),
                                       copy->starts.data(), copy->columns.data()},
      copy);
}

std::unique_ptr<Glm> scaled_glm(const Glm& glm, View factors, bool adds_intercept,
                                ThreadPool& pool) {
  auto copy =
      glm.with_matrix(std::make_shared<Matrix>(scaled_columns(*glm.matrix().rows, factors), &pool));
  if (adds_intercept) copy->add_intercept();
  return copy;
}

class AscentInRidgeUnits final : public Reduction {
 public:
  // Each column is multiplied by its factor, which is zero for the constant one, if any.
  AscentInRidgeUnits(Fit& whole, const Glm& glm, Vector factors, Index constant, Index points)
      : glm_(glm),
        factors_(std::move(factors)),
        constant_(constant),
        problem_(scaled_glm(glm, factors_, constant >= 0, whole.pool())),
        inner_(whole, *problem_, &unit_ridge_, Vector()),
        observers_(whole.observers()),
        ascent_(by_dual_ascent(inner_, points)) {
    if (!observers_.progress) return;
    observers_.progress = [this, &whole](View z) { whole.observers().progress(widen(z)); };
    inner_.set_observers(observers_);
  }

  std::optional<Outcome> minimise(double scale, Span x) override {
    // The ascent starts from zero, and later from its own last answer.
    if (!ascent_ || (z_.empty() && count_nonzeros(x) > 0)) return {};
    x_ = x;
    z_.resize(problem_->dimension());
    std::optional<Outcome> outcome;
    try {
      outcome = ascent_->minimise(scale, z_);
    } catch (const std::exception&) {
      widen(z_);
      throw;
    }
    widen(z_);
    if (constant_ >= 0) inner_.results().figures.nonzeros += count_nonzeros(intercepts(z_));
    return outcome;
  }

 private:
  Vector intercepts(View z) const {
    Vector found;
    for (Index k = 1; k <= glm_.outputs(); ++k)
      found.push_back(z[k * problem_->coordinates().width() - 1]);
    return found;
  }

  View widen(View z) {
    const Index cols = std::ssize(factors_);
    for (Index k = 0; k < glm_.outputs(); ++k) {
      const Index width = problem_->coordinates().width(), own_width = glm_.coordinates().width();
      const View from = z.subspan(k * width, width);
      const Span to = x_.subspan(k * own_width, own_width);
      for (Index j = 0; j < cols; ++j) to[j] = factors_[j] * from[j];
      if (glm_.intercept()) to.back() = from.back();
      if (constant_ >= 0) to[constant_] = from.back() / glm_.matrix().shifts[constant_];
    }
    return x_;
  }

  const Glm& glm_;
  Vector factors_;
  Index constant_;
  std::unique_ptr<Glm> problem_;
  ElasticNet unit_ridge_{0, 1};
  Fit inner_;
  Observers observers_;
  std::unique_ptr<Reduction> ascent_;
  Vector z_;
  Span x_;
};

}  // namespace

std::unique_ptr<Reduction> ascent_in_ridge_units(Fit& whole, Index points) {
  const Glm* glm = whole.problem().forms().glm;
  if (glm == nullptr || glm->row_loss() == nullptr || !whole.penalty().smooth() ||
      whole.penalty().separable()->uniform())
    return nullptr;
  const Matrix& matrix = glm->matrix();
  const Index cols = matrix.rows->cols();
  if (!matrix.rows->sparse() || cols < kLeastColumnsToReduce ||
      std::max(cols, matrix.rows->stored()) > std::numeric_limits<std::int32_t>::max())
    return nullptr;
  Vector factors = ridge_of(whole.penalty(), glm->penalised());
  if (!std::equal(factors.begin() + cols, factors.end(), factors.begin())) return nullptr;
  factors.resize(cols);
  Index constant = -1;
  for (Index j = 0; j < cols; ++j) {
    const bool shifted = matrix.shifts[j] != 0;
    if (factors[j] == 0 && shifted && matrix.sizes[j] == 0 && !glm->intercept() && constant < 0) {
      constant = j;
    } else if (std::isnormal(factors[j]) && !shifted) {
      factors[j] = 1 / std::sqrt(factors[j]);
    } else {
      return nullptr;
    }
  }
  try {
    return std::make_unique<AscentInRidgeUnits>(whole, *glm, std::move(factors), constant, points);
  } catch (const BadArgument&) {  // the scaled entries overflow
    return nullptr;
  }
}

}  // namespace proxcubic
