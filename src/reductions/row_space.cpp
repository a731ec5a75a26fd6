// Solves a ridge in a basis of the rows' span. That basis is rounded, so the certificate is the
// whole problem's own gap, at the dual point of the smaller one.
#include "base/error.hpp"
#include "base/limits.hpp"
#include "curvature/metric.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "penalties/embedding.hpp"
#include "problems/glm/row_basis.hpp"
#include "reductions/reduction.hpp"
#include "stopping/duality_gap.hpp"

namespace proxcubic {
namespace {

bool is_radial(const Fit& whole) {
  const Subsets* form = whole.described() != nullptr ? whole.described()->forms().subsets : nullptr;
  return form != nullptr && form->radial();
}

constexpr Index kLeastRoomOutside = 64;  // or else as many columns as there are rows

// Nothing unless h is a ridge on most columns, or is radial, and the columns outnumber the rows.
std::optional<RidgeColumns> ridge_columns(Fit& whole) {
  const Glm* glm = whole.problem().forms().glm;
  if (glm == nullptr || whole.oracle().dual() == nullptr) return {};
  const Index cols = glm->coordinates().features();
  if (cols <= glm->rows() || cols < kLeastColumnsToReduce) return {};
  if (is_radial(whole)) {
    Vector squares = positive_units({cols, 1, whole.units()});
    for (double& unit : squares) unit *= unit;
    return RidgeColumns{std::move(squares)};
  }
  const ElasticNet* net = whole.penalty().separable();
  if (net == nullptr || net->has_l1()) return {};
  RidgeColumns columns{ridge_of(*net, cols)};
  for (Index k = 0; k < glm->outputs(); ++k) {
    for (Index j = 0; j < cols; ++j) {
      const ScalarPenalty h = net->at(k * cols + j);
      if (!std::isnormal(h.l2) || h.l2 != columns.ridge[j] || h.lower > -kInfinity ||
          h.upper < kInfinity)
        columns.leave_outside(j);
    }
  }
  if (std::ssize(columns.outside()) > std::max(kLeastRoomOutside, glm->rows())) return {};
  return columns;
}

// A dense basis is expensive but insensitive to the condition number, which is not known
// beforehand. So it is made only when other solves have cost as much.
class RowSpace final : public Reduction {
 public:
  RowSpace(Fit& whole, RidgeColumns columns, Index points, bool folds)
      : whole_(whole),
        glm_(*whole.problem().forms().glm),
        columns_(std::move(columns)),
        folds_(folds),
        passes_of_basis_(
            passes_worth_basis(glm_, std::ssize(columns_.outside()), points,
                               whole.oracle().traits().sample_cost *
                                   static_cast<double>(whole.oracle().traits().samples))) {}

  std::optional<Outcome> minimise(double scale, Span x) override {
    if (!std::isnormal(scale) || passes_of_basis_ == (folds_ ? 0 : kInfinity)) return {};
    if (!folds_ && !inner_ && passes_of_basis_ > 0) {
      const auto outcome = whole_.resume(scale, x, {.pause_after_work = passes_of_basis_}).outcome;
      if (outcome) return outcome;
    }
    if (!inner_ && !make_inner_fit()) return {};
    Vector inner_x(problem_->dimension());
    convert(&RowBasis::narrow, x, inner_x);
    if (!all_finite(inner_x)) return {};
    const auto expand = [&] {
      convert(&RowBasis::widen, inner_x, x);
      return View(x);
    };
    const auto [outcome, certificate] =
        inner_->resume(scale, inner_x,
                       {.pause_after_work = folds_ ? passes_of_basis_ : kInfinity,
                        .expand = expand,
                        .other_nonzeros = glm_.penalised() - problem_->penalised()});
    Figures& figures = whole_.results().figures;
    figures.nonzeros = count_nonzeros(x) - intercepts_in_use(x);
    if (!outcome) return {};
    if (interrupts(*outcome) || outcome == Outcome::kIterationLimit) return outcome;
    if (!certificate || !certifies(*certificate->dual, scale, x)) return {};
    return outcome;
  }

 private:
  bool make_inner_fit() {
    whole_.polling([&] {
      basis_ =
          folds_ ? folded_basis(glm_, columns_) : orthonormal_basis(glm_, columns_, whole_.pool());
    });
    if (!basis_) return false;
    try {
      problem_ = glm_.with_matrix(std::make_shared<Matrix>(basis_->rows(), &whole_.pool()));
    } catch (const BadArgument&) {  // the rows' lengths overflow
      return false;
    }
    if (!is_radial(whole_)) set_inner_ridge();
    inner_.emplace(whole_, *problem_, is_radial(whole_) ? whole_.described() : &ridge_,
                   inner_units());
    return true;
  }

  // Each output's coordinates in the basis come first, and then those outside it.
  template <class Visit>
  void each_outside(const Visit& visit) const {
    const std::vector<Index> outside = columns_.outside();
    const Index width = problem_->coordinates().features();
    for (Index k = 0; k < glm_.outputs(); ++k) {
      for (Index own = (k + 1) * width - std::ssize(outside); const Index j : outside)
        visit(own++, glm_.coordinates().coordinate(k, j));
    }
  }

  void set_inner_ridge() {
    const Index size = problem_->penalised();
    Vector factors(size, 1.0), lower(size, -kInfinity), upper(size, kInfinity);
    each_outside([&](Index own, Index j) {
      const ScalarPenalty h = whole_.penalty().separable()->at(j);
      factors[own] = h.l2;
      lower[own] = h.lower;
      upper[own] = h.upper;
    });
    ridge_.set_factors(factors);
    ridge_.set_bounds(lower, upper);
  }

  Vector inner_units() const {
    if (!is_radial(whole_) || whole_.units().empty()) return {};
    Vector units(problem_->penalised(), 1.0);
    each_outside([&](Index own, Index j) { units[own] = whole_.units()[j]; });
    return units;
  }

  // Output by output, each with its intercept last.
  void convert(double (RowBasis::*map)(View, Span), View from, Span to) {
    const Index intercepts = glm_.intercept() ? 1 : 0;
    const Index from_width = std::ssize(from) / glm_.outputs();
    const Index to_width = std::ssize(to) / glm_.outputs();
    for (Index k = 0; k < glm_.outputs(); ++k) {
      const View in = from.subspan(k * from_width, from_width);
      const Span out = to.subspan(k * to_width, to_width);
      const double offset =
          (*basis_.*map)(in.first(from_width - intercepts), out.first(to_width - intercepts));
      if (glm_.intercept()) out.back() = in.back() + offset;
    }
  }

  Index intercepts_in_use(View x) const {
    const Index width = std::ssize(x) / glm_.outputs();
    Index count = 0;
    for (Index j = width - 1; j < std::ssize(x) && glm_.intercept(); j += width)
      count += x[j] != 0 ? 1 : 0;
    return count;
  }

  bool certifies(const DualPoint& dual, double scale, Span x) {
    Oracle& oracle = whole_.oracle();
    point_.x.resize(x.size());
    point_.sample = oracle.all();
    oracle.from_user(x, point_.x);
    whole_.penalty().project(point_.x);
    if (!oracle.evaluate(point_)) return false;
    oracle.to_user(point_.x, x);
    const std::unique_ptr<Penalty> penalty = whole_.bind(scale);
    whole_.results().figures.objective = point_.value + penalty->value(point_.x);
    const double gap = DualityGap(oracle).of_dual_point(point_, *penalty, dual);
    if (!(gap <= whole_.allowed_error())) return false;
    whole_.certify(gap);
    return true;
  }

  Fit& whole_;
  const Glm& glm_;
  RidgeColumns columns_;
  bool folds_;
  double passes_of_basis_;
  std::unique_ptr<RowBasis> basis_;
  std::unique_ptr<Glm> problem_;
  ElasticNet ridge_{0, 1};
  std::optional<Fit> inner_;
  Point point_;
};

}  // namespace

std::unique_ptr<Reduction> folded_columns(Fit& whole, Index points) {
  auto columns = ridge_columns(whole);
  return columns ? std::make_unique<RowSpace>(whole, std::move(*columns), points, true) : nullptr;
}

std::unique_ptr<Reduction> row_space(Fit& whole, Index points) {
  auto columns = ridge_columns(whole);
  return columns ? std::make_unique<RowSpace>(whole, std::move(*columns), points, false) : nullptr;
}

}  // namespace proxcubic
