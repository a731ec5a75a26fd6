// Problems of everyday size. A scalar loss has natural data or a planted minimiser, and the
// multinomial loss always natural data.
#include <algorithm>
#include <cmath>

#include "design.hpp"
#include "planting.hpp"
#include "prox.hpp"

namespace support {
namespace {

// These limit the time that one problem takes.
constexpr Index kMostEntries = 150000;
constexpr Index kMostCoefficients = 6000;
constexpr Index kModerateColumns = 60;
constexpr Index kModerateClasses = 6;
constexpr Index kFewestTermsOfSum = 256;  // that is solved in mini-batches
// Margins stay where a log link's mean is of ordinary size.
constexpr double kLargestMargin = 5;

class LargeGenerator {
 public:
  LargeGenerator(Index seed, bool is_sum) : draws_(seed), is_sum_(is_sum) {}

  Instance draw() {
    choose_kind();
    choose_shape();
    fill_design(moderate(), draws_, p_);
    if (oddity(0.15, "dependent")) add_dependent_columns(draws_, p_);
    choose_units();
    choose_penalty();
    fill_weights();
    if (planted()) {
      plant_minimiser();
    } else {
      fill_natural_data();
    }
    choose_start();
    if (draws_.chance(0.1)) p_.method = "aipcnm";
    return std::move(p_);
  }

 private:
  bool oddity(double probability, const char* name) {
    if (!draws_.chance(probability)) return false;
    p_.note(name);
    return true;
  }
  bool planted() const { return p_.reference == Reference::kPlanted; }
  bool binary() const { return p_.loss == "logistic" || p_.loss == "squared_hinge"; }
  bool regression() const { return p_.loss == "squared" || p_.loss == "huber"; }
  bool has_net() const { return p_.h.kind == "net" || p_.h.kind == "groups"; }
  // Callbacks are slow, and so are prox-gradient steps, in the library or in the polish.
  bool moderate() const {
    return p_.by_callbacks() || (!p_.h.separable() && !(planted() && has_net()));
  }
  // From low to high, evenly in the logarithm for a skew of one, and more often low above that.
  Index size_between(double low, double high, double skew) {
    return std::lround(low * std::pow(high / low, std::pow(draws_.uniform(), skew)));
  }

  void choose_kind() {
    p_.loss = draws_.pick({"logistic", "logistic", "logistic", "squared", "squared", "poisson",
                           "gamma", "tweedie", "negative_binomial", "huber", "squared_hinge",
                           "squared_hinge", "multinomial", "multinomial"});
    if (p_.loss == "tweedie") p_.parameter = 1.1 + 0.8 * draws_.uniform();
    if (p_.loss == "negative_binomial" || p_.loss == "huber") p_.parameter = draws_.decades(-1, 1);
    p_.h.kind = draws_.chance(0.15)
                    ? draws_.pick({"variation", "nuclear", "simplex", "l1_ball", "l2_ball"})
                    : draws_.pick({"none", "net", "net", "net", "net", "groups"});
    if (is_sum_) p_.h.kind = draws_.pick({"none", "net", "net", "net", "groups"});
    if (is_sum_ && p_.loss == "multinomial") p_.loss = "logistic";
    const bool scalar = p_.loss != "multinomial";
    const bool plants = scalar && (!p_.h.separable() || draws_.chance(0.25));
    p_.reference = plants ? Reference::kPlanted : Reference::kPolished;
    if (plants) p_.note("planted");
    p_.form = "matrix";
    if (scalar && draws_.chance(0.06)) p_.form = "custom loss";
    if (scalar && draws_.chance(0.02)) p_.form = draws_.pick({"all", "no value", "no hvp"});
    if (is_sum_) p_.form = draws_.pick({"all", "all", "all", "no value", "no hvp"});
    p_.intercept = !p_.by_callbacks() && draws_.chance(0.7);
    p_.layout = Layout::number(draws_.below(Layout::kCount));
    // Rounding the entries would move a planted minimiser.
    if (plants) p_.layout.single = false;
  }

  void choose_shape() {
    p_.cols = size_between(20, moderate() ? kModerateColumns : 300, 3);
    if (p_.loss == "multinomial") {
      const bool many = p_.h.kind == "net";
      p_.classes = many ? size_between(3, 200, 4) : size_between(2, kModerateClasses, 1);
      p_.cols = std::min(p_.cols, kMostCoefficients / p_.classes);
    }
    if (p_.h.kind == "nuclear") {
      p_.h.matrix_rows = p_.classes > 1 ? p_.classes : 2 + draws_.below(4);
      if (p_.classes == 1)
        p_.cols += (p_.h.matrix_rows - p_.cols % p_.h.matrix_rows) % p_.h.matrix_rows;
    }
    // Without a penalty, wide data that are planted would have full rank only by rounding.
    const bool wide = !(planted() && p_.h.kind == "none") && draws_.chance(0.3);
    const double aspect = wide ? draws_.decades(-0.6, 0) : draws_.decades(0.1, 0.9);
    p_.rows = std::lround(aspect * static_cast<double>(p_.cols));
    if (!moderate() && p_.classes <= 3 && oddity(0.01, "tall")) p_.rows = 2000 + draws_.below(2000);
    if (is_sum_) p_.rows = size_between(kFewestTermsOfSum, 4 * kFewestTermsOfSum, 1);
    p_.rows = std::clamp(p_.rows, 2 * p_.classes + 6, kMostEntries / p_.cols);
  }

  void choose_units() {
    if (regression() && oddity(0.3, "scaled-targets")) target_unit_ = draws_.decades(-6, 6);
    if (p_.loss == "huber") p_.parameter *= target_unit_;
    // Powers of two keep dependent columns dependent.
    const auto power = [this](double most) {
      return std::exp2(std::round(most * (2 * draws_.uniform() - 1)));
    };
    column_unit_ = oddity(0.25, "all-scaled") ? power(20) : 1;
    const bool scaled = (is_sum_ || !moderate()) && oddity(0.3, "scaled");
    for (Index j = 0; j < p_.cols; ++j) {
      scales_.push_back(column_unit_ * (scaled ? power(planted() ? 3 : 13) : 1));
    }
  }
  // The sizes of a weight and of a slope of f in a column of the common unit.
  double weight_unit() const { return target_unit_ / column_unit_; }
  double slope_unit() const { return target_unit_ * column_unit_; }

  void choose_penalty() {
    Regulariser& h = p_.h;
    const Index count = p_.penalised();
    pull_ = slope_unit() * draws_.decades(moderate() ? -2.5 : -4, -0.7);
    h.strength = pull_;
    if (h.kind.ends_with("ball") || h.kind == "simplex") {
      h.strength = weight_unit() * draws_.decades(-0.7, h.kind == "l2_ball" ? 0.2 : 0.7);
    }
    h.factors.assign(count, 1);
    h.lower.assign(count, -kInfinity);
    h.upper.assign(count, kInfinity);
    if (!has_net()) return;
    if (draws_.chance(h.kind == "net" ? 0.7 : 0.3)) h.l1 = pull_ * draws_.decades(-0.5, 0);
    if (draws_.chance(0.4) || (h.kind == "net" && h.l1 == 0)) {
      h.l2 = slope_unit() / weight_unit() * draws_.decades(-6, -1);
    }
    if (oddity(0.2, "factors")) {
      for (double& factor : h.factors) factor = draws_.chance(0.1) ? 0 : draws_.decades(-1, 1);
    }
    if (oddity(0.2, "bounds")) choose_bounds();
    if (h.kind == "groups") choose_groups();
  }

  void choose_bounds() {
    const bool signs = p_.h.kind == "groups" || draws_.chance(0.4);
    const double share = draws_.pick({0.2, 0.6, 1.0});
    for (Index k = 0; k < p_.penalised(); ++k) {
      if (!draws_.chance(share)) continue;
      const double unit = 0.1 * target_unit_ / scales_[k % p_.cols];
      p_.h.lower[k] = signs ? 0 : draws_.pick({0.0, -1.0, -1.0, 0.2}) * unit;
      if (!signs) p_.h.upper[k] = p_.h.lower[k] + draws_.pick({0.0, 1.0, 3.0, kInfinity}) * unit;
    }
  }

  // With classes, a group is a feature. Else groups are runs or are scattered.
  void choose_groups() {
    Regulariser& h = p_.h;
    const Index groups = p_.classes > 1 ? p_.cols : p_.cols / (2 + draws_.below(8));
    const bool runs = draws_.chance(0.5);
    h.group_weights.assign(groups, 0.0);
    for (Index k = 0; k < p_.penalised(); ++k) {
      const Index group = p_.classes > 1 ? k % p_.cols
                          : runs         ? k * groups / p_.cols
                                         : draws_.below(groups + 1) - 1;
      h.groups.push_back(group);
      if (group >= 0) h.group_weights[group] = std::hypot(h.group_weights[group], 1);
    }
  }

  // The first two rows always count, and differ in a binary target.
  void fill_weights() {
    if (!oddity(0.25, "weights")) return;
    for (Index i = 0; i < p_.rows; ++i) {
      p_.weights.push_back(i > 1 && draws_.chance(0.1) ? 0 : draws_.decades(-1, 1));
    }
  }

  double target(Index row, double z, double noise) {
    if (binary() && row < 2) return row == 0 ? 1 : -1;
    const bool outlier = p_.loss == "huber" && draws_.chance(0.1);
    z += (outlier ? 20 : noise) * draws_.normal();
    if (regression()) return z * target_unit_;
    if (binary()) return z > 0 ? 1 : -1;
    const double mean = std::exp(std::clamp(z, -kLargestMargin, kLargestMargin));
    return p_.loss == "gamma" ? mean : std::floor(mean) + (row == 0 ? 1 : 0);
  }

  // The classes' frequencies follow Zipf's law, and the last rows give each class a member.
  void fill_classes(double signal) {
    const double exponent = 2 * draws_.uniform();
    Vector best(p_.rows, -kInfinity);
    p_.targets.resize(p_.rows);
    for (Index k = 0; k < p_.classes; ++k) {
      const Vector z = true_margins(signal, draws_, p_);
      const double prior = -exponent * std::log(static_cast<double>(k + 1));
      for (Index i = 0; i < p_.rows; ++i) {
        const double score = z[i] + prior - std::log(-std::log(draws_.uniform()));
        if (score > best[i]) p_.targets[i] = static_cast<double>(k);
        best[i] = std::max(best[i], score);
      }
    }
    const Index assured = oddity(0.05, "empty-classes") ? 1 : p_.classes;
    for (Index k = 1; k <= assured; ++k) {
      p_.targets[p_.rows - k] = static_cast<double>(p_.classes - k);
      if (!p_.weights.empty()) p_.weights[p_.rows - k] = 1;
    }
  }

  void scale_columns() {
    for (Index i = 0; i < p_.rows; ++i) {
      for (Index j = 0; j < p_.cols; ++j) {
        double& entry = p_.entries[i * p_.cols + j];
        entry = p_.layout.single ? static_cast<float>(entry * scales_[j]) : entry * scales_[j];
      }
    }
  }

  void fill_natural_data() {
    const double signal = draws_.pick({0.5, 1.0, 2.0});
    if (p_.classes > 1) {
      fill_classes(signal);
    } else {
      const double noise = draws_.pick({1.0, 1.0, 0.3, 0.03});
      const double level = draws_.pick({0.0, 0.0, -1.5});
      for (Index i = 0; const double z : true_margins(signal, draws_, p_)) {
        p_.targets.push_back(target(i++, z + level, noise));
      }
    }
    const bool separates = !regression() && p_.loss != "gamma";
    if (separates && oddity(0.15, "partly-separated")) add_separating_columns(draws_, p_);
    if (oddity(0.15, "offsets")) {
      p_.offsets = draws_.normals(p_.rows * p_.classes);
      for (double& offset : p_.offsets) offset *= target_unit_;
    }
    scale_columns();
  }

  // For any v, (v - w) / step is a subgradient of h at w = prox(v).
  void plant_minimiser() {
    scale_columns();
    const double size = weight_unit() / std::sqrt(static_cast<double>(p_.cols));
    Vector v = draws_.normals(p_.cols);
    for (double& entry : v) entry *= size;
    const double step = size / pull_ * draws_.decades(-0.5, p_.h.kind == "nuclear" ? 0.7 : 0.2);
    Plan plan{prox_without_ridge(p_.h, step, v), {}, {}, 10 * kLargestMargin * target_unit_};
    for (Index j = 0; const double w : plan.weights) {
      plan.subgradient.push_back((v[j] - w) / step + p_.h.l2 * p_.h.factors[j] * w);
      ++j;
    }
    const double noise = draws_.pick({1.0, 1.0, 0.3});
    for (Index i = 0; const double product : row_products(p_, plan.weights)) {
      const double z = i < 2 ? 0 : product / target_unit_ + draws_.normal();
      plan.margins.push_back(std::clamp(z, -kLargestMargin, kLargestMargin) * target_unit_);
      p_.targets.push_back(target(i++, plan.margins.back() / target_unit_, noise));
    }
    plant(plan, draws_, p_);
  }

  void choose_start() {
    p_.start.assign(p_.dimension(), 0.0);
    if (!oddity(0.15, "start")) return;
    const double size = target_unit_ / std::sqrt(static_cast<double>(p_.cols)) *
                        draws_.decades(-1, p_.by_callbacks() ? 0 : 2);
    for (Index k = 0; k < p_.penalised(); ++k) {
      p_.start[p_.place(k)] = size * draws_.normal() / scales_[k % p_.cols];
    }
  }

  Draws draws_;
  bool is_sum_;
  Instance p_;
  double target_unit_ = 1;
  double column_unit_ = 1;
  double pull_ = 0;  // the size of h's subgradients
  Vector scales_;
};

}  // namespace

Instance draw_large(Index seed) { return LargeGenerator(seed, false).draw(); }

Instance draw_sum(Index seed) { return LargeGenerator(seed, true).draw(); }

}  // namespace support
