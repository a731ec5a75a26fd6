#include "problems/glm/predict.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "losses/loss.hpp"
#include "losses/softmax.hpp"

namespace proxcubic {
namespace {

void check_sizes(const Rows& data, Index width, std::optional<std::string_view> loss,
                 Index dimension, Index count) {
  const Index blocks = dimension / width;
  const bool scalar = loss && loss != kMultinomial && loss != kSquared;
  require(dimension == blocks * width && (!scalar || blocks == 1), "dimension is ", dimension,
          ", but the matrix's ", data.cols(), " columns",
          width > data.cols() ? " and the intercept" : "", " need ", scalar ? "" : "a multiple of ",
          width);
  require(loss != kMultinomial || blocks > 1, "dimension is ", dimension,
          ", but the multinomial loss needs ", width, " for each of two or more classes");
  require(count % blocks == 0 && count / blocks == data.count(), "count is ", count,
          ", but the matrix has ", data.count(), " rows, with ", blocks, " prediction",
          blocks > 1 ? "s" : "", " each");
}

// Each output's intercept, with the columns' shifts.
Vector constants_of(const Matrix& matrix, bool intercept, View x, Index width) {
  Vector constants(std::ssize(x) / width);
  for (Index k = 0; k < std::ssize(constants); ++k) {
    const View block = x.subspan(k * width, width);
    constants[k] = simd::dot(matrix.shifts, block) + (intercept ? block.back() : 0);
  }
  if (!all_finite(constants)) require_finite("x", x);
  return constants;
}

}  // namespace

void predict(const Matrix& matrix, std::optional<std::string_view> loss, bool intercept, View x,
             View offsets, Span predictions) {
  const Rows& data = *matrix.rows;
  const Index width = data.cols() + (intercept ? 1 : 0);
  const Index blocks = std::ssize(x) / width;
  // A relative hazard has the log link of a Poisson mean.
  const auto scalar = loss ? make_loss(loss == kCox ? "poisson" : *loss) : nullptr;
  check_sizes(data, width, loss, std::ssize(x), std::ssize(predictions));
  require_finite("offsets", offsets);

  const Vector constants = constants_of(matrix, intercept, x, width);
  Vector z;
  Vector losses;
  for (Index first = 0; first < data.count(); first += kBatchRows) {
    const Index size = std::min(kBatchRows, data.count() - first);
    z.resize(blocks * size);
    losses.resize(size);
    for (Index k = 0; k < blocks; ++k) {
      const Span run = Span(z).subspan(k * size, size);
      data.multiply({first, size}, x.subspan(k * width, width), run);
      // Only those entries of x are checked that the rows read.
      if (!all_finite(run)) require_finite("x", x);
      for (Index i = 0; i < size; ++i) {
        run[i] += constants[k] + (offsets.empty() ? 0 : offsets[(first + i) * blocks + k]);
        if (scalar) run[i] = scalar->mean(run[i]);
      }
    }
    if (loss == kMultinomial) softmax(z, {}, losses);
    for (Index k = 0; k < blocks; ++k) {
      for (Index i = 0; i < size; ++i) predictions[(first + i) * blocks + k] = z[k * size + i];
    }
  }
}

}  // namespace proxcubic
