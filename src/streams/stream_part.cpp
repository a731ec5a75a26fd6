#include "streams/stream_part.hpp"

#include <numeric>

#include "base/index_set.hpp"

namespace proxcubic {
namespace {

template <class T>
std::vector<T> gathered(const std::vector<T>& all, Indices places) {
  std::vector<T> some(places.size());
  for (std::size_t k = 0; k < places.size(); ++k) some[k] = all[places[k]];
  return some;
}

void scatter(View some, Indices places, Span all) {
  for (std::size_t k = 0; k < places.size(); ++k) all[places[k]] = some[k];
}

template <class T>
void copy_start(const std::vector<T>& from, Index count, std::vector<T>& to) {
  to.assign(from.begin(), from.begin() + count);
}

}  // namespace

StreamPart::StreamPart(const GlmStream& whole, Index rows) : whole_(whole), rows_(rows) {
  const RowBuffer& held = whole.held;
  later_rows_.resize(held.rows() - rows_);
  std::iota(later_rows_.begin(), later_rows_.end(), rows_);

  copy_start(held.starts, rows_ + 1, part_.held.starts);
  copy_start(held.values, held.starts[rows_], part_.held.values);
  for (const auto array : {&RowBuffer::targets, &RowBuffer::weights, &RowBuffer::offsets})
    copy_start(held.*array, std::ssize(held.*array) / held.rows() * rows_, part_.held.*array);
  choose_features(held.starts[rows_]);

  part_.shape = whole.shape;
  part_.shape.features = std::ssize(features_);
  Coordinates::Subset kept =
      Coordinates(whole.shape.outputs, whole.shape.features, whole.shape.intercept != 0)
          .subset(features_);
  places_ = std::move(kept.coordinates);
  user_places_ = std::move(kept.places);
  for (Index j = whole.penalised(); j < whole.dimension(); ++j) places_.push_back(j);
  restrict_summary();

  part_.rows = whole.rows - std::ssize(later_rows_);
  part_.weight = whole.weight;
  part_.fitted = std::min(whole.fitted, rows_);
  part_.forecasts = whole.forecasts;
  part_.prior_rows = whole.prior_rows;
}

// The head and the centres tie their features to the others.
void StreamPart::choose_features(Index entries) {
  const auto columns = std::span(whole_.held.columns).first(entries);
  IndexSet chosen(whole_.shape.features);
  chosen.add(0);
  for (const std::int32_t j : columns) chosen.add(j);
  const Summary& summary = whole_.summary;
  for (const Index j : summary.head)
    chosen.add(j < summary.shape.penalised() ? j % summary.shape.features : 0);
  for (const Index j : summary.centred) chosen.add(j);
  features_ = chosen.members();
  part_.held.columns.resize(entries);
  std::ranges::transform(columns, part_.held.columns.begin(),
                         [&](std::int32_t j) { return chosen.rank(j); });
  part_.tallies = gathered(whole_.tallies, features_);
}

// The summary may not have grown to the stream's shape, and is zero beyond its own.
void StreamPart::restrict_summary() {
  const Summary& all = whole_.summary;
  Summary& some = part_.summary;
  some.grow(part_.shape);
  some.weight = all.weight;
  some.value = all.value;
  const Index known = std::ranges::lower_bound(features_, all.shape.features) - features_.begin();
  for (Index p = 0; p < known; ++p) some.centres[p] = all.centres[features_[p]];
  for (const auto array : {&Summary::anchor, &Summary::gradient, &Summary::tail}) {
    for (Index k = 0; k < all.shape.outputs; ++k) {
      for (Index p = 0; p < known; ++p)
        (some.*array)[k * some.shape.features + p] =
            (all.*array)[k * all.shape.features + features_[p]];
      if (all.shape.intercept != 0)
        (some.*array)[some.shape.intercept_of(k)] = (all.*array)[all.shape.intercept_of(k)];
    }
  }
  for (const Index j : all.head)
    some.head.push_back(std::ranges::lower_bound(places_, all.shape.place_in(whole_.shape, j)) -
                        places_.begin());
  some.block = all.block;
  some.list_centred();
}

double StreamPart::minimise_others(const ElasticNet& h, Span x) const {
  const Summary& all = whole_.summary;
  const GlmShape& shape = whole_.shape;
  double added = 0;
  for (Index k = 0; k < shape.outputs; ++k) {
    auto next_own = features_.begin();
    for (Index j = 0; j < shape.features; ++j) {
      if (next_own != features_.end() && *next_own == j) {
        ++next_own;
        continue;
      }
      const bool known = k < all.shape.outputs && j < all.shape.features;
      const auto entry = [&](View array) { return known ? array[k * all.shape.features + j] : 0; };
      const double anchor = entry(all.anchor), slope = entry(all.gradient) / whole_.weight;
      const double curvature = entry(all.tail) / whole_.weight;
      const ScalarPenalty term = h.at(k * shape.features + j);
      double best = term.minimiser(curvature * anchor - slope, curvature);
      if (!std::isfinite(best)) best = std::clamp(term.l1 > 0 ? 0 : anchor, term.lower, term.upper);
      x[k * (shape.features + shape.intercept) + j] = best;
      added += (best - anchor) * (slope + curvature * (best - anchor) / 2) + term.change(0, best);
    }
  }
  return added;
}

void StreamPart::write_back(GlmStream& whole) noexcept {
  Summary& all = whole.summary;
  Summary& some = part_.summary;
  all.weight = some.weight;
  all.value = some.value;
  scatter(some.centres, features_, all.centres);
  for (Index& j : some.centred) j = features_[j];
  all.centred = std::move(some.centred);
  for (const auto array : {&Summary::anchor, &Summary::gradient, &Summary::tail})
    scatter(some.*array, places_, all.*array);
  for (Index& j : some.head) j = places_[j];
  all.head = std::move(some.head);
  all.block = std::move(some.block);
  whole.held.keep(later_rows_);
  whole.fitted -= std::min(whole.fitted, rows_);
  whole.forecasts = part_.forecasts;
  whole.prior_rows = part_.prior_rows;
}

}  // namespace proxcubic
