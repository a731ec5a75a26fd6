#include <algorithm>
#include <array>

#include "base/buffer.hpp"
#include "linalg/rows.hpp"
#include "linalg/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/dense_rows.cpp"
#include <hwy/foreach_target.h>
// Highway's headers must follow foreach_target.h.
#include "linalg/short_lines.hpp"

HWY_BEFORE_NAMESPACE();
namespace proxcubic::HWY_NAMESPACE {

template <class Tag>
HWY_INLINE void store(Tag tag, hn::Vec<Tag> lanes, double* entries) {
  hn::StoreU(lanes, tag, entries);
}
template <class Tag>
HWY_INLINE void store(Tag /*tag*/, hn::Vec<Tag> lanes, float* entries) {
  const hn::Rebind<float, Tag> narrow;
  hn::StoreU(hn::DemoteTo(narrow, lanes), narrow, entries);
}

// The kernels take four rows at a time, which shares loads and keeps several streams in flight. A
// row's last vector overlaps the one before it, with the repeated lanes masked, so Tag must be no
// wider than a row.
template <class T, class Tag>
class DenseRows final : public Rows {
 public:
  DenseRows(const Shape& shape, const T* values, Index stride, std::shared_ptr<const void> owner)
      : Rows(shape), values_(values), stride_(stride), owner_(std::move(owner)) {}

  void multiply(Sample sample, View w, Span z) const override { dots<false>(sample, w, z); }
  void multiply_squares(Sample sample, View w, Span z) const override { dots<true>(sample, w, z); }

  void add_transposed(Sample sample, View r, Span g) const override {
    if (is_short()) return add_short_lines<false>(lines(sample), ahead(sample), r.data(), g.data());
    for (Index k = 0; k < sample.size; k += 4) {
      combine<false>(four(sample, k), prefetcher(sample, k + 2), factors(r, k, sample.size),
                     g.data());
    }
  }

  void multiply_several(Sample sample, Index vectors, View w, Span z) const override {
    for (Index c = 0; c < vectors && is_tiny(); ++c)
      multiply(sample, w.subspan(c * cols()), z.subspan(c * sample.size));
    if (is_tiny()) return;
    std::fill_n(z.begin(), vectors * sample.size, 0.0);
    add_dots(lines(sample), {w.data(), cols(), vectors}, {z.data(), sample.size, vectors});
  }
  void add_transposed_several(Sample sample, Index vectors, View r, Span g) const override {
    for (Index c = 0; c < vectors && is_tiny(); ++c)
      add_transposed(sample, r.subspan(c * sample.size), g.subspan(c * cols()));
    if (is_tiny()) return;
    add_combinations(lines(sample), {r.data(), sample.size, vectors}, {g.data(), cols(), vectors});
  }

  void prefetch(Index i) const override { prefetch_array(row(i), cols()); }

  void add_moments(Sample range, View weights, Span sums, Span squares) const override {
    if (!weights.empty()) weights = weights.subspan(range.first);
    if (is_short()) return add_short_moments(range, weights, sums, squares);
    for (Index k = 0; k < range.size; k += 4) {
      const Four rows = four(range, k);
      const auto r = factors(weights, k, range.size);
      combine<false>(rows, prefetcher(range, k), r, sums.data());
      combine<true>(rows, prefetcher(range, k + 2), r, squares.data());
    }
  }

  Index read(Index i, const Selection& selection, Index* /*slots*/, double* values) const override {
    const T* entries = row(i);
    const Index selected = std::ssize(selection.columns);
    if (selected == 0 || selected == cols()) {
      const auto lanes = static_cast<Index>(hn::Lanes(Tag()));
      for (Index j = 0; j < cols(); j += lanes) {
        const Index start = std::min(j, cols() - lanes);
        hn::StoreU(load(Tag(), entries + start), Tag(), values + start);
      }
      return cols();
    }
    // The hardware does not prefetch a row that is read with gaps.
    constexpr Index kLead = 128;
    const Index* columns = selection.columns.data();
    Index k = 0;
    for (; k + kLead + 4 <= selected; k += 4) {
      __builtin_prefetch(entries + columns[k + kLead], 0, 2);
      for (Index j = k; j < k + 4; ++j) values[j] = entries[columns[j]];
    }
    for (; k < selected; ++k) values[k] = entries[columns[k]];
    return selected;
  }

  void fill_panel(Sample sample, const PanelLayout& layout, float* panel) const override {
    fill(sample, layout, panel);
  }
  void fill_panel(Sample sample, const PanelLayout& layout, double* panel) const override {
    fill(sample, layout, panel);
  }

  std::shared_ptr<const Rows> transposed() const override {
    return dense_rows(cols(), count(), values_, 1, stride_, owner_);
  }

  std::shared_ptr<const Rows> selected(Indices columns) const override {
    const Index width = std::ssize(columns);
    auto copy = std::make_shared<Buffer<T>>(count() * width);
    for (Index i = 0; i < count(); ++i) {
      const T* later = row(std::min(i + 1, count() - 1));
      for (Index k = 0; k < width; ++k) {
        __builtin_prefetch(later + columns[k], 0, 2);
        (*copy)[i * width + k] = row(i)[columns[k]];
      }
    }
    return dense_rows(count(), width, copy->data(), width, 1, copy);
  }

  std::shared_ptr<const Rows> shifted(View shifts, View noise) const override {
    auto copy = std::make_shared<Buffer<T>>(stored());
    for (Index i = 0; i < count(); ++i) {
      for (Index j = 0; j < cols(); ++j)
        (*copy)[i * cols() + j] = shifted_entry(row(i)[j], shifts[j], noise[j]);
    }
    return dense_rows(count(), cols(), copy->data(), cols(), 1, copy);
  }

 private:
  using Lanes = hn::Vec<Tag>;
  using Four = std::array<const T*, 4>;

  const T* row(Index i) const { return values_ + i * stride_; }
  Lines<T> lines(Sample sample) const { return {values_, stride_, cols(), sample}; }
  bool is_short() const { return is_short_line(cols()); }
  // Then reading a row again for each of several vectors costs less than a tile's overhead.
  bool is_tiny() const { return is_short() && cols() <= kMostVectors / 2 * kLanes; }
  // The offset from a row's entries to those that should be prefetched.
  Index ahead(Sample sample) const {
    const bool room = sample.indices == nullptr && sample.first + sample.size + lead_ <= count();
    return room ? lead_ * stride_ : 0;
  }

  void add_short_moments(Sample range, View weights, Span sums, Span squares) const {
    const Vector ones(weights.empty() ? lead_ : 0, 1.0);
    for (Index first = 0; first < range.size; first += lead_) {
      const Sample some = range.part(first, std::min(lead_, range.size - first));
      const double* factors = weights.empty() ? ones.data() : &weights[first];
      add_short_lines<false>(lines(some), ahead(some), factors, sums.data());
      add_short_lines<true>(lines(some), ahead(some), factors, squares.data());
    }
  }

  template <class Out>
  void fill(Sample sample, const PanelLayout& layout, Out* panel) const {
    const Tag tag;
    const auto lanes = static_cast<Index>(hn::Lanes(tag));
    const Index width = std::ssize(layout.origins) - 1;
    const Index* columns = layout.selection.columns.data();
    const double* origins = layout.origins.data();
    const double* scales = layout.scales.data();
    for (Index k = 0; k < sample.size; ++k, panel += width + 1) {
      const T* entries = row(sample[k]);
      const T* later = row(sample[std::min(k + 4, sample.size - 1)]);
      const double root = layout.roots[k];
      panel[width] = static_cast<Out>(root);
      if (width < cols()) {
        for (Index j = 0; j < width; ++j) {
          __builtin_prefetch(later + columns[j], 0, 2);
          panel[j] = static_cast<Out>((entries[columns[j]] - origins[j]) * scales[j] * root);
        }
        continue;
      }
      for (Index next = 0; next < width; next += lanes) {
        const Index j = std::min(next, width - lanes);
        __builtin_prefetch(later + j, 0, 2);
        const Lanes moved = hn::Sub(load(tag, entries + j), load(tag, origins + j));
        store(tag, hn::Mul(hn::Mul(moved, load(tag, scales + j)), hn::Set(tag, root)), panel + j);
      }
    }
  }

  // Past the sample's end, the last row repeats with a factor of zero.
  HWY_INLINE Four four(Sample sample, Index k) const {
    Four rows{};
    if (sample.indices == nullptr && k + 4 <= sample.size) {
      for (Index i = 0; i < 4; ++i) rows[i] = row(sample.first + k) + i * stride_;
      return rows;
    }
    for (Index i = 0; i < 4; ++i) rows[i] = row(sample[std::min(k + i, sample.size - 1)]);
    return rows;
  }
  // Memory must keep streaming during both products of a fused pass, so each fetches two of every
  // four rows of the next batch into the second-level cache.
  struct Prefetcher {
    const T* first;
    const T* second;
    HWY_INLINE void fetch(Index j) const {
      __builtin_prefetch(first + j, 0, 2);
      __builtin_prefetch(second + j, 0, 2);
    }
  };
  HWY_INLINE Prefetcher prefetcher(Sample sample, Index k) const {
    if (sample.indices != nullptr) {
      const Index next = std::min(k + 4, sample.size - 1);
      return {row(sample[next]), row(sample[std::min(next + 1, sample.size - 1)])};
    }
    const Index next = std::min(sample.first + k + lead_, count() - 1);
    return {row(next), row(std::min(next + 1, count() - 1))};
  }
  static HWY_INLINE std::array<double, 4> factors(View given, Index k, Index end) {
    std::array<double, 4> out{};
    for (Index i = 0; i < 4; ++i) out[i] = k + i >= end ? 0 : given.empty() ? 1 : given[k + i];
    return out;
  }

  template <bool kSquared>
  static HWY_INLINE Lanes add_product(const T* entries, Lanes factor, Lanes total) {
    const Lanes a = load(Tag(), entries);
    return hn::MulAdd(a, kSquared ? hn::Mul(a, factor) : factor, total);
  }

  template <bool kSquared>
  void dots(Sample sample, View w, Span z) const {
    if (is_short()) return short_dots<kSquared>(lines(sample), ahead(sample), w.data(), z.data());
    const Tag tag;
    const auto lanes = static_cast<Index>(hn::Lanes(tag));
    const Index last = cols() - lanes;
    const Lanes last_w = uncovered_lanes(tag, cols(), load(tag, &w[last]));
    for (Index k = 0; k < sample.size; k += 4) {
      const Four rows = four(sample, k);
      const Prefetcher later = prefetcher(sample, k);
      later.fetch(last);
      for (Index i = k + 8; sample.indices != nullptr && i < std::min(k + 12, sample.size); ++i)
        prefetch(sample[i]);
      Lanes z0 = add_product<kSquared>(rows[0] + last, last_w, hn::Zero(tag));
      Lanes z1 = add_product<kSquared>(rows[1] + last, last_w, hn::Zero(tag));
      Lanes z2 = add_product<kSquared>(rows[2] + last, last_w, hn::Zero(tag));
      Lanes z3 = add_product<kSquared>(rows[3] + last, last_w, hn::Zero(tag));
      for (Index j = 0; j < last; j += lanes) {
        later.fetch(j);
        const Lanes factor = load(tag, &w[j]);
        z0 = add_product<kSquared>(rows[0] + j, factor, z0);
        z1 = add_product<kSquared>(rows[1] + j, factor, z1);
        z2 = add_product<kSquared>(rows[2] + j, factor, z2);
        z3 = add_product<kSquared>(rows[3] + j, factor, z3);
      }
      z[k] = hn::GetLane(hn::SumOfLanes(tag, z0));
      if (k + 1 < sample.size) z[k + 1] = hn::GetLane(hn::SumOfLanes(tag, z1));
      if (k + 2 < sample.size) z[k + 2] = hn::GetLane(hn::SumOfLanes(tag, z2));
      if (k + 3 < sample.size) z[k + 3] = hn::GetLane(hn::SumOfLanes(tag, z3));
    }
  }

  template <bool kSquared>
  static HWY_INLINE Lanes weighted_sum(const Four& rows, const std::array<double, 4>& r, Index j) {
    Lanes total = hn::Zero(Tag());
    for (Index i = 0; i < 4; ++i) {
      total = add_product<kSquared>(rows[i] + j, hn::Set(Tag(), r[i]), total);
    }
    return total;
  }

  template <bool kSquared>
  HWY_INLINE void combine(const Four& rows, const Prefetcher& later, const std::array<double, 4>& r,
                          double* g) const {
    const Tag tag;
    const auto lanes = static_cast<Index>(hn::Lanes(tag));
    const Index last = cols() - lanes;
    later.fetch(last);
    // Read before the overlapping vector is stored, so the shared lanes get the same sum twice.
    const Lanes end = hn::Add(load(tag, g + last), weighted_sum<kSquared>(rows, r, last));
    for (Index j = 0; j < last; j += lanes) {
      later.fetch(j);
      hn::StoreU(hn::Add(load(tag, g + j), weighted_sum<kSquared>(rows, r, j)), tag, g + j);
    }
    hn::StoreU(end, tag, g + last);
  }

  const T* values_;
  Index stride_;
  Index lead_ = batch_rows();
  std::shared_ptr<const void> owner_;
};

template <class T>
std::shared_ptr<const Rows> widest(const Rows::Shape& shape, const T* values, Index stride,
                                   const std::shared_ptr<const void>& owner) {
  if (shape.cols >= static_cast<Index>(hn::Lanes(Wide()))) {
    return std::make_shared<DenseRows<T, Wide>>(shape, values, stride, owner);
  }
  return std::make_shared<DenseRows<T, Narrow>>(shape, values, stride, owner);
}

std::shared_ptr<const Rows> contiguous_rows(const Rows::Shape& shape, bool is_float32,
                                            const void* values, Index stride,
                                            const std::shared_ptr<const void>& owner) {
  return is_float32 ? widest(shape, static_cast<const float*>(values), stride, owner)
                    : widest(shape, static_cast<const double*>(values), stride, owner);
}

}  // namespace proxcubic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxcubic {

HWY_EXPORT(contiguous_rows);

template <class T>
std::shared_ptr<const Rows> dense_rows(Index rows, Index cols, const T* values, Index row_stride,
                                       Index col_stride, std::shared_ptr<const void> owner) {
  if (col_stride != 1 && cols > 1) {
    if (row_stride == 1) return dense_columns(rows, cols, values, col_stride, owner);
    constexpr Index kTile = 32;
    auto copy = std::make_shared<Buffer<T>>(rows * cols);
    for (Index top = 0; top < rows; top += kTile) {
      for (Index j = 0; j < cols; ++j) {
        for (Index i = top; i < std::min(rows, top + kTile); ++i) {
          (*copy)[i * cols + j] = values[i * row_stride + j * col_stride];
        }
      }
    }
    values = copy->data();
    row_stride = cols;
    owner = std::move(copy);
  }
  return HWY_DYNAMIC_DISPATCH(contiguous_rows)(Rows::Shape{rows, cols, rows * cols, false},
                                               std::is_same_v<T, float>, values, row_stride, owner);
}

template std::shared_ptr<const Rows> dense_rows(Index, Index, const float*, Index, Index,
                                                std::shared_ptr<const void>);
template std::shared_ptr<const Rows> dense_rows(Index, Index, const double*, Index, Index,
                                                std::shared_ptr<const void>);

}  // namespace proxcubic
#endif
