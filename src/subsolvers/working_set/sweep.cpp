#include "subsolvers/working_set/sweep.hpp"

#include "base/costs.hpp"

namespace proxcubic {
namespace {

// Over-relaxation divides a group's Hessian by this factor, which must be below two. It about
// halves the sweeps.
constexpr double kOverRelaxation = 1.4;
constexpr double kNearlyEven = 1.25;  // such curvatures are made equal, for a prox in closed form
constexpr int kMostInnerSteps = 24;
constexpr double kInnerReduction = 0.03;  // of the squared length of a step

// The busiest blocks are repeated if they have at most kCostOfBusiest of a sweep's cost and at
// least kGainOfBusiest of its gain. The repeats take kCostOfRepeats of that cost.
constexpr double kCostOfBusiest = 0.35, kGainOfBusiest = 0.6, kCostOfRepeats = 0.8;
constexpr double kMostRepeats = 30;

}  // namespace

void Sweep::start(Iterate& iterate) {
  const WorkingSet& set = iterate.set();
  for (Vector* vector : {&diagonal_, &subgradient_, &gradient_, &linear_, &curvatures_, &latest_,
                         &extrapolated_, &offsets_}) {
    vector->resize(set.size());
  }
  const auto cost = [&](Index k) {
    return costs::kCoordinateUpdate + static_cast<double>(iterate.hessian().entries(k));
  };
  blocks_.clear();
  for (const Index k : set.singles) {
    blocks_.push_back({.place = k, .cost = cost(k)});
    diagonal_[k] = std::abs(iterate.hessian().diagonal(k));
  }
  for (const Index g : set.groups) {
    blocks_.push_back({.group = g});
    for (const Index k : set.grouping->members(g)) blocks_.back().cost += cost(k);
  }
  cost_ = 0;
  for (const Block& block : blocks_) cost_ += block.cost;
  random_.shuffle<Block>(blocks_);  // neighbours make a poor order
  repeated_.clear();
  entries_.clear();
  entries_.reserve(static_cast<std::size_t>(set.block_entries()));
}

// True if it went to another piece of its penalty.
bool Sweep::move_single(Block& block, Iterate& iterate) {
  const Index k = block.place;
  const ScalarPenalty& h = iterate.set().penalties[k];
  const double from = iterate.x()[k];
  const double slope = iterate.partial(k);
  const double curvature = diagonal_[k] + iterate.damped(k);
  const double to = h.minimiser(curvature * from - slope, curvature);
  subgradient_[k] = h.subgradient(from, slope);
  block.gain = curvature * (to - from) * (to - from);
  block.idle = subgradient_[k] == 0;
  if (to == from) return false;
  iterate.move_to(k, to);
  const Interval before = h.piece(from), after = h.piece(to);
  return before.lower != after.lower || before.upper != after.upper;
}

// The bound is Gershgorin's, on the block with its diagonal scaled to one.
void Sweep::read_group_hessian(Block& block, Iterate& iterate) {
  const Indices members = iterate.set().grouping->members(block.group);
  const Index order = std::ssize(members);
  block.first = std::ssize(entries_);
  entries_.resize(block.first + order * order);
  const Span entries = Span(entries_).subspan(block.first);
  for (Index k = 0; k < order; ++k) {
    const Span column = entries.subspan(k * order, order);
    iterate.hessian().read_column(members[k], members.subspan(k), column.subspan(k));
    for (Index i = 0; i < k; ++i) column[i] = entries[i * order + k];
    offsets_[k] = column[k] > 0 ? 1 / std::sqrt(column[k]) : 0;
  }
  for (Index k = 0; k < order; ++k) {
    double sum = 0;
    for (Index i = 0; i < order; ++i) sum += std::abs(entries[k * order + i]) * offsets_[i];
    block.diagonal_bound = std::max(block.diagonal_bound, sum * offsets_[k]);
  }
  for (double& entry : entries) entry /= kOverRelaxation;
}

// Accelerated prox-gradient steps on the group's block, which cost little beside the group's move.
void Sweep::minimise_group(Block& block, Iterate& iterate) {
  const GroupLasso& penalty = *iterate.set().grouping;
  const Indices members = penalty.members(block.group);
  const Index order = std::ssize(members);
  const View entries = View(entries_).subspan(block.first, order * order);
  const View x = iterate.x();
  double largest = 0;
  for (Index k = 0; k < order; ++k) {
    const Index j = members[k];
    curvatures_[j] = block.diagonal_bound * std::abs(entries[k * order + k]) + iterate.damped(j);
    largest = std::max(largest, curvatures_[j]);
    latest_[j] = extrapolated_[j] = x[j];
    offsets_[k] = 0;
  }
  for (const Index j : members)
    curvatures_[j] = kNearlyEven * curvatures_[j] > largest ? largest : curvatures_[j];
  double first_squares = 0;
  for (int done = 0; done < kMostInnerSteps; ++done) {
    for (Index k = 0; k < order; ++k) {
      const Index j = members[k];
      double slope = gradient_[j] + iterate.damped(j) * offsets_[k];
      for (Index i = 0; i < order && done > 0; ++i) slope += entries[k * order + i] * offsets_[i];
      linear_[j] = curvatures_[j] * extrapolated_[j] - slope;
    }
    penalty.minimise(block.group, linear_, curvatures_, linear_);
    const double momentum = done / (done + 3.0);
    double squares = 0;
    for (Index k = 0; k < order; ++k) {
      const Index j = members[k];
      const double next = linear_[j];
      squares += (next - extrapolated_[j]) * curvatures_[j] * (next - extrapolated_[j]);
      extrapolated_[j] = next + momentum * (next - latest_[j]);
      latest_[j] = next;
      offsets_[k] = extrapolated_[j] - x[j];
    }
    if (done == 0) block.gain = first_squares = squares;
    if (block.diagonal_bound <= 1 + kFewRoundings || !(squares > kInnerReduction * first_squares))
      break;
  }
  iterate.move_to(members, latest_);
}

// An update of the group's length alone. False at zero, if the group should rotate by more than the
// angle, or if it would meet zero or a bound.
bool Sweep::rescale(Block& block, Iterate& iterate, double angle) {
  const WorkingSet& set = iterate.set();
  const GroupLasso& penalty = *set.grouping;
  const Indices members = penalty.members(block.group);
  const double strength = penalty.strength(block.group);
  const double norm_curvature = strength / penalty.norm(block.group, set.x);
  double slope = 0, subgradient_square = 0, curvature = 0, squares = 0;
  for (const double* entry = &entries_[block.first]; const Index k : members) {
    const double x = set.x[k], unit = penalty.unit(k);
    const double own =
        set.penalties[k].subgradient(x, gradient_[k] + norm_curvature * unit * unit * x);
    double product = (set.penalties[k].l2 + iterate.damped(k)) * x;
    for (const Index i : members) product += *entry++ * set.x[i];
    slope += x * own;
    subgradient_square += (own / unit) * (own / unit);
    curvature += x * product;
    squares += x * set.metric[k] * x;
  }
  const double growth = -slope / curvature, projection = slope / squares;
  if (!(std::sqrt(subgradient_square) <= angle * strength && std::isnormal(curvature) &&
        growth > -1))
    return false;
  for (const Index k : members) {
    subgradient_[k] = projection * set.metric[k] * set.x[k];
    latest_[k] = set.x[k] + growth * set.x[k];
    if (latest_[k] < set.penalties[k].lower || latest_[k] > set.penalties[k].upper) return false;
  }
  block.gain = -slope * growth;
  iterate.move_to(members, latest_);
  return true;
}

void Sweep::move_group(Block& block, Iterate& iterate, double angle) {
  const GroupLasso& penalty = *iterate.set().grouping;
  const Indices members = penalty.members(block.group);
  iterate.read_partials(members, gradient_);
  if (angle > 0 && block.first >= 0 && rescale(block, iterate, angle)) return;
  for (const Index k : members) subgradient_[k] = gradient_[k];
  penalty.add_subgradient(block.group, iterate.x(), subgradient_);
  block.idle = std::ranges::all_of(members, [this](Index k) { return subgradient_[k] == 0; });
  block.gain = 0;
  if (block.idle) return;
  if (block.first < 0) read_group_hessian(block, iterate);
  minimise_group(block, iterate);
}

Index Sweep::run(Iterate& iterate, double angle) {
  iterate.set().poll(cost_);
  Index changes = 0;
  const auto update = [&](Block& block) {
    if (block.group >= 0) {
      move_group(block, iterate, angle);
    } else if (move_single(block, iterate)) {
      ++changes;
    }
  };
  for (const Index b : repeated_) update(blocks_[b]);
  for (Block& block : blocks_) update(block);
  return changes;
}

// A few correlated columns often hold most of the error.
void Sweep::repeat_busiest() {
  double full_cost = 0, gain = 0;
  for (const Block& block : blocks_) {
    full_cost += block.idle ? 0 : block.cost;
    gain += block.gain;
  }
  double cost = 0, busiest_gain = 0;
  repeated_.clear();
  for (Index b = 0; b < std::ssize(blocks_); ++b) {
    if (!(blocks_[b].gain * full_cost > gain * blocks_[b].cost)) continue;
    repeated_.push_back(b);
    cost += blocks_[b].cost;
    busiest_gain += blocks_[b].gain;
  }
  const Index count = std::ssize(repeated_);
  const bool few = cost < kCostOfBusiest * full_cost && busiest_gain > kGainOfBusiest * gain;
  const auto repeats =
      few ? static_cast<Index>(std::min(kMostRepeats, kCostOfRepeats * full_cost / cost)) : 0;
  repeated_.resize(repeats * count);
  for (Index first = count; first < repeats * count; first += count) {
    std::copy_n(repeated_.begin(), count, repeated_.begin() + first);
    random_.shuffle(std::span(repeated_).subspan(first, count));
  }
}

}  // namespace proxcubic
