// The products of a Design and of its transpose.
#include "base/costs.hpp"
#include "linalg/vectors.hpp"
#include "problems/glm/design.hpp"

namespace proxcubic {
namespace {

// With this many features, and so few of them in x, a product picks those out of dense rows.
constexpr Index kLeastFeaturesSkipped = 256;
constexpr Index kFeaturesPerNonzero = 24;

}  // namespace

struct Design::Pass {
  Sample sample;
  View w;  // the coefficients as Rows reads them, or empty for zeros
  const Visitor& visit;
  bool multiplied;  // by_row_ holds A w
  bool transposes;  // there is a result
  bool by_columns;  // by_row_ takes r, for one product with the columns at the end
};

double Design::constant_term(View x, Index k) const {
  return intercept_of(x, k) - (has_centres_ ? simd::dot(centres_, coefficients(x, k)) : 0);
}

double Design::run_pass(Sample sample, View x, Span result, const Visitor& visit, bool threaded) {
  constants_.assign(outputs(), 0.0);
  for (Index k = 0; k < outputs() && !x.empty(); ++k) constants_[k] = constant_term(x, k);
  const bool multiplied = outputs() == 1 && multiply_at_once(sample, x);
  const Pass pass{.sample = sample,
                  .w = interleaves() && !x.empty() ? interleaved(x) : x,
                  .visit = visit,
                  .multiplied = multiplied,
                  .transposes = !result.empty(),
                  .by_columns = multiplied && along_columns(sample) && !result.empty()};
  const double cost = static_cast<double>(outputs()) * row_cost();
  const Index count = threaded ? pool_.parts_for(cost * static_cast<double>(sample.size)) : 1;
  workers_.resize(std::max<Index>(std::ssize(workers_), count));
  pool_.run(count, [&](Index index) {
    Worker& worker = workers_[index];
    const bool own_sums = pass.transposes && !pass.by_columns && (index > 0 || interleaves());
    worker.sums.assign(own_sums ? outputs() * features() : 0, 0.0);
    run_share(pass, share(sample.size, index, count), own_sums ? worker.sums : result, worker);
  });
  Worker& all = workers_[0];
  for (const Worker& worker : std::span(workers_).subspan(1, count - 1)) {
    simd::add_scaled(1, View(worker.runs).first(outputs()), all.runs);
    all.returned += worker.returned;
  }
  if (pass.by_columns) add_column_products(by_row_, result);
  if (pass.transposes) collect(count, result);
  return all.returned;
}

void Design::run_share(const Pass& pass, Sample share, Span sums, Worker& worker) {
  const Index count = outputs(), most = RowBatch::size_for(data(), pass.sample, count);
  worker.runs.resize(count * (1 + 2 * most));
  const Span totals = Span(worker.runs).first(count);
  std::ranges::fill(totals, 0.0);
  double returned = 0;
  for (Index first = share.first, end = first + share.size; first < end; first += most) {
    const Index size = std::min(most, end - first);
    const Span z = Span(worker.runs).subspan(count, count * size);
    const Span r = Span(worker.runs).last(count * size);
    worker.rows.load(data(), pass.sample.part(first, size));
    const Rows& rows = worker.rows.rows();
    const Sample loaded = worker.rows.sample();
    if (pass.multiplied) {
      std::copy_n(&by_row_[first], size, z.begin());
    } else if (pass.w.empty()) {
      std::ranges::fill(z, 0.0);
    } else {
      count == 1 ? rows.multiply(loaded, pass.w, z)
                 : rows.multiply_several(loaded, count, pass.w, z);
    }
    for (Index k = 0; k < count; ++k) {
      const double constant = constants_[k];
      for (double& margin : z.subspan(k * size, size)) margin += constant;
    }
    returned += pass.visit({first, size, z, r, worker.space});
    if (!pass.transposes) continue;
    if (pass.by_columns) {
      std::ranges::copy(r, &by_row_[first]);
    } else {
      count == 1 ? rows.add_transposed(loaded, r, sums)
                 : rows.add_transposed_several(loaded, count, r, sums);
    }
    for (Index k = 0; k < count; ++k) totals[k] += simd::sum(r.subspan(k * size, size));
  }
  worker.returned = returned;
}

// Adds the workers' own sums to the result, and then what centring and the intercept contribute.
void Design::collect(Index workers, Span result) {
  const Index count = outputs();
  const View totals = View(workers_[0].runs).first(count);
  const double cost =
      costs::kVectorEntry * static_cast<double>(count * workers);  // for each feature
  pool_.loop_over(features(), cost, [&](Index first, Index end) {
    for (Index k = 0; k < count; ++k) {
      const Span run = result.subspan(k * features() + first, end - first);
      for (const Worker& worker : std::span(workers_).first(workers)) {
        if (interleaves()) {
          for (Index j = first; j < end; ++j) run[j - first] += worker.sums[j * count + k];
        } else if (!worker.sums.empty()) {
          simd::add_scaled(1, View(worker.sums).subspan(k * features() + first, run.size()), run);
        }
      }
      if (has_centres_) simd::add_scaled(-totals[k], centres().subspan(first, run.size()), run);
    }
  });
  if (intercept()) simd::add_scaled(1, totals, result.last(count));
}

// Sparse rows read each feature's coefficients of all outputs together.
View Design::interleaved(View x) {
  const Index count = outputs();
  coefficients_.resize(count * features());
  const double cost = 2 * costs::kVectorEntry * static_cast<double>(count);
  pool_.loop_over(features(), cost, [&](Index first, Index end) {
    for (Index j = first; j < end; ++j) {
      for (Index k = 0; k < count; ++k) coefficients_[j * count + k] = x[k * features() + j];
    }
  });
  return coefficients_;
}

// True if a pass is two over the whole columns, and not one over batches of rows.
bool Design::along_columns(Sample sample) const {
  return data().by_columns() && sample.indices == nullptr && sample.size == rows() &&
         (sparse() || rows() < features());
}

// For one output. Leaves A x in by_row_, or returns false if batches of rows are faster.
bool Design::multiply_at_once(Sample sample, View x) {
  if (x.empty() || std::ranges::all_of(x.first(features()), [](double w) { return w == 0; })) {
    by_row_.assign(sample.size, 0.0);
    return true;
  }
  if (along_columns(sample)) {
    const Index count = pool_.parts_for(row_cost() * static_cast<double>(rows()) / 2);
    workers_.resize(std::max<Index>(std::ssize(workers_), count));
    pool_.run(count, [&](Index index) {
      Vector& sums = index > 0 ? workers_[index].sums : by_row_;
      sums.assign(rows(), 0.0);
      const Sample mine = share(features(), index, count);
      if (count == 1) return data().multiply(sample, x, sums);
      transpose_->add_transposed(mine, x.subspan(mine.first), sums);
    });
    for (Index index = 1; index < count; ++index)
      simd::add_scaled(1, workers_[index].sums, by_row_);
    return true;
  }
  if (sparse() || data().by_columns() || features() < kLeastFeaturesSkipped) return false;
  support_.clear();
  coefficients_.clear();
  for (Index j = 0; j < features(); ++j) {
    if (x[j] == 0) continue;
    if (kFeaturesPerNonzero * std::ssize(support_) > features()) return false;
    support_.push_back(j);
    coefficients_.push_back(x[j]);
  }
  by_row_.resize(sample.size);
  Vector entries(support_.size() + 1);
  for (Index k = 0; k < sample.size; ++k) {
    data().read(sample[k], {support_}, nullptr, entries.data());
    by_row_[k] = simd::dot(coefficients_, entries);
  }
  return true;
}

void Design::add_column_products(View r, Span result) {
  const Index count = pool_.parts_for(row_cost() * static_cast<double>(rows()) / 2);
  pool_.run(count, [&](Index index) {
    add_products(*transpose_, share(features(), index, count), r, result);
  });
}

void Design::multiply(View x, Span z) {
  pass({0, rows()}, x, {}, [&](const Batch& batch) {
    for (Index k = 0; k < outputs(); ++k)
      std::copy_n(&batch.z[k * batch.size], batch.size, &z[k * rows() + batch.first]);
    return 0.0;
  });
}

void Design::add_transposed(View r, Span sum) {
  pass({0, rows()}, {}, sum, [&](const Batch& batch) {
    for (Index k = 0; k < outputs(); ++k)
      std::copy_n(&r[k * rows() + batch.first], batch.size, &batch.r[k * batch.size]);
    return 0.0;
  });
}

void Design::average(View r, Span mean) {
  std::ranges::fill(mean, 0.0);
  add_transposed(r, mean);
  for (double& entry : mean) entry /= static_cast<double>(rows());
}

void Design::add_outer_product(Index row, double scale, View v, Span result) const {
  const double factor = scale * (data().dot(row, v) + constant_term(v, 0));
  data().add_row(row, factor, result);
  if (has_centres_) simd::add_scaled(-factor, centres_, result);
  if (intercept()) result.back() += factor;
}

}  // namespace proxcubic
