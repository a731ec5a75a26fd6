#include "linalg/gram.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/costs.hpp"
#include "base/limits.hpp"
#include "linalg/blas.hpp"
#include "linalg/for_groups.hpp"
#include "linalg/simd.hpp"

namespace proxcubic {
namespace {

constexpr Index kPanelRows = 256;

// Adds the lower triangle of a sparse row's outer product. A few columns at a time share the loads,
// and the loop exits, which a processor cannot predict.
void add_outer_product(double weight, Indices slots, const double* values, Index order,
                       double* total) {
  for_groups<4>(0, std::ssize(slots), [&](Index first, auto count) {
    std::array<double*, count()> columns;
    std::array<double, count()> factors;
    for (Index a = 0; a < count(); ++a) {
      columns[a] = total + slots[first + a] * order;
      factors[a] = weight * values[first + a];
      for (Index c = 0; c <= a; ++c) columns[c][slots[first + a]] += factors[c] * values[first + a];
    }
    for (Index b = first + count(); b < std::ssize(slots); ++b) {
      const Index slot = slots[b];
      const double value = values[b];
      for (Index c = 0; c < count(); ++c) columns[c][slot] += factors[c] * value;
    }
  });
}

}  // namespace

Gram::Plan Gram::plan(Indices columns) {
  selection_ = {columns};
  const Index order = std::ssize(columns) + 1;
  const double panel_cost = costs::dense_gram_row(order);
  work_spaces_.resize(std::max<std::size_t>(work_spaces_.size(), 1));
  if (!rows_.sparse()) return {false, panel_cost};

  slots_.assign(rows_.cols(), -1);
  for (Index k = 0; k < std::ssize(columns); ++k) slots_[columns[k]] = k;
  selection_.slots = slots_;
  WorkSpace& work = work_spaces_[0];
  work.slots.resize(columns.size() + 1);
  work.values.resize(columns.size() + 1);
  const Index probes = std::min<Index>(rows_.count(), 64);
  double pairs = 0;
  for (Index k = 0; k < probes; ++k) {
    const Index found = rows_.read(share(rows_.count(), k, probes).first, selection_,
                                   work.slots.data(), work.values.data());
    pairs += static_cast<double>((found + 1) * (found + 2)) / 2 / static_cast<double>(probes);
  }
  const double scatter_cost = costs::sparse_gram_row(order, pairs);
  return {scatter_cost < panel_cost, rows_.entries_per_row() + std::min(scatter_cost, panel_cost)};
}

void Gram::scatter(Sample sample, View weights, Index index) {
  WorkSpace& work = work_spaces_[index];
  const Index order = std::ssize(origins_);
  auto& total = std::get<Panels<double>>(work.panels).total;
  total.assign(order * order, 0.0);
  work.slots.resize(order);
  work.values.resize(order);
  Index* slots = work.slots.data();
  double* values = work.values.data();
  for (Index k = 0; k < sample.size; ++k) {
    if (k % kPanelRows == 0) pool_.poll(index);
    rows_.prefetch(sample[std::min(k + 4, sample.size - 1)]);
    const Index found = rows_.read(sample[k], selection_, slots, values);
    slots[found] = order - 1;
    values[found] = 1;
    add_outer_product(weights[k], {slots, static_cast<std::size_t>(found + 1)}, values, order,
                      total.data());
  }
  // Unsorted indices leave some products above the diagonal.
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < j; ++i) total[i * order + j] += total[j * order + i];
  }
}

template <class T>
void Gram::multiply_panels(Sample sample, View weights, double largest_weight, Index index) {
  WorkSpace& work = work_spaces_[index];
  const Index order = std::ssize(origins_);
  auto& [panel, total] = std::get<Panels<T>>(work.panels);
  panel.resize(order * std::min(kPanelRows, sample.size));
  total.assign(order * order, T{0});
  const double inverse_largest_weight = 1 / largest_weight;
  std::array<double, kPanelRows> roots;
  for (Index top = 0; top < sample.size; top += kPanelRows) {
    pool_.poll(index);
    const Index count = std::min(kPanelRows, sample.size - top);
#pragma omp simd
    for (Index k = 0; k < count; ++k)
      roots[k] = std::sqrt(weights[top + k] * inverse_largest_weight);
    rows_.fill_panel(sample.part(top, count), {selection_, origins_, inverse_units_, roots},
                     panel.data());
    add_outer_products(order, count, panel.data(), total.data());
  }
}

// Sums the threads' totals, and moves from the origins to the centres in float64.
template <class T>
void Gram::collect(Index parts, double largest_weight, View centres, Square& out) {
  const Index order = std::ssize(origins_);
  auto& total = std::get<Panels<T>>(work_spaces_[0].panels).total;
  for (Index part = 1; part < parts; ++part) {
    const auto& other = std::get<Panels<T>>(work_spaces_[part].panels).total;
    for (Index k = 0; k < order * order; ++k) total[k] += other[k];
  }
  Vector units(order, 1.0), moves(order), sums(order);
  for (Index j = 0; j < order; ++j) {
    units[j] /= inverse_units_[j];
    if (j + 1 < order) moves[j] = origins_[j] - centres[selection_.columns[j]];
    sums[j] = largest_weight * total[j * order + order - 1] * units[j];
  }
  for (Index j = 0; j < out.order(); ++j) {
    const double moved_sum = sums[j] + moves[j] * sums.back();
    for (Index i = j; i < out.order(); ++i) {
      out(i, j) = largest_weight * total[j * order + i] * units[i] * units[j] + moves[j] * sums[i] +
                  moves[i] * moved_sum;
    }
  }
}

bool Gram::build(Sample sample, View weights, Indices columns, View centres, bool ones,
                 bool precise, Square& out) {
  const Index order = std::ssize(columns) + 1;
  out.resize(ones ? order : order - 1);
  const double largest_weight = sample.size == 0 ? 0 : simd::largest(weights);
  if (largest_weight < 1e-300) {
    out.assign_zero(out.order());
    return true;
  }

  const auto [scattered, cost_per_row] = plan(columns);
  const double cost = cost_per_row * static_cast<double>(sample.size);
  const bool in_float32 = !scattered && !precise && cost > costs::kLeastForFloat32;
  origins_.assign(order, 0.0);
  inverse_units_.assign(order, 1.0);
  for (Index j = 0; j < order - 1 && !scattered; ++j) {
    // Float32 needs centred columns. Adding the means back loses accuracy in a column whose nonzero
    // rows have almost no weight.
    origins_[j] = (in_float32 ? means_ : centres)[columns[j]];
    const double variance = variances_[columns[j]], mean = means_[columns[j]];
    inverse_units_[j] =
        1 / std::sqrt(variance > kTinySquare ? variance : std::max(kTinySquare, mean * mean));
  }
  const Index parts = std::clamp<Index>(kMostWorkEntries / (order * order), 1,
                                        std::min(pool_.parts_for(cost), sample.size));
  work_spaces_.resize(std::max<Index>(std::ssize(work_spaces_), parts));
  pool_.run(parts, [&, by_entry = scattered](Index index) {
    const Sample mine = share(sample.size, index, parts);
    const Sample rows = sample.part(mine.first, mine.size);
    const View row_weights = weights.subspan(mine.first, mine.size);
    if (by_entry) return scatter(rows, row_weights, index);
    if (in_float32) return multiply_panels<float>(rows, row_weights, largest_weight, index);
    multiply_panels<double>(rows, row_weights, largest_weight, index);
  });
  if (in_float32) {
    collect<float>(parts, largest_weight, centres, out);
  } else {
    collect<double>(parts, scattered ? 1 : largest_weight, centres, out);
  }
  return !in_float32;
}

}  // namespace proxcubic
