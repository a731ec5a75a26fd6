// Solves a least-squares path on rows made from its cross products. Each gap is widened by their
// rounding errors, so it holds for the user's rows, which are read only once.
#include "problems/glm/row_summary.hpp"
#include "reductions/reduction.hpp"
#include "stopping/duality_gap.hpp"

namespace proxcubic {
namespace {

constexpr double kPassesOfPoint = 2;       // any other way
constexpr double kShareOfRounding = 0.25;  // of the error allowed, beyond which the summary ends
constexpr double kIterationsBeforeCheck = 16;

class SummaryByGram final : public Reduction {
 public:
  SummaryByGram(Fit& whole, const Glm& glm)
      : whole_(whole), glm_(glm), products_(glm.cross_products()) {}

  std::optional<Outcome> minimise(double scale, Span x) override {
    if (!inner_ && !make_inner_fit()) return {};
    const auto [outcome, certificate] = solve_summary(scale, x);
    if (outcome && interrupts(*outcome)) return outcome;
    if (outcome != Outcome::kConverged) return {};
    const double allowed = whole_.allowed_error(), rounding = rounding_at(x);
    if (!(rounding <= kShareOfRounding * allowed)) return {};
    if (!certificate) return outcome;
    const double gap = rounding + DualityGap(inner_->oracle())
                                      .of_dual_point(*certificate->point, *inner_->bind(scale),
                                                     *certificate->dual, radii_);
    if (gap <= allowed) return whole_.certify(gap), outcome;
    // A gap that had only just closed says nothing against the summary.
    if (!(gap <= (1 + kShareOfRounding) * allowed)) return {};
    return whole_.resume(scale, x).outcome;
  }

 private:
  double rounding_at(View x) {
    radii_.resize(x.size());
    return 2 * products_->rounding(x, whole_.results().figures.objective, radii_);
  }

  // A slow solve may be following the summary's rounding errors. Then it ends with no outcome, and
  // with x as it was.
  InnerResult solve_summary(double scale, Span x) {
    start_.assign(x.begin(), x.end());
    for (double iterations = kIterationsBeforeCheck;; iterations *= 2) {
      const InnerResult result = inner_->resume(
          scale, x, {.pause_after_iterations = iterations, .expand = [x] { return View(x); }});
      if (result.outcome) return result;
      if (rounding_at(x) <= kShareOfRounding * whole_.allowed_error()) continue;
      std::ranges::copy(start_, x.begin());
      return {};
    }
  }

  // False if the sums overflow.
  bool make_inner_fit() {
    whole_.polling([this] {
      if (!products_)
        products_ = std::make_shared<CrossProducts>(glm_, Sample{0, glm_.rows()}, whole_.pool());
    });
    if (!std::isfinite(products_->rounding(Vector(glm_.dimension()), 0))) return false;
    summary_ = summarise_rows(glm_, *products_);
    inner_.emplace(whole_, *summary_, whole_.described(), whole_.units());
    return true;
  }

  Fit& whole_;
  const Glm& glm_;
  std::shared_ptr<const CrossProducts> products_;
  std::unique_ptr<Glm> summary_;
  std::optional<Fit> inner_;
  Vector radii_, start_;
};

}  // namespace

std::unique_ptr<Reduction> summary_by_gram(Fit& whole, Index points) {
  const Glm* glm = whole.problem().forms().glm;
  if (glm == nullptr || points == 1 || !summary_keeps_digits(*glm)) return nullptr;
  const double passes = kPassesOfPoint * static_cast<double>(points);
  if (!glm->cross_products() && !CrossProducts::pay(*glm, passes)) return nullptr;
  return std::make_unique<SummaryByGram>(whole, *glm);
}

}  // namespace proxcubic
