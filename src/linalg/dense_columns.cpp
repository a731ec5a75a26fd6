// A dense matrix whose columns are contiguous, read in place.
#include <algorithm>
#include <array>

#include "base/buffer.hpp"
#include "linalg/rows.hpp"
#include "linalg/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/dense_columns.cpp"
#include <hwy/foreach_target.h>
// Highway's headers must follow foreach_target.h.
#include "linalg/dense_lines.hpp"

HWY_BEFORE_NAMESPACE();
namespace proxcubic::HWY_NAMESPACE {

template <class T>
class DenseColumns final : public Rows {
 public:
  DenseColumns(const Shape& shape, const T* values, Index stride, std::shared_ptr<const void> owner)
      : Rows(shape), values_(values), stride_(stride), owner_(std::move(owner)) {}

  void multiply(Sample sample, View w, Span z) const override { combine<false>(sample, w, z, 1); }
  void multiply_squares(Sample sample, View w, Span z) const override {
    combine<true>(sample, w, z, 1);
  }
  void add_transposed(Sample sample, View r, Span g) const override {
    add_transposed_several(sample, 1, r, g);
  }

  void multiply_several(Sample sample, Index vectors, View w, Span z) const override {
    combine<false>(sample, w, z, vectors);
  }
  void add_transposed_several(Sample sample, Index vectors, View r, Span g) const override {
    each_strip(sample, [&](const Lines<T>& strip, Index top) {
      add_dots(strip, {&r[top], sample.size, vectors}, {g.data(), cols(), vectors});
    });
  }

  void add_moments(Sample lines, View weights, Span sums, Span squares) const override {
    constexpr Index kHeight = 1024, kWidth = 16;  // a strip that stays in the cache
    const Vector ones(weights.empty() ? std::min(kHeight, count()) : 0, 1.0);
    const Index right = lines.first + lines.size;
    for (Index left = lines.first; left < right; left += kWidth) {
      for (Index top = 0; top < count(); top += kHeight) {
        const Lines<T> strip{values_ + top,
                             stride_,
                             std::min(kHeight, count() - top),
                             {left, std::min(kWidth, right - left)}};
        const Vectors<const double> factors{weights.empty() ? ones.data() : &weights[top], 0, 1};
        add_dots(strip, factors, {&sums[left], 0, 1});
        add_dots<true>(strip, factors, {&squares[left], 0, 1});
      }
    }
  }

  Index read(Index i, const Selection& selection, Index* /*slots*/, double* values) const override {
    const Sample columns =
        selection.columns.empty() ? Sample{0, cols()} : Sample::of(selection.columns);
    for (Index k = 0; k < columns.size; ++k) values[k] = column(columns[k])[i];
    return columns.size;
  }

  void fill_panel(Sample sample, const PanelLayout& layout, float* panel) const override {
    fill(sample, layout, panel);
  }
  void fill_panel(Sample sample, const PanelLayout& layout, double* panel) const override {
    fill(sample, layout, panel);
  }

  void prefetch(Index /*row*/) const override {}

  std::shared_ptr<const Rows> transposed() const override {
    return dense_rows(cols(), count(), values_, stride_, 1, owner_);
  }

  std::shared_ptr<const Rows> selected(Indices columns) const override {
    const auto copy = std::make_shared<Buffer<T>>(count() * columns.size());
    for (Index k = 0; k < std::ssize(columns); ++k)
      std::copy_n(column(columns[k]), count(), &(*copy)[k * count()]);
    return dense_rows(count(), std::ssize(columns), copy->data(), 1, count(), copy);
  }

  std::shared_ptr<const Rows> shifted(View shifts, View noise) const override {
    const auto copy = std::make_shared<Buffer<T>>(stored());
    for (Index j = 0; j < cols(); ++j) {
      for (Index i = 0; i < count(); ++i)
        (*copy)[j * count() + i] = shifted_entry(column(j)[i], shifts[j], noise[j]);
    }
    return dense_rows(count(), cols(), copy->data(), 1, count(), copy);
  }

 private:
  const T* column(Index j) const { return values_ + j * stride_; }

  // Calls visit(strip, k) for each run of consecutive rows, which starts at place k in the sample.
  template <class Visit>
  void each_strip(Sample sample, const Visit& visit) const {
    for (Index k = 0, end = 0; k < sample.size; k = end) {
      end = sample.indices == nullptr ? sample.size : k + 1;
      while (end < sample.size && sample[end] == sample[end - 1] + 1) ++end;
      const bool goes_on = sample.indices == nullptr && sample[k] + 2 * (end - k) <= count();
      visit(Lines<T>{values_ + sample[k], stride_, end - k, {0, cols()}, goes_on ? end - k : 0}, k);
    }
  }

  template <bool kSquared>
  void combine(Sample sample, View w, Span z, Index vectors) const {
    std::fill_n(z.begin(), vectors * sample.size, 0.0);
    each_strip(sample, [&](const Lines<T>& strip, Index top) {
      add_combinations<kSquared>(strip, {w.data(), cols(), vectors},
                                 {&z[top], sample.size, vectors});
    });
  }

  // A few columns at a time, while the same rows of the next few are loaded.
  template <Index kCount, class Out>
  void fill_columns(Sample sample, const PanelLayout& layout, Index left, Out* panel) const {
    const Index width = std::ssize(layout.origins) - 1;
    const Sample chosen = width < cols() ? Sample::of(layout.selection.columns) : Sample{0, width};
    constexpr Index kEntriesInCache = 1 << 21;
    const bool prefetches = stored() > kEntriesInCache;
    for (; left + kCount <= width; left += kCount) {
      std::array<const T*, kCount> entries, later;
      std::array<double, kCount> origins, scales;
      for (Index j = 0; j < kCount; ++j) {
        entries[j] = column(chosen[left + j]);
        later[j] = column(chosen[std::min(left + kCount + j, width - 1)]);
        origins[j] = layout.origins[left + j];
        scales[j] = layout.scales[left + j];
      }
      for (Index k = 0; k < sample.size; ++k) {
        const Index i = sample[k];
        const double root = layout.roots[k];
        std::array<double, kCount> row;
        for (Index j = 0; j < kCount; ++j) {
          if (prefetches) __builtin_prefetch(later[j] + i, 0, 2);
          row[j] = entries[j][i];
        }
        Out* out = panel + k * (width + 1) + left;
        for (Index j = 0; j < kCount; ++j)
          out[j] = static_cast<Out>((row[j] - origins[j]) * scales[j] * root);
      }
    }
    if constexpr (kCount > 1) fill_columns<kCount / 2>(sample, layout, left, panel);
  }

  template <class Out>
  void fill(Sample sample, const PanelLayout& layout, Out* panel) const {
    fill_columns<8>(sample, layout, 0, panel);
    const Index order = std::ssize(layout.origins);
    for (Index k = 0; k < sample.size; ++k)
      panel[(k + 1) * order - 1] = static_cast<Out>(layout.roots[k]);
  }

  const T* values_;
  Index stride_;
  std::shared_ptr<const void> owner_;
};

std::shared_ptr<const Rows> contiguous_columns(const Rows::Shape& shape, bool is_float32,
                                               const void* values, Index stride,
                                               const std::shared_ptr<const void>& owner) {
  if (is_float32) {
    return std::make_shared<DenseColumns<float>>(shape, static_cast<const float*>(values), stride,
                                                 owner);
  }
  return std::make_shared<DenseColumns<double>>(shape, static_cast<const double*>(values), stride,
                                                owner);
}

}  // namespace proxcubic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxcubic {

HWY_EXPORT(contiguous_columns);

template <class T>
std::shared_ptr<const Rows> dense_columns(Index rows, Index cols, const T* values, Index stride,
                                          const std::shared_ptr<const void>& owner) {
  return HWY_DYNAMIC_DISPATCH(contiguous_columns)(Rows::Shape{rows, cols, rows * cols, false, true},
                                                  std::is_same_v<T, float>, values, stride, owner);
}

template std::shared_ptr<const Rows> dense_columns(Index, Index, const float*, Index,
                                                   const std::shared_ptr<const void>&);
template std::shared_ptr<const Rows> dense_columns(Index, Index, const double*, Index,
                                                   const std::shared_ptr<const void>&);

}  // namespace proxcubic
#endif
