// Newton's method needs a Hessian with some correct digits in every direction, which nearly
// dependent columns do not give. So a solve that has cost as much as a QR factorisation, or has
// ended without a proof, takes one. If that shows such columns, it goes on in a ColumnBasis.
#include "base/costs.hpp"
#include "base/limits.hpp"
#include "curvature/metric.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/column_basis.hpp"
#include "reductions/reduction.hpp"
#include "stopping/duality_gap.hpp"

namespace proxcubic {
namespace {

constexpr double kPassesOfUsualFit = 40;
constexpr double kLeastCondition = 1e5;  // whose square leaves a Hessian six digits
constexpr Index kMostColumns = 1024;

class OrthogonalColumns final : public Reduction {
 public:
  OrthogonalColumns(Fit& whole, const Glm& glm, Vector ridge)
      : whole_(whole), glm_(glm), ridge_(std::move(ridge)) {}

  std::optional<Outcome> minimise(double scale, Span x) override {
    std::optional<Outcome> outcome;
    if (!basis_) {
      const Oracle::Traits& traits = whole_.oracle().traits();
      const double passes = costs::qr_row(static_cast<double>(ridge_.size())) *
                            static_cast<double>(glm_.rows()) /
                            (traits.sample_cost * static_cast<double>(traits.samples));
      outcome = whole_.resume(scale, x, {.pause_after_work = kPassesOfUsualFit + passes}).outcome;
      const bool unproved =
          outcome == Outcome::kConverged && whole_.results().figures.certified == 0;
      if (outcome && outcome != Outcome::kStalled && !unproved) return outcome;
    }
    return make_inner_fit(scale) ? solve(scale, x) : outcome;
  }

 private:
  // False unless the columns are nearly dependent.
  bool make_inner_fit(double scale) {
    inner_.reset();
    Vector scaled(ridge_.size());
    simd::add_scaled(scale, ridge_, scaled);
    whole_.polling([&] {
      basis_.emplace(glm_, std::move(scaled), whole_.pool().interrupt());
      if (!(basis_->condition() > kLeastCondition && basis_->condition() < kInfinity))
        return basis_.reset();
      problem_ = glm_.with_matrix(std::make_shared<Matrix>(basis_->rows(), &whole_.pool()));
    });
    if (!basis_) return false;
    Vector factors;
    for (Index k = 0; k < glm_.outputs(); ++k)
      std::ranges::copy(basis_->ridge(), std::back_inserter(factors));
    penalty_.set_factors(factors);
    inner_.emplace(whole_, *problem_, &penalty_, Vector());
    return true;
  }

  Outcome solve(double scale, Span x) {
    Vector z(problem_->dimension());
    if (basis_->complete()) convert(&ColumnBasis::narrow, x, z);
    const auto expand = [&] {
      convert(&ColumnBasis::widen, z, x);
      return View(x);
    };
    const auto [outcome, certificate] = inner_->resume(1, z, {.expand = expand});
    if (outcome != Outcome::kConverged) return *outcome;

    // The user gets a rounded x, so F and the gap are measured there.
    Figures& figures = whole_.results().figures;
    const double at_z = figures.objective;
    Oracle& oracle = inner_->oracle();
    Point point{.x = z, .sample = oracle.all()};
    convert(&ColumnBasis::narrow, x, z);
    oracle.from_user(z, point.x);
    if (!oracle.evaluate(point)) return Outcome::kStalled;
    Vector own(x.size());
    whole_.oracle().from_user(x, own);
    const double h = scale * whole_.penalty().value(own);
    figures.objective = point.value + h;
    const double allowed = whole_.allowed_error();
    if (certificate && basis_->complete()) {
      // The roots of the new ridge have absolute errors, of a few roundings for each column.
      const double root_error =
          kFewRoundings * static_cast<double>(ridge_.size()) * std::sqrt(simd::dot(z, z));
      const double gap =
          DualityGap(oracle).of_dual_point(point, inner_->penalty(), *certificate->dual) +
          std::abs(h - inner_->penalty().value(point.x)) + root_error * std::sqrt(2 * h);
      if (gap <= allowed) return whole_.certify(gap), Outcome::kConverged;
    }
    const double rounding = kFewRoundings * std::abs(at_z);
    return figures.objective - at_z <= allowed + rounding ? Outcome::kConverged : Outcome::kStalled;
  }

  void convert(void (ColumnBasis::*map)(View, Span) const, View from, Span to) const {
    const Index from_width = std::ssize(from) / glm_.outputs();
    const Index to_width = std::ssize(to) / glm_.outputs();
    for (Index k = 0; k < glm_.outputs(); ++k)
      (*basis_.*map)(from.subspan(k * from_width, from_width), to.subspan(k * to_width, to_width));
  }

  Fit& whole_;
  const Glm& glm_;
  Vector ridge_;
  std::optional<ColumnBasis> basis_;
  std::unique_ptr<Glm> problem_;
  ElasticNet penalty_{0, 1};
  std::optional<Fit> inner_;
};

}  // namespace

std::unique_ptr<Reduction> orthogonal_columns(Fit& whole, Index /*points*/) {
  const Glm* glm = whole.problem().forms().glm;
  if (glm == nullptr || whole.oracle().dual() == nullptr || !whole.penalty().smooth() ||
      !whole.options().chooses_subsolver() || whole.options().method != "ipcnm")
    return nullptr;
  const Rows& data = *glm->matrix().rows;
  const Index cols = data.cols();
  // The new columns are dense.
  if (cols < 2 || cols > std::min(kMostColumns, data.count()) ||
      cols * data.count() > std::max(data.stored(), kMostWorkEntries))
    return nullptr;
  Vector ridge = ridge_of(whole.penalty(), glm->penalised());
  if (!std::equal(ridge.begin() + cols, ridge.end(), ridge.begin())) return nullptr;
  ridge.resize(cols);
  return std::make_unique<OrthogonalColumns>(whole, *glm, std::move(ridge));
}

}  // namespace proxcubic
