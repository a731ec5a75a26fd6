// Tiny problems, as awkward as users' data can be. Pinned seeds rely on the order of the draws.
#include <algorithm>

#include "instance.hpp"
#include "support/draws.hpp"

namespace support {
namespace {

class SmallGenerator {
 public:
  explicit SmallGenerator(Index seed) : draws_(seed), for_secants_(seed < 0) {}

  Instance draw() {
    choose_loss();
    choose_shape();
    fill_entries();
    fill_targets();
    fill_weights_and_offsets();
    distort_columns();
    choose_penalty();
    choose_start();
    choose_solver();
    return p_;
  }

 private:
  bool oddity(double probability, const char* name) {
    if (!draws_.chance(probability)) return false;
    p_.note(name);
    return true;
  }
  double& at(Index i, Index j) { return p_.entries[i * p_.cols + j]; }

  void choose_loss() {
    p_.loss = draws_.pick({"logistic", "logistic", "logistic", "squared", "squared", "poisson",
                           "poisson", "gamma", "tweedie", "negative_binomial", "huber",
                           "squared_hinge", "multinomial"});
    if (for_secants_ && p_.loss == "multinomial") p_.loss = "logistic";
    if (p_.loss == "tweedie") p_.parameter = 1.1 + 0.8 * draws_.uniform();
    if (p_.loss == "negative_binomial" || p_.loss == "huber") p_.parameter = draws_.decades(-1, 1);
    if (p_.loss == "multinomial") p_.classes = 2 + draws_.below(2);
    p_.intercept = draws_.chance(0.6);
    p_.layout = Layout::number(draws_.below(Layout::kCount));
    p_.form = "matrix";
    if (p_.classes == 1 && draws_.chance(0.3)) {
      p_.form = draws_.pick({"custom loss", "all", "all", "no value", "no hvp", "gradient"});
    }
    if (for_secants_) p_.form = draws_.pick({"all", "all", "no value", "no hvp", "gradient"});
    // Callbacks have no intercept that h leaves alone.
    if (p_.by_callbacks()) p_.intercept = false;
  }

  // Most are tiny. The tall ones are sampled, and the wide ones need working sets.
  void choose_shape() {
    p_.rows = draws_.pick<Index>({1, 2, 3, 5, 10, 20, 20, 40, 40});
    p_.cols = draws_.pick<Index>({1, 2, 3, 4, 4, 6});
    if (for_secants_) {
      p_.cols = 66;
      p_.rows = draws_.pick<Index>({10, 40, 100});
    } else if (oddity(0.002, "tall")) {
      p_.rows = 2000 + draws_.below(2000);
    } else if (oddity(0.005, "wide")) {
      p_.cols = draws_.pick<Index>({24, 72}) / p_.classes;
      p_.rows = draws_.pick<Index>({10, 40, 100});
    }
  }

  void fill_entries() {
    const double density = draws_.pick({1.0, 1.0, 0.5, 0.2});
    const double own_part = oddity(0.15, "correlated") ? draws_.decades(-3, -0.5) : 1;
    p_.entries = draws_.normals(p_.rows * p_.cols);
    for (Index i = 0; i < p_.rows; ++i) {
      for (Index j = p_.cols - 1; j >= 0; --j) {
        if (j > 0) at(i, j) = own_part * at(i, j) + (1 - own_part) * at(i, 0);
        if (!draws_.chance(density)) at(i, j) = 0;
      }
    }
  }

  double target(double z) const {
    if (p_.loss == "squared" || p_.loss == "huber") return z;
    if (p_.loss == "logistic" || p_.loss == "squared_hinge") return z > 0 ? 1 : -1;
    if (p_.loss == "multinomial") return z > 0 ? 0 : z > -1 || p_.classes == 2 ? 1 : 2;
    const double mean = std::exp(std::clamp(z, -5.0, 5.0));
    return p_.loss == "gamma" ? mean : std::floor(mean);
  }

  void fill_targets() {
    const double noise = draws_.pick({1.0, 1.0, 0.1, 0.0});
    const bool same = oddity(0.04, "one-target");
    const bool real = p_.loss == "squared" || p_.loss == "gamma" || p_.loss == "tweedie";
    if (real && oddity(0.3, "scaled-targets")) target_unit_ = draws_.decades(-6, 6);
    const double level = p_.loss == "squared" && oddity(0.1, "shifted-targets") ? 1e5 : 0;
    for (Index i = 0; i < p_.rows; ++i) {
      const double z = at(i, 0) - at(i, p_.cols / 2) / 2 + noise * draws_.normal();
      p_.targets.push_back(same && i > 0 ? p_.targets[0] : (target(z) + level) * target_unit_);
    }
    if (p_.classes > 1) p_.targets.back() = static_cast<double>(p_.classes - 1);
    if (p_.loss != "squared") target_unit_ = 1;
  }

  void fill_weights_and_offsets() {
    if (oddity(0.25, "weights")) {
      for (Index i = 0; i < p_.rows; ++i) {
        p_.weights.push_back(i > 0 && draws_.chance(0.3) ? 0 : draws_.decades(-2, 2));
      }
    }
    if (oddity(0.15, "offsets")) {
      p_.offsets = draws_.normals(p_.rows * p_.classes);
      for (double& offset : p_.offsets) offset *= target_unit_;
    }
  }

  void distort_columns() {
    const bool scaled = oddity(0.4, "scaled");
    const double common = oddity(0.1, "all-scaled") ? draws_.decades(-8, 8) : 1;
    const double rarity = 1 / static_cast<double>(std::max<Index>(4, p_.cols));
    for (Index j = 0; j < p_.cols; ++j) {
      const double scale = scaled ? draws_.decades(-8, 8) : common;
      // Without an intercept to take it, a shift squared is the Hessian's condition number.
      const double shift =
          oddity(0.4 * rarity, "shifted") ? draws_.decades(1, p_.intercept ? 8 : 4) : 0;
      const bool constant = oddity(0.15 * rarity, "constant");
      const bool zero = oddity(0.15 * rarity, "zero");
      const bool duplicate = j > 0 && oddity(0.2 * rarity, "duplicate");
      for (Index i = 0; i < p_.rows; ++i) {
        const double entry = zero ? 0 : scale * (constant ? 1 : at(i, j) + shift);
        at(i, j) = duplicate ? at(i, j - 1) : p_.layout.single ? static_cast<float>(entry) : entry;
      }
      units_.push_back(duplicate ? units_.back() : target_unit_ / scale / (1 + shift));
    }
  }
  // The size of weight k that changes a margin by about a target's size.
  double unit(Index k) const { return units_[k % p_.cols]; }

  void choose_penalty() {
    Regulariser& h = p_.h;
    const Index count = p_.penalised();
    h.kind = draws_.pick({"none", "none", "net", "net", "net", "net", "net", "net", "groups",
                          "variation", "nuclear", "simplex", "l1_ball", "l2_ball"});
    if (for_secants_ && h.kind != "none") h.kind = "net";
    if (h.kind == "nuclear" && (count != 4 || draws_.chance(0.5))) h.kind = "net";
    const double some_unit = unit(draws_.below(count));
    const double size = target_unit_ * target_unit_;
    h.strength = size * draws_.decades(-4, 0) / some_unit;
    if (h.kind.ends_with("ball")) h.strength = draws_.decades(-1, 1) * some_unit;
    if (h.kind == "simplex") h.strength = draws_.decades(-1, 0.5) * std::ranges::min(units_);
    h.factors.assign(count, 1);
    h.lower.assign(count, -kInfinity);
    h.upper.assign(count, kInfinity);
    if (h.kind != "net" && h.kind != "groups") return;

    if (draws_.chance(0.65)) h.l1 = size * draws_.decades(-5, 0) / some_unit;
    if (draws_.chance(0.5)) h.l2 = size * draws_.decades(-6, 0) / some_unit / some_unit;
    if (oddity(0.2, "factors")) {
      for (double& factor : h.factors) factor = draws_.chance(0.3) ? 0 : draws_.decades(-1, 1);
    }
    if (oddity(0.3, "bounds")) choose_bounds();
    for (Index k = 0; k < count && h.kind == "groups"; ++k) {
      h.groups.push_back(draws_.below(std::ssize(h.group_weights) + 1) - 1);
    }
  }

  void choose_bounds() {
    for (Index k = 0; k < p_.penalised(); ++k) {
      const double low = draws_.pick({0.0, -0.5, 0.2}) * unit(k);
      if (draws_.chance(0.6)) p_.h.lower[k] = low;
      if (draws_.chance(0.4)) p_.h.upper[k] = low + draws_.pick({0.0, 0.1, 1.0, 1.0}) * unit(k);
    }
  }

  void choose_start() {
    p_.start.assign(p_.dimension(), 0.0);
    if (!oddity(0.35, "start")) return;
    // The library knows that zero is a sound start for a matrix, but cannot for callbacks.
    const bool overflows = p_.by_callbacks() && p_.loss != "squared" && p_.loss != "logistic";
    const double far = oddity(0.5, "far") ? draws_.decades(0, overflows ? 1 : 6) : 1;
    for (double& x : p_.start) x = far * draws_.normal() * target_unit_;
    const bool mixing = p_.h.kind == "simplex";
    for (Index k = 0; k < p_.penalised(); ++k) {
      p_.start[p_.place(k)] *= (mixing ? 1 : unit(k)) / target_unit_;
    }
  }

  void choose_solver() {
    if (draws_.chance(0.2)) p_.method = "aipcnm";
    if (draws_.chance(0.85)) return;
    const bool separable = p_.h.kind == "none" || p_.h.kind == "net";
    const bool smooth = separable && p_.h.l1 == 0 && !p_.has("bounds");
    p_.subsolver = smooth ? draws_.pick({"direct", "lanczos", "coordinate", "gradient", "svrg"})
                   : separable ? draws_.pick({"coordinate", "gradient"})
                               : "gradient";
  }

  Draws draws_;
  bool for_secants_;
  Instance p_;
  double target_unit_ = 1;
  Vector units_;
};

}  // namespace

Instance draw_small(Index seed) { return SmallGenerator(seed).draw(); }

}  // namespace support
