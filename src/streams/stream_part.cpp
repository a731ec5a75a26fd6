#include "streams/stream_part.hpp"

#include <bit>
#include <numeric>

namespace proxcubic {
namespace {

// A set of features that is small enough for the cache, and tells each member's rank.
class FeatureSet {
 public:
  explicit FeatureSet(Index features) : words_(features / kBits + 1), ranks_(words_.size()) {}

  void add(Index j) { words_[j / kBits] |= Word{1} << (j % kBits); }
  // Ascending. Ranks are valid from here on.
  std::vector<Index> members() {
    std::vector<Index> found;
    for (Index k = 0; k < std::ssize(words_); ++k) {
      ranks_[k] = static_cast<std::int32_t>(found.size());
      for (Word rest = words_[k]; rest != 0; rest &= rest - 1)
        found.push_back(k * kBits + std::countr_zero(rest));
    }
    return found;
  }
  std::int32_t rank(std::uint32_t j) const {
    return ranks_[j / kBits] + std::popcount(words_[j / kBits] & ((Word{1} << (j % kBits)) - 1));
  }

 private:
  using Word = std::uint64_t;
  static constexpr std::uint32_t kBits = 64;

  std::vector<Word> words_;
  std::vector<std::int32_t> ranks_;
};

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

StreamPart::StreamPart(GlmStream& whole) : whole_(whole) {
  const RowBuffer& held = whole.held;
  whole.summary.grow(whole.shape);
  while (rows_ < held.rows() && whole.room_of(rows_) < kRoomOfPart) ++rows_;
  later_rows_.resize(held.rows() - rows_);
  std::iota(later_rows_.begin(), later_rows_.end(), rows_);

  copy_start(held.starts, rows_ + 1, part_.held.starts);
  copy_start(held.values, held.starts[rows_], part_.held.values);
  for (const auto array : {&RowBuffer::targets, &RowBuffer::weights, &RowBuffer::offsets})
    copy_start(held.*array, std::ssize(held.*array) / held.rows() * rows_, part_.held.*array);
  choose_features(held.starts[rows_]);

  part_.shape = whole.shape;
  part_.shape.features = std::ssize(features_);
  for (Index k = 0; k < whole.shape.outputs; ++k) {
    for (const Index j : features_) places_.push_back(k * whole.shape.features + j);
  }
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
  const GlmShape& shape = whole_.shape;
  const auto columns = std::span(whole_.held.columns).first(entries);
  FeatureSet chosen(shape.features);
  chosen.add(0);
  for (const std::int32_t j : columns) chosen.add(j);
  for (const Index j : whole_.summary.head)
    chosen.add(j < shape.penalised() ? j % shape.features : 0);
  for (Index j = 0; j < shape.features; ++j) {
    if (whole_.summary.centres[j] != 0) chosen.add(j);
  }
  features_ = chosen.members();
  part_.held.columns.resize(entries);
  std::ranges::transform(columns, part_.held.columns.begin(),
                         [&](std::int32_t j) { return chosen.rank(j); });
  part_.tallies = gathered(whole_.tallies, features_);
}

void StreamPart::restrict_summary() {
  const Summary& all = whole_.summary;
  Summary& some = part_.summary;
  some.shape = part_.shape;
  some.weight = all.weight;
  some.value = all.value;
  some.centres = gathered(all.centres, features_);
  for (const auto array : {&Summary::anchor, &Summary::gradient, &Summary::tail})
    some.*array = gathered(all.*array, places_);
  for (const Index j : all.head)
    some.head.push_back(std::ranges::lower_bound(places_, j) - places_.begin());
  some.block = all.block;
}

void StreamPart::write_back() noexcept {
  Summary& all = whole_.summary;
  Summary& some = part_.summary;
  all.weight = some.weight;
  all.value = some.value;
  scatter(some.centres, features_, all.centres);
  for (const auto array : {&Summary::anchor, &Summary::gradient, &Summary::tail})
    scatter(some.*array, places_, all.*array);
  for (Index& j : some.head) j = places_[j];
  all.head = std::move(some.head);
  all.block = std::move(some.block);
  whole_.held.keep(later_rows_);
  whole_.fitted -= std::min(whole_.fitted, rows_);
  whole_.forecasts = part_.forecasts;
  whole_.prior_rows = part_.prior_rows;
}

}  // namespace proxcubic
