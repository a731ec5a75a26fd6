#include "problems/glm/class_design.hpp"

#include "linalg/blas.hpp"
#include "losses/softmax.hpp"
#include "problems/glm/rounding.hpp"

namespace proxcubic {
namespace {

constexpr Index kWidestPanel = Index{1} << 18;  // 16 MiB for eight rows
constexpr Index kFewestClassesOfPanel = 8;      // for fewer, its copies cost more than BLAS saves

}  // namespace

ClassDesign::ClassDesign(const Glm& glm, const Problem::Setting& setting)
    : rows_(*glm.matrix().rows),
      offsets_(glm.offsets()),
      classes_(glm.outputs()),
      features_(rows_.cols()),
      pool_(setting.pool),
      design_(glm.matrix(), glm.weights(), glm.intercept(), centring_for(setting), setting.pool,
              setting.whole),
      constants_(classes_) {}

double ClassDesign::class_mean(View x, Index column) const {
  double total = 0;
  for (Index k = 0; k < classes_; ++k) total += x[coordinate(k, column)];
  return total / static_cast<double>(classes_);
}

void ClassDesign::remove_common_move(Span x) const {
  for (Index column = 0; column < design_.dimension(); ++column) {
    const double mean = class_mean(x, column);
    for (Index k = 0; k < classes_; ++k) x[coordinate(k, column)] -= mean;
  }
}

void ClassDesign::repeat(View by_column, Span x) const {
  for (Index k = 0; k < classes_; ++k) {
    std::copy_n(by_column.begin(), features_, x.begin() + k * features_);
    if (intercept()) x[coordinate(k, features_)] = by_column.back();
  }
}

void ClassDesign::from_user(View user, Span x) const {
  for (Index k = 0; k < classes_; ++k) {
    const View block = user.subspan(k * design_.dimension(), design_.dimension());
    std::ranges::copy(block.first(features_), &x[k * features_]);
    if (intercept()) x[coordinate(k, features_)] = block.back() - design_.intercept_offset(block);
  }
}

void ClassDesign::to_user(View x, Span user) const {
  for (Index k = 0; k < classes_; ++k) {
    const View w = x.subspan(k * features_, features_);
    const Span block = user.subspan(k * design_.dimension(), design_.dimension());
    std::ranges::copy(w, block.begin());
    if (intercept()) block.back() = x[coordinate(k, features_)] + design_.intercept_offset(w);
  }
}

void ClassDesign::add_offsets(Sample rows, Span z) const {
  for (Index i = 0; i < rows.size && !offsets_.empty(); ++i) {
    for (Index k = 0; k < classes_; ++k) z[k * rows.size + i] += offsets_[rows[i] * classes_ + k];
  }
}

double ClassDesign::margin_rounding(Index k, View x) const {
  return proxcubic::margin_rounding(design_, x.subspan(k * features_),
                                    intercept() ? x[coordinate(k, features_)] : 0);
}

void ClassDesign::squared_lengths(Sample sample, View metric, Span lengths) {
  Vector least(design_.dimension(), kInfinity);
  for (Index j = 0; j < dimension(); ++j)
    least[column_of(j)] = std::min(least[column_of(j)], metric[j]);
  design_.squared_lengths(sample, least, lengths);
}

void ClassDesign::sweep_part(Sample sample, Sample mine, View x, Span sums, const Visit& visit,
                             Part& part) const {
  // A batch stays in the second-level cache for both products.
  const auto fitting = static_cast<Index>(4096 / (1 + rows_.entries_per_row()));
  const bool few = !rows_.sparse() && classes_ < kFewestClassesOfPanel;
  const Index batch = few ? rows_.batch_rows() : std::clamp<Index>(8 * fitting, 8, kSoftmaxRows);
  const bool by_panel = !rows_.sparse() && !few && features_ <= kWidestPanel && mine.size >= 8;
  std::optional<SerialBlas> serial;
  if (by_panel) serial.emplace();
  part.totals.assign(classes_, 0.0);
  double returned = 0;
  for (Index done = 0; done < mine.size; done += batch) {
    const Sample some = sample.part(mine.first + done, std::min(batch, mine.size - done));
    part.z.resize(classes_ * some.size);
    const auto run = [&](Index k) { return Span(part.z).subspan(k * some.size, some.size); };
    if (by_panel) {
      part.panel.load(rows_, some);
      part.panel.multiply(x, part.z);
    }
    for (Index k = 0; k < classes_; ++k) {
      if (!by_panel) rows_.multiply(some, x.subspan(k * features_, features_), run(k));
      for (double& margin : run(k)) margin += constants_[k];
    }
    returned += visit(mine.first + done, some.size, part.z);
    if (sums.empty()) continue;
    if (by_panel) part.panel.add_transposed(part.z, sums);
    for (Index k = 0; k < classes_; ++k) {
      if (!by_panel) rows_.add_transposed(some, run(k), sums.subspan(k * features_, features_));
      part.totals[k] += simd::sum(run(k));
    }
  }
  part.returned = returned;
}

double ClassDesign::sweep(Sample sample, View x, Span result, const Visit& visit) {
  for (Index k = 0; k < classes_; ++k) {
    constants_[k] = (intercept() ? x[coordinate(k, features_)] : 0) -
                    simd::dot(design_.centres(), x.subspan(k * features_));
  }
  const Index parts = pool_.parts_for(row_cost() * static_cast<double>(sample.size));
  parts_.resize(std::max(std::ssize(parts_), parts));
  pool_.run(parts, [&](Index index) {
    Part& part = parts_[index];
    if (index > 0) part.sums.assign(result.size(), 0.0);
    sweep_part(sample, share(sample.size, index, parts), x, index > 0 ? part.sums : result, visit,
               part);
  });
  Part& all = parts_[0];
  for (const Part& part : std::span(parts_).subspan(1, parts - 1)) {
    simd::add_scaled(1, part.sums, result);
    simd::add_scaled(1, part.totals, all.totals);
    all.returned += part.returned;
  }
  for (Index k = 0; k < classes_ && !result.empty(); ++k) {
    simd::add_scaled(-all.totals[k], design_.centres(), result.subspan(k * features_));
    if (intercept()) result[coordinate(k, features_)] += all.totals[k];
  }
  return all.returned;
}

}  // namespace proxcubic
