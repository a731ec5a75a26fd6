// The risk sets of a Cox model, as a sequence of merges. A merge adds a row, or all the rows of one
// set, to another set. Rows are never removed, so no sum over a risk set suffers cancellation.
#pragma once

#include "base/types.hpp"

namespace proxcubic {

// A row is at risk after its entry, up to and including its time.
struct Survival {
  View times;
  View events;        // 0 or 1; empty if all are 1
  Indices strata;     // empty if there is one
  View weights;       // empty if all are 1
  View entries = {};  // empty if all rows are at risk from the start

  double event(Index row) const { return events.empty() ? 1 : events[row]; }
  Index stratum(Index row) const { return strata.empty() ? 0 : strata[row]; }
  double weight(Index row) const { return weights.empty() ? 1 : weights[row]; }

  // The rows by stratum, and then latest first.
  std::vector<Index> sorted_rows() const;
};

struct Merge {
  // Tied events are first merged into the pool, which then joins their risk set.
  static constexpr Index kRow = -1, kPool = 0, kRiskSet = 1;

  double weight = 0;  // of the joining row or pool
  Index events = 0;   // that take place once this side has joined the risk set
  Index from = kRow;  // or the set that joins
  Index into = kRiskSet;
  bool starts_set = false;  // the set is empty before

  bool of_set() const { return from != kRow; }
  bool of_pool() const { return from == kPool; }
};

// The merges with events come by stratum, and then latest first. The number of merges is linear in
// the number of rows.
struct RiskSets {
  RiskSets(const Survival& data, Indices sorted_rows);

  std::vector<Merge> merges;
  std::vector<Index> rows;  // the row that each merge brings in; for a set, any row
  Index sets = Merge::kRiskSet + 1;
  bool nested = true;  // each risk set holds its stratum's later ones, so a row joins only once
};

}  // namespace proxcubic
