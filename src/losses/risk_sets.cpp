#include "losses/risk_sets.hpp"

#include <tuple>
#include <utility>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// A row, or a set, that is at risk at the positions first .. last of a list of times.
struct Stay {
  Index first, last;
  Index row;
  Index set = Merge::kRow;
};
using Stays = std::span<Stay>;

// Calls visit(run) for each run of rows with the same key.
template <class Key, class Visit>
void each_run(Indices rows, const Key& key, const Visit& visit) {
  for (auto first = rows.begin(); first != rows.end();) {
    const auto end =
        std::find_if(first, rows.end(), [&](Index i) { return key(i) != key(*first); });
    visit(Indices(first, end));
    first = end;
  }
}

class MergeWriter {
 public:
  MergeWriter(const Survival& data, RiskSets& out) : data_(data), out_(out) {}

  // The rows are latest first.
  void add_stratum(Indices rows) {
    std::vector<Indices> times;  // the rows that end at each time with an event
    each_time(rows, [&](Indices tied) {
      if (std::ranges::any_of(tied, [&](Index i) { return has_event(i); })) times.push_back(tied);
    });
    if (times.empty()) return;
    const auto enters_late = [&](Index i) {
      return data_.weight(i) > 0 && data_.entries[i] >= time_of(times.back());
    };
    if (!data_.entries.empty() && std::ranges::any_of(rows, enters_late))
      return add_with_entries(rows, times);
    // Rows that are censored before the first event are in no risk set.
    add_nested({rows.data(), times.back().data() + times.back().size()});
  }

 private:
  // With entries, times go in blocks. The sets after the running one are those of a block's times,
  // and then those of the blocks.
  static constexpr Index kBlock = 64;
  static constexpr Index kRunning = Merge::kRiskSet;
  static constexpr Index kTimeSets = kRunning + 1, kBlockSets = kTimeSets + kBlock;

  bool has_event(Index row) const { return data_.weight(row) * data_.event(row) > 0; }
  double time_of(Indices tied) const { return data_.times[tied.front()]; }
  template <class Visit>
  void each_time(Indices rows, const Visit& visit) const {
    const auto time = [&](Index i) { return data_.times[i]; };
    each_run(rows, time, visit);
  }

  void add(Index row, Merge merge) {
    merge.starts_set = !filled_[merge.into];
    filled_[merge.into] = true;
    out_.rows.push_back(row);
    out_.merges.push_back(merge);
  }
  void add_row(Index row, Index into) { add(row, {.weight = data_.weight(row), .into = into}); }
  void add_set(Index from, Index into) {
    if (filled_[from]) add(out_.rows.back(), {.from = from, .into = into});
  }

  // The set holds the other rows that are at risk.
  void add_events(Indices tied, Index set) {
    Merge last{.into = set};
    Index last_row = 0;
    for (const Index row : tied) {
      if (!has_event(row)) continue;
      last.weight += data_.weight(row);
      ++last.events;
      last_row = row;
    }
    if (last.events > 1) {
      last.from = Merge::kPool;
      filled_[Merge::kPool] = false;
      for (const Index row : tied) {
        if (has_event(row)) add_row(row, Merge::kPool);
      }
    }
    if (last.events > 0) add(last_row, last);
  }

  // A row that is censored at the time of an event is still at risk of it.
  void add_nested(Indices rows) {
    filled_.assign(Merge::kRiskSet + 1, false);
    each_time(rows, [&](Indices tied) {
      for (const Index row : tied) {
        if (data_.weight(row) > 0 && !has_event(row)) add_row(row, Merge::kRiskSet);
      }
      add_events(tied, Merge::kRiskSet);
    });
  }

  // Adds to the set of each position from `begin` to `end`, in either direction, the stays that
  // have started by then. They all last to `end`. Position k has the set `sets` + k.
  void sweep(Stays stays, Index begin, Index end, Index step, Index sets) {
    const auto start = [=](const Stay& stay) { return step > 0 ? stay.first : -stay.last; };
    std::ranges::sort(stays, {}, [&](const Stay& s) { return std::tuple(start(s), s.set, s.row); });
    filled_[kRunning] = false;
    auto next = stays.begin();
    for (Index k = begin; k != end + step; k += step) {
      for (; next != stays.end() && start(*next) <= step * k; ++next)
        next->set == Merge::kRow ? add_row(next->row, kRunning) : add_set(next->set, kRunning);
      add_set(kRunning, sets + k);
    }
  }

  // The same for any stays within low .. high, by bisection, as in a disjoint sparse table.
  void spread(Stays stays, Index low, Index high, Index sets) {
    if (stays.empty()) return;
    const Index middle = (low + high) / 2;
    const Stays not_before = std::ranges::partition(stays, [=](Stay s) { return s.last < middle; });
    const Stays after =
        std::ranges::partition(not_before, [=](Stay s) { return s.first <= middle; });
    const Stays across = not_before.first(not_before.size() - after.size());
    sweep(across, low, middle, 1, sets);
    sweep(across, high, middle + 1, -1, sets);
    spread(stays.first(stays.size() - not_before.size()), low, middle - 1, sets);
    spread(after, middle + 1, high, sets);
  }

  // A stay lies within one block, or it is the end of one, some whole blocks, and the start of one.
  void add_with_entries(Indices rows, std::span<const Indices> times) {
    struct Block {
      std::vector<Stay> within, to_end, from_start;
    };
    std::vector<Block> blocks((times.size() + kBlock - 1) / kBlock);
    std::vector<Stay> whole_blocks;
    const auto later_than = [&](double time) -> Index {
      return std::ranges::partition_point(times, [&](Indices t) { return time_of(t) > time; }) -
             times.begin();
    };
    for (const Index row : rows) {
      const Stay stay{later_than(data_.times[row]) + (has_event(row) ? 1 : 0),
                      later_than(data_.entries[row]) - 1, row};
      if (data_.weight(row) == 0 || stay.first > stay.last) continue;
      const Index first = stay.first / kBlock, last = stay.last / kBlock;
      (first == last ? blocks[first].within : blocks[first].to_end).push_back(stay);
      if (last > first) blocks[last].from_start.push_back(stay);
      if (last > first + 1) whole_blocks.push_back({first + 1, last - 1, row});
    }
    out_.nested = false;
    out_.sets = std::max(out_.sets, kBlockSets + std::ssize(blocks));
    filled_.assign(kBlockSets + blocks.size(), false);
    spread(whole_blocks, 0, std::ssize(blocks) - 1, kBlockSets);
    for (Index b = 0; b < std::ssize(blocks); ++b) {
      const Index low = b * kBlock, high = std::min<Index>(low + kBlock, std::ssize(times)) - 1;
      const Index sets = kTimeSets - low;
      std::fill_n(filled_.begin() + kTimeSets, kBlock, false);
      blocks[b].to_end.push_back({low, high, 0, kBlockSets + b});
      sweep(blocks[b].to_end, low, high, 1, sets);
      sweep(blocks[b].from_start, high, low, -1, sets);
      spread(blocks[b].within, low, high, sets);
      for (Index k = low; k <= high; ++k) add_events(times[k], sets + k);
    }
  }

  const Survival& data_;
  RiskSets& out_;
  std::vector<bool> filled_;  // by set
};

}  // namespace

std::vector<Index> Survival::sorted_rows() const {
  std::vector<Index> order = all_indices(std::ssize(times));
  std::ranges::sort(order, {}, [this](Index i) { return std::tuple(stratum(i), -times[i], i); });
  return order;
}

RiskSets::RiskSets(const Survival& data, Indices sorted_rows) {
  MergeWriter writer(data, *this);
  const auto stratum = [&](Index i) { return data.stratum(i); };
  each_run(sorted_rows, stratum, [&](Indices its_rows) { writer.add_stratum(its_rows); });
}

}  // namespace proxcubic
