// The running product of a multinomial Hessian: row b adds (diag(p) - p p') (x) b b'.
//
// Column j of B is its entries e_j less centre_j times the roots r. So that a move touches only the
// entries, the centres' contribution is kept for each class, as `centrings`. Its products with the
// entries come from the overlaps: the sums over the rows of e_j r (diag(p) - p p').
#include "linalg/vectors.hpp"
#include "subsolvers/working_set/factor_column.hpp"
#include "subsolvers/working_set/running_product.hpp"

namespace proxcubic {
namespace {

class OnClasses final : public RunningProduct {
 public:
  explicit OnClasses(const Factor& factor)
      : factor_(factor),
        classes_(factor.responses),
        rows_(std::ssize(factor.roots)),
        images_(classes_ * rows_),
        means_(rows_),
        overlaps_(factor.places.size() * classes_),
        centrings_(classes_),
        along_roots_(classes_) {
    roots_square_.assign_zero(classes_);
    const bool centred = count_nonzeros(factor.centres) > 0;
    for (Index k = 0; k < classes_ && centred; ++k)
      find_overlaps({std::span<const std::int32_t>(), factor.roots}, k, roots_square_.column(k));
    for (Index k = 0; k < std::ssize(factor.places) && centred; ++k)
      find_overlaps(column(k), label(k), Span(overlaps_).subspan(k * classes_, classes_));
  }

  double entry(Index k) const override {
    const double *p = probabilities(label(k)), *image = &images_[label(k) * rows_];
    const double* means = means_.data();
    if (factor_.rows.empty()) return simd::centred_dot(column(k).values, p, image, means);
    const double own =
        column(k).sum([=](Index i, double e) { return e * p[i] * (image[i] - means[i]); });
    double centred = centre(k) * along_roots_[label(k)];
    for (Index l = 0; l < classes_; ++l) centred += overlaps_[k * classes_ + l] * centrings_[l];
    return own - centred;
  }

  void move(Index k, double distance) override {
    const double* p = probabilities(label(k));
    double *image = &images_[label(k) * rows_], *means = means_.data();
    if (factor_.rows.empty())
      return simd::add_with_mean(distance, column(k).values, p, image, means);
    const FactorColumn own = column(k);
    for (Index e = 0; const Index i : own.rows) {
      const double change = distance * own.values[e++];
      image[i] += change;
      means[i] += change * p[i];
    }
    centrings_[label(k)] += distance * centre(k);
    for (Index l = 0; l < classes_; ++l)
      along_roots_[l] +=
          distance * (overlaps_[k * classes_ + l] - centre(k) * roots_square_(l, label(k)));
  }

  void clear() override {
    for (Vector* vector : {&images_, &means_, &centrings_, &along_roots_})
      std::ranges::fill(*vector, 0.0);
  }

  Index entries(Index k) const override { return std::ssize(column(k).values); }

  // The variance of each row's image under its probabilities.
  double curvature() const override {
    shifts_.assign(rows_, 0.0);
    for (Index l = 0; l < classes_; ++l)
      simd::add_scaled(centrings_[l], {probabilities(l), shifts_.size()}, shifts_);
    double total = 0;
    for (Index l = 0; l < classes_; ++l) {
      const double *p = probabilities(l), *image = &images_[l * rows_];
#pragma omp simd reduction(+ : total)
      for (Index i = 0; i < rows_; ++i) {
        const double deviation =
            image[i] - means_[i] - factor_.roots[i] * (centrings_[l] - shifts_[i]);
        total += p[i] * deviation * deviation;
      }
    }
    return total;
  }

  double diagonal(Index k) const override {
    return coupling(k, k, column(k).sum([&](Index i, double e) {
      return e * e * covariance(label(k), label(k), i);
    }));
  }

  void read_column(Index k, Indices places, Span out) override {
    dense_column_.resize(rows_);
    column(k).add_to(1, dense_column_);
    std::ranges::transform(places, out.begin(), [&](Index other) {
      return coupling(k, other, column(other).sum([&](Index i, double e) {
        return e * dense_column_[i] * covariance(label(k), label(other), i);
      }));
    });
    column(k).add_to(-1, dense_column_);
  }

 private:
  Index label(Index k) const { return factor_.places[k].response; }
  FactorColumn column(Index k) const { return {factor_, factor_.places[k].column}; }
  double centre(Index k) const { return factor_.centres[factor_.places[k].column]; }
  const double* probabilities(Index l) const { return &factor_.probabilities[l * rows_]; }
  double covariance(Index k, Index l, Index i) const {
    return probabilities(k)[i] * ((k == l ? 1 : 0) - probabilities(l)[i]);
  }

  void find_overlaps(const FactorColumn& entries, Index k, Span out) const {
    out[k] = 0;
    for (Index l = 0; l < classes_; ++l) {
      if (l == k) continue;
      const double *p = probabilities(k), *q = probabilities(l), *roots = factor_.roots.data();
      out[l] = -entries.sum([=](Index i, double e) { return e * roots[i] * p[i] * q[i]; });
      out[k] -= out[l];
    }
  }

  // H(a, b), given the part that comes from the entries alone.
  double coupling(Index a, Index b, double of_entries) const {
    return of_entries - centre(a) * overlaps_[b * classes_ + label(a)] -
           centre(b) *
               (overlaps_[a * classes_ + label(b)] - centre(a) * roots_square_(label(a), label(b)));
  }

  const Factor& factor_;
  Index classes_, rows_;
  Vector images_, means_;  // of the entries times w, for each class, and their mean under p
  Vector overlaps_;
  Square roots_square_;
  Vector centrings_, along_roots_;  // the latter is the product with the roots as a column
  Vector dense_column_;
  mutable Vector shifts_;
};

}  // namespace

std::unique_ptr<RunningProduct> class_product(const Factor& factor) {
  return std::make_unique<OnClasses>(factor);
}

}  // namespace proxcubic
