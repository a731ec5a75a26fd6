#include "subsolvers/working_set/group_sweep.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Understating each block by this factor, which must be below two, about halves the sweeps.
constexpr double kOverRelaxation = 1.4;
constexpr int kMostInnerSteps = 24;
constexpr double kInnerReduction = 0.03;  // of the squared length of a step

}  // namespace

void GroupSweep::start(const GroupSet& set) {
  blocks_.clear();
  for (const Index g : set.groups()) blocks_.push_back({.group = g});
  random_.shuffle<Block>(blocks_);  // over-relaxation needs one order; neighbours make a poor one
  entries_.clear();
  entries_.reserve(static_cast<std::size_t>(set.block_entries()));
  places_.reserve(set.size());
  subgradient_.resize(set.size());
  offsets_.resize(set.size());
  for (Vector* vector : {&slopes_, &linear_, &curvatures_, &latest_, &ahead_}) {
    vector->resize(set.model().dimension());
  }
}

// The stretch is Gershgorin's bound on the block with its diagonal scaled to one.
void GroupSweep::read(Block& block, GroupIterate& iterate) {
  places_.clear();
  for (const Index j : iterate.set().penalty().members(block.group)) {
    places_.push_back(iterate.set().place(j));
  }
  const Index order = std::ssize(places_);
  block.first = std::ssize(entries_);
  entries_.resize(block.first + order * order);
  const Span entries = Span(entries_).subspan(block.first);
  for (Index k = 0; k < order; ++k) {
    const Span column = entries.subspan(k * order, order);
    iterate.hessian().read_column(places_[k], Indices(places_).subspan(k), column.subspan(k));
    for (Index i = 0; i < k; ++i) column[i] = entries[i * order + k];
    offsets_[k] = column[k] > 0 ? 1 / std::sqrt(column[k]) : 0;
  }
  for (Index k = 0; k < order; ++k) {
    double sum = 0;
    for (Index i = 0; i < order; ++i) sum += std::abs(entries[k * order + i]) * offsets_[i];
    block.stretch = std::max(block.stretch, sum * offsets_[k]);
  }
  for (double& entry : entries) entry /= kOverRelaxation;
}

// Accelerated prox-gradient steps on the group's block, which cost little beside the group's move.
void GroupSweep::relax(const Block& block, GroupIterate& iterate) {
  const GroupLasso& penalty = iterate.set().penalty();
  const Indices members = penalty.members(block.group);
  const Index order = std::ssize(members);
  const View entries = View(entries_).subspan(block.first, order * order);
  const View x = iterate.x();
  for (Index k = 0; k < order; ++k) {
    const Index j = members[k];
    curvatures_[j] = block.stretch * std::abs(entries[k * order + k]) + iterate.damped(j);
    latest_[j] = ahead_[j] = x[j];
    offsets_[k] = 0;
  }
  double first_squares = 0;
  for (int done = 0; done < kMostInnerSteps; ++done) {
    for (Index k = 0; k < order; ++k) {
      const Index j = members[k];
      double slope = slopes_[j] + iterate.damped(j) * offsets_[k];
      for (Index i = 0; i < order && done > 0; ++i) slope += entries[k * order + i] * offsets_[i];
      linear_[j] = curvatures_[j] * ahead_[j] - slope;
    }
    penalty.minimise(block.group, linear_, curvatures_, linear_);
    const double momentum = done / (done + 3.0);
    double squares = 0;
    for (Index k = 0; k < order; ++k) {
      const Index j = members[k];
      const double next = linear_[j];
      squares += (next - ahead_[j]) * curvatures_[j] * (next - ahead_[j]);
      ahead_[j] = next + momentum * (next - latest_[j]);
      latest_[j] = next;
      offsets_[k] = ahead_[j] - x[j];
    }
    if (done == 0) first_squares = squares;
    if (block.stretch <= 1 + kFewRoundings || !(squares > kInnerReduction * first_squares)) break;
  }
  for (const Index j : members) iterate.move_to(j, latest_[j]);
}

View GroupSweep::run(GroupIterate& iterate, bool visit_idle) {
  const GroupSet& set = iterate.set();
  set.model().hessian.poll();
  for (const Index j : set.intercepts()) {
    const Index k = set.place(j);
    double curvature = 0;
    iterate.hessian().read_column(k, {&k, 1}, {&curvature, 1});
    subgradient_[k] = iterate.slope(j);
    iterate.move_to(j,
                    iterate.x()[j] - subgradient_[k] / (std::abs(curvature) + iterate.damped(j)));
  }
  for (Block& block : blocks_) {
    if (block.idle && !visit_idle) continue;
    const Indices members = set.penalty().members(block.group);
    for (const Index j : members) linear_[j] = slopes_[j] = iterate.slope(j);
    set.penalty().add_subgradient(block.group, iterate.x(), linear_);
    for (const Index j : members) subgradient_[set.place(j)] = linear_[j];
    block.idle = std::ranges::all_of(members, [&](Index j) { return linear_[j] == 0; });
    if (block.idle) continue;
    if (block.first < 0) read(block, iterate);
    relax(block, iterate);
  }
  return subgradient_;
}

}  // namespace proxcubic
