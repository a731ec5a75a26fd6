#include "problems/glm/class_design.hpp"

#include "linalg/blas.hpp"
#include "losses/softmax.hpp"

namespace proxcubic {
namespace {

constexpr Index kWidestPanel = Index{1} << 18;  // 16 MiB for eight rows

}  // namespace

ClassDesign::ClassDesign(const Glm& glm, const Problem::Setting& setting)
    : rows_(*glm.matrix().rows),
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

void ClassDesign::sweep_part(Sample sample, Sample mine, View x, Span sums, const Visit& visit,
                             Part& part) const {
  // A batch stays in the second-level cache for both products.
  const auto fitting = static_cast<Index>(4096 / (1 + rows_.entries_per_row()));
  const Index batch = std::clamp<Index>(8 * fitting, 8, kSoftmaxRows);
  const bool by_panel = !rows_.sparse() && features_ <= kWidestPanel && mine.size >= 8;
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
  const bool intercept = design_.dimension() > features_;
  for (Index k = 0; k < classes_; ++k) {
    constants_[k] = (intercept ? x[coordinate(k, features_)] : 0) -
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
    if (intercept) result[coordinate(k, features_)] += all.totals[k];
  }
  return all.returned;
}

}  // namespace proxcubic
