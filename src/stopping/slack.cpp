#include "stopping/slack.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr int kMostTrials = 12;
constexpr Index kRowsTried = 32;
constexpr Index kRowsPreviewed = 250;

class Slack {
 public:
  Slack(Oracle& oracle, const Penalty& penalty, View metric, const Point& from)
      : oracle_(oracle),
        penalty_(penalty),
        metric_(metric),
        from_(from),
        penalised_(oracle.dimension() - oracle.traits().intercepts) {}

  // The pull may come from coordinates of any stiffness, so each level of it gets a turn.
  double take_up(double least, Point& to) {
    for (std::vector<Index> stiff = all_indices(penalised_); !stiff.empty();) {
      soft_ = kInfinity;
      for (const Index j : stiff) soft_ = std::min(soft_, metric_[j]);
      std::erase_if(stiff, [this](Index j) { return !(metric_[j] > kStiffer * soft_); });
      loose_ = stiff;
      if (const double fall = search(least, to); fall > 0) return fall;
    }
    return 0;
  }

 private:
  double search(double least, Point& to) {
    double share = 0.5;
    bool finite = true;
    for (int trials = 0; trials < kMostTrials && !loose_.empty(); ++trials) {
      const double hoped = aim(share, to.x);
      // After an overflow, even a step too short to gain anything tells which coordinate resists.
      if (finite && !(hoped > least)) break;
      move_intercepts(to.x);
      // Mostly a few rows show that, and spare a pass.
      to.sample = from_.sample.part(0, std::min(kRowsPreviewed, from_.sample.size));
      if (from_.sample.size >= 8 * kRowsPreviewed && oracle_.evaluate(to) && hold(to, hoped)) {
        share = 0.5;
        continue;
      }
      to.sample = from_.sample;
      finite = oracle_.evaluate(to);
      const double certain =
          finite ? -dot_difference(to.gradient, from_.x, to.x) - penalty_.change(from_.x, to.x) : 0;
      if (certain > least) return certain;
      if (finite && hold(to, hoped)) {
        share = 0.5;
      } else {
        share /= finite ? 8 : 1000;
      }
    }
    return 0;
  }

  // Coordinates whose resistance would take away the gain are loose no longer. True if there are
  // any.
  bool hold(const Point& to, double hoped) {
    const double bearable = hoped / 2 / static_cast<double>(loose_.size());
    return std::erase_if(loose_, [&](Index j) { return resistance(to, j) > bearable; }) > 0;
  }

  // Goes a share of the way to the step's end, and returns what the slopes promise there.
  double aim(double share, Vector& x) {
    slope_ = from_.gradient;
    weights_.assign(metric_.begin(), metric_.end());
    for (const Index j : loose_) {
      slope_[j] = 0;
      weights_[j] = soft_ / kStiffer;
    }
    penalty_.conform(weights_);
    forward_ = x = from_.x;
    for (Index j = 0; j < penalised_; ++j) forward_[j] -= slope_[j] / weights_[j];
    penalty_.prox(forward_, weights_, x);
    for (Index j = 0; j < penalised_; ++j) x[j] = std::lerp(from_.x[j], x[j], share);
    penalty_.project(x);
    return -dot_difference(slope_, from_.x, x) - penalty_.change(from_.x, x);
  }

  bool has_intercepts() const { return oracle_.traits().intercepts > 0; }
  Index intercept_of(Index j) const {
    return penalised_ + j * oracle_.traits().intercepts / penalised_;
  }

  // Beside an intercept, a column is flat if it is constant on the rows that still have a slope.
  // The gradient of one such row shows that constant.
  void find_constants() {
    constants_.assign(penalised_, 0.0);
    Vector steepest(penalised_);
    Point row;
    row.x = from_.x;
    const Index rows = oracle_.traits().samples;
    const Index tried = std::min(rows, kRowsTried);
    for (Index k = 0; k < tried; ++k) {
      row.sample = {k * rows / tried, 1};
      if (!oracle_.evaluate(row)) continue;
      for (Index j = 0; j < penalised_; ++j) {
        const double slope = row.gradient[intercept_of(j)];
        if (std::abs(slope) <= steepest[j]) continue;
        steepest[j] = std::abs(slope);
        constants_[j] = row.gradient[j] / slope;
      }
    }
  }

  void move_intercepts(Span x) {
    if (!has_intercepts()) return;
    if (constants_.empty()) find_constants();
    for (const Index j : loose_) x[intercept_of(j)] -= constants_[j] * (x[j] - from_.x[j]);
  }

  // f's slope at `to`, along coordinate j's part of the move.
  double resistance(const Point& to, Index j) const {
    const double absorbed = has_intercepts() ? constants_[j] * to.gradient[intercept_of(j)] : 0;
    return (to.gradient[j] - absorbed) * (to.x[j] - from_.x[j]);
  }

  Oracle& oracle_;
  const Penalty& penalty_;
  View metric_;
  const Point& from_;
  Index penalised_;
  double soft_ = 0;           // the weight of the coordinates whose turn it is to pull
  std::vector<Index> loose_;  // the stiffer ones that have not resisted
  Vector slope_, weights_, forward_, constants_;
};

}  // namespace

double take_up_slack(Oracle& oracle, const Penalty& penalty, View metric, const Point& from,
                     double least, Point& to) {
  return oracle.traits().quadratic ? 0 : Slack(oracle, penalty, metric, from).take_up(least, to);
}

}  // namespace proxcubic
