#include "problems/glm/class_design.hpp"

#include "losses/softmax.hpp"
#include "problems/glm/rounding.hpp"

namespace proxcubic {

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

void ClassDesign::sweep_part(Sample sample, Sample mine, View w, const Visit& visit,
                             Part& part) const {
  const Index batch = RowBatch::size_for(rows_, sample, classes_);
  part.totals.assign(classes_, 0.0);
  double returned = 0;
  for (Index done = 0; done < mine.size; done += batch) {
    const Sample some = sample.part(mine.first + done, std::min(batch, mine.size - done));
    part.z.resize(classes_ * some.size);
    const auto run = [&](Index k) { return Span(part.z).subspan(k * some.size, some.size); };
    part.batch.load(rows_, some);
    const Rows& rows = part.batch.rows();
    if (w.empty()) {
      std::ranges::fill(part.z, 0.0);
    } else {
      rows.multiply_several(part.batch.sample(), classes_, w, part.z);
    }
    for (Index k = 0; k < classes_; ++k) {
      for (double& margin : run(k)) margin += constants_[k];
    }
    returned += visit(mine.first + done, some.size, part.z);
    if (part.sums.empty()) continue;
    rows.add_transposed_several(part.batch.sample(), classes_, part.z, part.sums);
    for (Index k = 0; k < classes_; ++k) part.totals[k] += simd::sum(run(k));
  }
  part.returned = returned;
}

double ClassDesign::sweep(Sample sample, View x, Span result, const Visit& visit) {
  const bool interleaves = rows_.sparse();
  interleaved_.resize(interleaves && !x.empty() ? classes_ * features_ : 0);
  std::ranges::fill(constants_, 0.0);
  for (Index k = 0; k < classes_ && !x.empty(); ++k) {
    const View w = x.subspan(k * features_, features_);
    constants_[k] =
        (intercept() ? x[coordinate(k, features_)] : 0) - simd::dot(design_.centres(), w);
  }
  const double cost = 2 * kCostOfStream * static_cast<double>(classes_);  // for each feature
  pool_.loop_over(std::ssize(interleaved_) / classes_, cost, [&](Index first, Index end) {
    for (Index j = first; j < end; ++j) {
      for (Index k = 0; k < classes_; ++k) interleaved_[j * classes_ + k] = x[k * features_ + j];
    }
  });
  const Index parts = pool_.parts_for(row_cost() * static_cast<double>(sample.size));
  parts_.resize(std::max(std::ssize(parts_), parts));
  pool_.run(parts, [&](Index index) {
    Part& part = parts_[index];
    part.sums.assign(result.empty() ? 0 : classes_ * features_, 0.0);
    sweep_part(sample, share(sample.size, index, parts), interleaves ? interleaved_ : x, visit,
               part);
  });
  Part& all = parts_[0];
  for (const Part& part : std::span(parts_).subspan(1, parts - 1)) {
    simd::add_scaled(1, part.totals, all.totals);
    all.returned += part.returned;
  }
  if (result.empty()) return all.returned;
  pool_.loop_over(features_, cost * static_cast<double>(parts), [&](Index first, Index end) {
    collect(parts, {first, end - first}, result);
  });
  if (intercept()) simd::add_scaled(1, all.totals, result.last(classes_));
  return all.returned;
}

// Adds the parts' sums for a range of features.
void ClassDesign::collect(Index parts, Sample range, Span result) const {
  for (Index k = 0; k < classes_; ++k) {
    const Span run = result.subspan(k * features_ + range.first, range.size);
    for (const Part& part : std::span(parts_).first(parts)) {
      if (rows_.sparse()) {
        for (Index j = 0; j < range.size; ++j)
          run[j] += part.sums[(range.first + j) * classes_ + k];
      } else {
        simd::add_scaled(1, View(part.sums).subspan(k * features_ + range.first, range.size), run);
      }
    }
    simd::add_scaled(-parts_[0].totals[k], design_.centres().subspan(range.first, range.size), run);
  }
}

void ClassDesign::average(View r, Span mean) {
  const Index rows = rows_.count();
  std::ranges::fill(mean, 0.0);
  const auto read = [&](Index first, Index size, Span z) {
    for (Index k = 0; k < classes_; ++k) std::copy_n(&r[k * rows + first], size, &z[k * size]);
    return 0.0;
  };
  sweep({0, rows}, {}, mean, std::cref(read));
  for (double& entry : mean) entry /= static_cast<double>(rows);
}

std::vector<Index> ClassDesign::columns_of(Indices coordinates) const {
  std::vector<bool> used(design_.dimension());
  for (const Index j : coordinates) used[column_of(j)] = true;
  std::vector<Index> columns;
  for (Index j = 0; j < std::ssize(used); ++j) {
    if (used[j]) columns.push_back(j);
  }
  return columns;
}

void ClassDesign::place(Indices coordinates, Indices columns, Factor& out) const {
  out.responses = classes_;
  out.places.clear();
  for (const Index j : coordinates) {
    const auto column = std::ranges::lower_bound(columns, column_of(j));
    out.places.push_back({class_of(j), column - columns.begin()});
  }
}

}  // namespace proxcubic
