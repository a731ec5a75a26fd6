// f's Hessian on all terms, as a sparse matrix whose pattern never changes, and a remainder.
#pragma once

#include "linalg/sparse_symmetric.hpp"
#include "reductions/composite/composite.hpp"

namespace proxcubic {

class HessianMatrix {
 public:
  enum class Source : std::uint8_t {
    kSparseForm,
    kDiagonal,  // from one product
    kBlock,
    kProducts,  // the matrix is only the metric
  };

  HessianMatrix(Composite& problem, Source source) : problem_(problem), source_(source) {}

  // Whether a random product shows no entries off the diagonal, at the problem's current point.
  static bool is_diagonal(Composite& problem);

  // At that point. Valid until the next call.
  const SparseSymmetric& read();

  bool has_remainder() const { return source_ == Source::kProducts; }
  // The Hessian less the matrix, times v, while the point stays.
  void apply_remainder(View v, Span product);
  Index products() const { return products_; }

 private:
  Composite& problem_;
  Source source_;
  Hessian* drawn_ = nullptr;
  Index products_ = 0;
  std::unique_ptr<SparsePattern> pattern_;
  std::unique_ptr<SparseSymmetric> matrix_;
  Square block_;
};

}  // namespace proxcubic
