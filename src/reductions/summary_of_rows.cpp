#include "problems/glm/row_summary.hpp"
#include "reductions/reduction.hpp"

namespace proxcubic {
namespace {

class SummaryOfRows final : public Reduction {
 public:
  SummaryOfRows(Fit& whole, const Glm& glm, Index points)
      : whole_(whole), glm_(glm), points_left_(points) {}

  std::optional<Outcome> minimise(double scale, Span x) override {
    if (--points_left_ == 0) return {};
    if (!inner_) {
      whole_.polling([this] { summary_ = summarise_rows(glm_, whole_.pool().interrupt()); });
      inner_.emplace(whole_, *summary_, whole_.described(), whole_.units());
    }
    return inner_->resume(scale, x, {.expand = [x] { return View(x); }}).outcome;
  }

 private:
  Fit& whole_;
  const Glm& glm_;
  Index points_left_;
  std::unique_ptr<Glm> summary_;
  std::optional<Fit> inner_;
};

}  // namespace

std::unique_ptr<Reduction> summary_of_rows(Fit& whole, Index points) {
  const Glm* glm = whole.problem().forms().glm;
  // Any other way, a point takes a pass.
  if (glm == nullptr || !summary_pays(*glm, static_cast<double>(points - 1))) return nullptr;
  return std::make_unique<SummaryOfRows>(whole, *glm, points);
}

}  // namespace proxcubic
