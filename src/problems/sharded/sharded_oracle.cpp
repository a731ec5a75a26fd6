// f over all shards: each rank works on its own terms of a sample, and a round adds up the results.
// Everything that a method reads from it is the same on every rank, so all make the same decisions.
#include <bit>

#include "base/costs.hpp"
#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/callbacks/diagonal_scales.hpp"
#include "problems/glm/glm_oracle.hpp"
#include "problems/sharded/packed_block.hpp"
#include "problems/sharded/sharded_problem.hpp"

namespace proxcubic {

struct ShardPoint {
  Point point;  // evaluated on this rank's terms of the sample
  std::vector<Index> terms;
  bool finite = true;
  double mean_curvature = 0;  // of the whole sample
};

namespace {

constexpr std::array kCountFields{&Counts::value_samples, &Counts::gradient_samples,
                                  &Counts::hvp_samples};
// Blocks are priced at the orders 1, 2, 4, ..., kLargestBlock.
constexpr auto kPricedOrders = static_cast<Index>(std::bit_width(std::uint64_t{kLargestBlock}));
// With more ranks, the rounding errors of PackedBlock's pairs would exceed float32's.
constexpr Index kMostRanksForPairing = 256;

class ShardedOracle final : public Oracle, Hessian, Margins, Columns, Dual, Diagonal, SampleStore {
 public:
  ShardedOracle(std::unique_ptr<Oracle> local, const Penalty& penalty, const Placement& placement,
                Rounds& rounds)
      : local_(std::move(local)), penalty_(penalty), placement_(placement), rounds_(rounds) {
    traits_ = local_->traits();
    traits_.samples = placement.all;
    traits_.run = 1;  // the ranks may differ in their layouts
    traits_.ranks = rounds.ranks();
    traits_.rounds = &rounds;
    if (local_->margins() != nullptr) capabilities_.margins = this;
    if (local_->columns() != nullptr) capabilities_.columns = this;
    if (local_->dual() != nullptr) capabilities_.dual = this;
    if (local_->diagonal() != nullptr) capabilities_.diagonal = this;
    if (local_->sample_store() != nullptr) capabilities_.sample_store = this;
    average_traits();
    // Thinning can cost more products, and so more rounds, which on wide data cost more than it
    // saves.
    traits_.thins &= traits_.sample_cost * static_cast<double>(traits_.samples) >
                     10 * costs::kSentEntry * static_cast<double>(dimension() * traits_.ranks);
  }

  bool evaluate(Point& point, double ceiling) override {
    if (point.shard.use_count() != 1) point.shard = std::make_shared<ShardPoint>();
    ShardPoint& shard = *point.shard;
    shard.point.x = point.x;
    shard.point.sample = local_terms(point.sample, shard.terms);
    shard.finite = true;
    const Index size = dimension();
    const View mean = average(size + 2, weight(shard.point.sample, point.sample),
                              digest(point.x, point.sample.size), [&](Span out) {
                                shard.finite = local_->evaluate(shard.point);
                                out[size] = shard.point.value;
                                if (!shard.finite) return void(out[0] = kNaN);
                                std::ranges::copy(shard.point.gradient, out.begin());
                                if (columns() != nullptr)
                                  out[size + 1] = local_->columns()->mean_curvature(shard.point);
                              });
    point.gradient.assign(mean.begin(), mean.begin() + size);
    point.value = mean[size];
    shard.mean_curvature = mean[size + 1];
    return all_finite(point.gradient) &&
           (!traits_.has_value || (std::isfinite(point.value) && point.value <= ceiling));
  }

  double value(View x, Sample sample) override {
    const Sample local = local_terms(sample, terms_);
    return average(1, weight(local, sample), digest(x, sample.size),
                   [&](Span out) { out[0] = local_->value(x, local); })[0];
  }

  OnLine on_line(const Point& from, const Point& to, double t) override {
    const View mean =
        average(2, weight(from.shard->point.sample, from.sample), digest(t), [&](Span out) {
          const OnLine local = local_->margins()->on_line(from.shard->point, to.shard->point, t);
          out[0] = local.value;
          out[1] = local.slope;
        });
    return {mean[0], mean[1]};
  }

  void anticipate_kinks(const Point& from, Point& to) override {
    if (to.shard->point.sample.size > 0)
      local_->margins()->anticipate_kinks(from.shard->point, to.shard->point);
  }

  // A rank that knows the cause throws it, and the round passes it to the others.
  [[noreturn]] void reject(const Point& point) const override {
    if (!point.shard->finite) local_->reject(point.shard->point);
    rounds_.sum({});
    throw BadArgument("the sum of the shards' values or gradients overflows; check x");
  }

  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override {
    // The method's own draws must not depend on how many this shard needs.
    if (!local_random_) local_random_.emplace(random.below(Index{1} << 52) + rounds_.rank());
    const Sample local = point.shard->point.sample;
    drawn_ = size;
    hessian_weight_ = weight(local, point.sample);
    if (hessian_weight_ == 0) return *this;
    const double fraction = static_cast<double>(drawn_) / static_cast<double>(point.sample.size);
    const auto local_size =
        static_cast<Index>(std::ceil(fraction * static_cast<double>(local.size)));
    local_hessian_ = &local_->hessian(point.shard->point, local_size, metric, *local_random_);
    return *this;
  }

  double block_cost(Indices coordinates) override {
    const auto order = std::clamp<std::uint64_t>(coordinates.size(), 1, kLargestBlock - 1);
    const auto below = static_cast<Index>(std::bit_width(order)) - 1;
    const auto from = static_cast<double>(std::min(dimension(), Index{1} << below));
    const auto to = static_cast<double>(std::min(dimension(), Index{2} << below));
    return std::lerp(block_costs_[below], block_costs_[below + 1],
                     (static_cast<double>(order) - from) / std::max(1.0, to - from));
  }

  bool scales(const Point& point, Span estimate) override {
    if (columns() != nullptr) {
      column_squares(estimate);
      scale_columns(mean_curvature(point), traits_.quadratic, point, estimate);
      return true;
    }
    if (diagonal() == nullptr) return false;
    Vector mean(dimension());
    hessian_diagonal(point, mean);
    return scales_from_diagonal(mean, penalty_, estimate);
  }
  void hessian_diagonal(const Point& point, Span diagonal) override {
    average_into(diagonal, weight(point.shard->point.sample, point.sample), 0,
                 [&](Span out) { local_->diagonal()->hessian_diagonal(point.shard->point, out); });
  }

  void column_squares(Span squares) const override { local_->columns()->column_squares(squares); }
  double mean_curvature(const Point& point) const override { return point.shard->mean_curvature; }
  View centres() const override { return local_->columns()->centres(); }

  double least_value() const override { return least_value_; }
  bool attains_least() const override { return attains_least_; }
  double value_at_zero() override {
    if (!value_at_zero_)
      value_at_zero_ = mean_of([this] { return local_->margins()->value_at_zero(); });
    return *value_at_zero_;
  }
  double hessian_lipschitz() override {
    return mean_of([this] { return local_->hessian_lipschitz(); });
  }
  // Each rank holds the dual point of its own rows.
  void dual_point(const Point& point, DualPoint& dual) const override {
    if (whole_weight() > 0) local_->dual()->dual_point(point.shard->point, dual);
  }

  void average(const DualPoint& dual, Span gradient) override {
    average_into(gradient, whole_weight(), 0,
                 [&](Span out) { local_->dual()->average(dual, out); });
  }

  double fenchel_gap(const Point& point, const DualPoint& dual, double scale) override {
    return average(1, whole_weight(), digest(scale), [&](Span out) {
      out[0] = local_->dual()->fenchel_gap(point.shard->point, dual, scale);
    })[0];
  }

  double tangent_rounding(const Point& point) override {
    return mean_of([&] { return local_->margins()->tangent_rounding(point.shard->point); });
  }

  void gradient_rounding(const Point& point, bool by_entry, Span radii) override {
    average_into(radii, whole_weight(), digest(by_entry), [&](Span out) {
      local_->margins()->gradient_rounding(point.shard->point, by_entry, out);
    });
  }

  void remove_null_space_component(Span x) const override {
    local_->columns()->remove_null_space_component(x);
  }
  void from_user(View user, Span x) const override { local_->from_user(user, x); }
  void to_user(View x, Span user) const override { local_->to_user(x, user); }
  void release_before(Index oldest) override {
    local_->sample_store()->release_before(placement_.local_before(oldest));
  }

  void apply(View v, Span product) override {
    average_into(product, hessian_weight_, digest(v),
                 [&](Span out) { local_hessian_->apply(v, out); });
  }

  void move_dual(View v, DualPoint& dual, Span product) override {
    average_into(product, hessian_weight_, digest(v),
                 [&](Span out) { local_->dual()->move_dual(v, dual, out); });
  }

  // A packet sums the diagonal and whether any rank used float32. The other entries follow it.
  bool block(Indices coordinates, bool precise, Square& out) override {
    const Index order = std::ssize(coordinates);
    packed_.reserve(order);
    if (hessian_weight_ == 0) out.assign_zero(order);
    const View mean = average(order + 1, hessian_weight_, digest(coordinates), [&](Span sums) {
      sums.back() = local_hessian_->block(coordinates, precise, out) ? 0 : 1;
      for (Index j = 0; j < order; ++j) sums[j] = out(j, j);
    });
    const bool rounded = mean.back() > 0;
    const bool paired = rounded && rounds_.ranks() <= kMostRanksForPairing;
    rounds_.follow(packed_.pack(out, hessian_weight_, mean.first(order), paired));
    packed_.unpack(out);
    return !rounded;
  }

  // As many as were asked for, since no rank knows how many the others thinned out.
  Index terms() const override { return drawn_; }

 private:
  // This rank's terms of a sample, by its own numbers. A list is kept in `storage`.
  Sample local_terms(Sample sample, std::vector<Index>& storage) const {
    if (sample.indices == nullptr) {
      const Index first = placement_.local_before(sample.first);
      return {first, placement_.local_before(sample.first + sample.size) - first};
    }
    storage.clear();
    for (const Index term : Indices(sample.indices, sample.size)) {
      const Index number = placement_.local_before(term);
      if (placement_.local_before(term + 1) > number) storage.push_back(number);
    }
    return Sample::of(storage);
  }

  double weight(Sample local, Sample sample) const {
    return placement_.relative_weight * static_cast<double>(local.size) /
           static_cast<double>(sample.size);
  }

  // The sum over the ranks of weight times what `compute` writes, which is not called for a weight
  // of zero. The counts of samples are summed in the same round.
  template <class Compute>
  View average(Index size, double weight, Digest step, const Compute& compute) {
    sums_.assign(size + kCountFields.size(), 0.0);
    const Span out = Span(sums_).first(size);
    try {
      if (weight > 0) compute(out);
    } catch (const StreamEnded&) {
      rounds_.end_stream();
    }
    for (double& entry : out) entry *= weight;
    for (Index k = 0; k < std::ssize(kCountFields); ++k) {
      sums_[size + k] = static_cast<double>(local_->counts().*kCountFields[k]);
    }
    rounds_.sum(sums_, step);
    for (Index k = 0; k < std::ssize(kCountFields); ++k) {
      counts_.*kCountFields[k] = static_cast<Index>(sums_[size + k]);
    }
    return out;
  }

  template <class Compute>
  void average_into(Span mean, double weight, Digest step, const Compute& compute) {
    std::ranges::copy(average(std::ssize(mean), weight, step, compute), mean.begin());
  }

  double whole_weight() const { return placement_.share() * placement_.relative_weight; }

  template <class Figure>
  double mean_of(const Figure& figure) {
    return average(1, whole_weight(), 0, [&](Span out) { out[0] = figure(); })[0];
  }

  // Costs depend on a shard's data, and the methods decide by them, so all ranks use their means.
  void average_traits() {
    enum { kLeast, kLeastUnattained, kSampleCost, kLargest, kCannotThin, kBlockCosts };
    const View mean = average(kBlockCosts + kPricedOrders, placement_.share(), 0, [&](Span out) {
      if (dual() != nullptr) {
        out[kLeast] = placement_.relative_weight * local_->dual()->least_value();
        out[kLeastUnattained] = local_->dual()->attains_least() ? 0 : 1;
      }
      out[kSampleCost] = local_->traits().sample_cost;
      out[kLargest] = static_cast<double>(local_->traits().largest_block);
      // A shard in columns makes no float32 copy to pick its rows from.
      out[kCannotThin] = local_->traits().thins && local_->traits().run == 1 ? 0 : 1;
      std::vector<Index> coordinates;
      for (Index k = 0; k < kPricedOrders; ++k) {
        Random(k).stratify({0, dimension()}, std::min(dimension(), Index{1} << k), coordinates);
        coordinates.erase(std::unique(coordinates.begin(), coordinates.end()), coordinates.end());
        out[kBlockCosts + k] = local_->block_cost(coordinates);
      }
    });
    least_value_ = mean[kLeast];
    attains_least_ = mean[kLeastUnattained] == 0;
    traits_.sample_cost = mean[kSampleCost];
    traits_.largest_block = std::llround(mean[kLargest]);
    traits_.thins = mean[kCannotThin] == 0;
    block_costs_.assign(mean.begin() + kBlockCosts, mean.end());
  }

  std::unique_ptr<Oracle> local_;
  const Penalty& penalty_;
  Placement placement_;
  Rounds& rounds_;
  double least_value_ = kNaN;
  bool attains_least_ = true;
  std::optional<double> value_at_zero_;
  Vector block_costs_, sums_;
  std::vector<Index> terms_;
  PackedBlock packed_;

  std::optional<Random> local_random_;
  Hessian* local_hessian_ = nullptr;
  double hessian_weight_ = 0;
  Index drawn_ = 0;
};

}  // namespace

std::unique_ptr<Oracle> sharded_oracle(std::unique_ptr<Oracle> local, const Penalty& penalty,
                                       const Placement& placement, Rounds& rounds) {
  return std::make_unique<ShardedOracle>(std::move(local), penalty, placement, rounds);
}

Index sharded_oracle_capacity(Index dimension) { return dimension + 2 + std::ssize(kCountFields); }

}  // namespace proxcubic
