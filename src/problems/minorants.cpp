#include "problems/minorants.hpp"

#include "penalties/group_lasso.hpp"

namespace proxcubic {
namespace {

constexpr double kFewRoundings = 8 * kEpsilon;

const ElasticNet& net_of(const Penalty& penalty) {
  const GroupLasso* groups = grouped(penalty);
  return groups != nullptr ? groups->net() : *separable(penalty);
}

// How far h + slope y lies at y = x above its minimum.
double scalar_gap(const ScalarPenalty& h, double x, double slope) {
  const double best =
      std::abs(slope) <= h.l1 ? std::clamp(0.0, h.lower, h.upper) : h.minimiser(-slope, 0);
  if (std::isinf(best)) return kInfinity;
  const double steepness = std::abs(slope) + h.l1 + h.l2 * (std::abs(x) + std::abs(best));
  return slope * (x - best) + h.change(best, x) + kFewRoundings * steepness * std::abs(x - best);
}

// h's share of the gap, as a function of s. A group's norm is replaced by a linear function below
// it, which takes over the slope that the elastic net cannot balance; what is left is separable.
class PenaltyShare {
 public:
  PenaltyShare(const Penalty& penalty, const Point& point, const Minorants& minorants)
      : net_(net_of(penalty)), point_(point), minorants_(minorants) {
    const GroupLasso* groups = grouped(penalty);
    for (Index g = 0; groups != nullptr && g < groups->group_count(); ++g) {
      if (groups->strength(g) > 0) {
        add_group(*groups, g);
      } else {
        for (const Index j : groups->members(g)) add_alone(j);
      }
    }
    for (Index j = groups != nullptr ? groups->size() : 0; j < std::ssize(point.x); ++j) {
      add_alone(j);
    }
  }

  // The largest s at which the parts of h that make zeros outweigh the slope: everywhere, and
  // wherever no ridge can take up what is left.
  double safe_scale() const { return safe_scale_; }
  double needed_scale() const { return needed_scale_; }

  double at(double s) const {
    double total = norms_;
    double size = norms_;
    for (const Term& term : terms_) {
      const double taken = std::min(s, term.most_taken);
      const double slope = taken * term.balanced + (s - taken) * term.slope;
      const double radius = (s - taken) * term.radius;
      const double of_net = std::max(scalar_gap(term.h, term.x, slope - radius),
                                     scalar_gap(term.h, term.x, slope + radius));
      const double of_norm =
          taken * ((term.slope - term.balanced) * term.x + term.radius * std::abs(term.x));
      total += of_net + of_norm;
      size += std::abs(of_net) + std::abs(of_norm);
    }
    return total + kEpsilon * static_cast<double>(terms_.size() + 8) * size;
  }

 private:
  struct Term {
    ScalarPenalty h;
    double x = 0, slope = 0, radius = 0;
    double balanced = 0;    // a slope at which x minimises h
    double most_taken = 0;  // the largest share of the rest that the group's norm can take over
  };

  void limit_scale(double limit, const ScalarPenalty& h) {
    safe_scale_ = std::min(safe_scale_, limit);
    if (h.l2 == 0) needed_scale_ = std::min(needed_scale_, limit);
  }

  // Null if coordinate j adds nothing at any s.
  Term* add(Index j) {
    const ScalarPenalty h = net_.at(j);
    const double slope = point_.gradient[j];
    const double radius =
        kFewRoundings * std::abs(slope) + (minorants_.radii.empty() ? 0 : minorants_.radii[j]);
    if (point_.x[j] == 0 && std::abs(slope) + radius <= h.l1) return nullptr;
    return &terms_.emplace_back(Term{h, point_.x[j], slope, radius});
  }

  void add_alone(Index j) {
    const Term* term = add(j);
    if (term == nullptr) return;
    const ScalarPenalty& h = term->h;
    if (h.l1 == 0 && std::ranges::binary_search(minorants_.flat, j)) return terms_.pop_back();
    if (h.l1 == 0 || term->x == (term->slope > 0 ? h.lower : h.upper)) return;
    const double pull = std::abs(term->slope) + term->radius;
    limit_scale((1 - kFewRoundings) * h.l1 / pull, h);
  }

  void add_group(const GroupLasso& groups, Index g) {
    const std::size_t first = terms_.size();
    const double norm = groups.norm(g, point_.x);
    double squares = 0;
    for (const Index j : groups.members(g)) {
      Term* term = add(j);
      if (term == nullptr) continue;
      const double unit = groups.unit(j);
      const double of_norm = norm > 0 ? groups.strength(g) * unit * (unit * term->x / norm) : 0;
      // The ends of minus the elastic net's subdifferential, without any cancellation.
      const ScalarPenalty& h = term->h;
      const double x = term->x;
      const double low = x >= h.upper ? -kInfinity : -h.l2 * x - (x < 0 ? -h.l1 : h.l1);
      const double high = x <= h.lower ? kInfinity : -h.l2 * x - (x > 0 ? h.l1 : -h.l1);
      term->balanced = std::clamp(term->slope + of_norm, low, high);
      term->radius += kFewRoundings * std::abs(term->balanced);
      const double rest = (std::abs(term->slope - term->balanced) + term->radius) / unit;
      squares += (rest / groups.strength(g)) * (rest / groups.strength(g));
    }
    const auto members = std::span(terms_).subspan(first);
    const double most =
        (1 - kEpsilon * static_cast<double>(members.size() + 8)) / std::sqrt(squares);
    if (norm == 0 && most >= 1) return terms_.resize(first);
    for (Term& term : members) {
      term.most_taken = most;
      limit_scale(most, term.h);
    }
    norms_ += groups.strength(g) * norm;
  }

  const ElasticNet& net_;
  const Point& point_;
  const Minorants& minorants_;
  std::vector<Term> terms_;
  double norms_ = 0;
  double safe_scale_ = 1;
  double needed_scale_ = 1;
};

}  // namespace

// The drop is convex in the rows' slopes, so a tilt and a shrinkage may be bounded apart.
double Minorants::drop(double s) const {
  if (s == 0) return excess;
  if (s == 1) return tilt;
  const double near_one = s >= 0.5 ? 2 * tilt + 2 * (1 - s) * (1 - s) * pearson : kInfinity;
  return std::fmin(tilt + (1 - s) * excess, near_one);
}

bool has_conjugate(const Penalty& penalty) {
  return separable(penalty) != nullptr || grouped(penalty) != nullptr;
}

std::vector<bool> kinked_coordinates(const Penalty& penalty, Index size) {
  std::vector<bool> kinked(size);
  if (!has_conjugate(penalty)) return kinked;
  const ElasticNet& net = net_of(penalty);
  for (Index j = 0; j < size; ++j) kinked[j] = net.at(j).l1 > 0;
  const GroupLasso* groups = grouped(penalty);
  for (Index g = 0; groups != nullptr && g < groups->group_count(); ++g) {
    for (const Index j : groups->members(g)) kinked[j] = kinked[j] || groups->strength(g) > 0;
  }
  return kinked;
}

std::vector<Index> flat_coordinates(const Penalty& penalty, const Point& point) {
  const ElasticNet& net = net_of(penalty);
  std::vector<Index> flat;
  const auto consider = [&](Index j) {
    const ScalarPenalty h = net.at(j);
    if (h.l1 > 0 || h.l2 > 0 || std::isfinite(h.upper - h.lower)) return;
    const double slope = point.gradient[j];
    if (slope == 0 || point.x[j] != (slope > 0 ? h.lower : h.upper)) flat.push_back(j);
  };
  const GroupLasso* groups = grouped(penalty);
  for (Index g = 0; groups != nullptr && g < groups->group_count(); ++g) {
    if (groups->strength(g) == 0) std::ranges::for_each(groups->members(g), consider);
  }
  for (Index j = groups != nullptr ? groups->size() : 0; j < std::ssize(point.x); ++j) consider(j);
  std::ranges::sort(flat);
  return flat;
}

double minorant_gap(const Penalty& penalty, const Point& point, const Minorants& minorants) {
  const PenaltyShare share(penalty, point, minorants);
  double gap = kInfinity;
  double last = kNaN;
  for (const double s : {share.safe_scale(), share.needed_scale(), 1.0, 0.0}) {
    const double drop = minorants.drop(s);
    if (s != last && drop < gap) gap = std::fmin(gap, drop + share.at(s));
    last = s;
  }
  return std::max(gap, 0.0);
}

}  // namespace proxcubic
