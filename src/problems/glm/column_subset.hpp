// A GLM and its penalty, cut down to some columns. Every other coefficient is held at zero.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

class ColumnSubset {
 public:
  // Copies the sorted columns. The penalty is the user's elastic net or group lasso, not yet bound.
  ColumnSubset(const Glm& whole, const Penalty& penalty, std::vector<Index> columns);

  Indices columns() const { return columns_; }
  const Glm& glm() const { return *glm_; }
  const Penalty& penalty() const { return *penalty_; }

  // Between the user's x for the whole GLM and for this one. widen() skips the other columns.
  void narrow(View whole, Vector& part) const;
  void widen(View part, Span whole) const;

 private:
  std::shared_ptr<const Rows> copy_rows(const Matrix& matrix);

  std::vector<Index> columns_;
  std::vector<Index> places_;  // of each coordinate in the whole x
  Buffer<double> values_;
  Buffer<std::int32_t> starts_, indices_;
  std::unique_ptr<Glm> glm_;
  std::unique_ptr<Penalty> penalty_;
};

}  // namespace proxcubic
