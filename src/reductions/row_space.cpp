// Solves a ridge in a basis of the rows' span. That basis is rounded, so the certificate is the
// whole problem's own gap, at the dual point of the smaller one.
#include "base/error.hpp"
#include "curvature/metric.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/row_basis.hpp"
#include "reductions/reduction.hpp"
#include "stopping/duality_gap.hpp"

namespace proxcubic {
namespace {

class RowSpace final : public Reduction {
 public:
  RowSpace(Fit& whole, const Glm& glm, Vector ridge, Index points)
      : whole_(whole), glm_(glm), ridge_(std::move(ridge)), points_(points) {}

  std::optional<Outcome> minimise(double scale, Span x) override {
    if (!std::isnormal(scale) || (!inner_ && !make_inner_fit())) return {};
    Vector inner_x(problem_->dimension());
    convert(&RowBasis::narrow, x, inner_x);
    if (!all_finite(inner_x)) return {};
    const auto expand = [&] {
      convert(&RowBasis::widen, inner_x, x);
      return View(x);
    };
    const auto [outcome, certificate] = inner_->resume(
        scale, inner_x,
        {.expand = expand, .other_nonzeros = glm_.penalised() - problem_->penalised()});
    Figures& figures = whole_.results().figures;
    figures.nonzeros = count_nonzeros(x) - intercepts_in_use(x);
    if (interrupts(*outcome) || outcome == Outcome::kIterationLimit) return outcome;
    if (!certificate || !certifies(*certificate->dual, scale, x)) return {};
    return outcome;
  }

 private:
  bool make_inner_fit() {
    whole_.polling(
        [&] { basis_ = row_basis(glm_, ridge_, points_ * glm_.outputs(), whole_.pool()); });
    if (!basis_) return false;
    try {
      problem_ = glm_.with_matrix(std::make_shared<Matrix>(basis_->rows(), &whole_.pool()));
    } catch (const BadArgument&) {  // the rows' lengths overflow
      return false;
    }
    inner_.emplace(whole_, *problem_, &unit_ridge_, Vector());
    return true;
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
  Vector ridge_;
  Index points_;
  std::unique_ptr<RowBasis> basis_;
  std::unique_ptr<Glm> problem_;
  ElasticNet unit_ridge_{0, 1};
  std::optional<Fit> inner_;
  Point point_;
};

}  // namespace

std::unique_ptr<Reduction> row_space(Fit& whole, Index points) {
  const Glm* glm = whole.problem().forms().glm;
  if (glm == nullptr || whole.oracle().dual() == nullptr || !whole.penalty().smooth())
    return nullptr;
  const Index cols = glm->matrix().rows->cols();
  if (cols <= glm->rows()) return nullptr;
  Vector ridge = ridge_of(whole.penalty(), glm->penalised());
  const auto usable = [](double entry) { return std::isnormal(entry); };
  if (!std::ranges::all_of(ridge, usable) ||
      !std::equal(ridge.begin() + cols, ridge.end(), ridge.begin()))
    return nullptr;
  ridge.resize(cols);
  return std::make_unique<RowSpace>(whole, *glm, std::move(ridge), points);
}

}  // namespace proxcubic
