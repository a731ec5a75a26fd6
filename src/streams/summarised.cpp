#include "streams/summarised.hpp"

#include "base/costs.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Each term is a held row's loss times the held rows' fraction of the weight, plus the summary.
class SummarisedOracle final : public Oracle, Hessian, SingleTerms, Margins, Diagonal {
 public:
  SummarisedOracle(std::unique_ptr<Oracle> held, double held_weight, const Summary& summary)
      : held_(std::move(held)),
        summary_(summary),
        per_weight_(1 / (held_weight + summary.weight)),
        fraction_(held_weight * per_weight_),
        gradient_(held_->dimension()) {
    traits_ = held_->traits();
    const auto order = static_cast<double>(summary.block.order());
    traits_.sample_cost +=
        costs::kBlockEntry * order * order / static_cast<double>(traits_.samples);
    traits_.largest_block = std::max(traits_.largest_block, summary.block.order());
    traits_.shares_quadratic = true;
    capabilities_ = {.margins = this, .diagonal = this};
    hessian_forms_ = {.single_terms = this};
  }

  Counts counts() const override { return held_->counts(); }

  bool evaluate(Point& point, double ceiling) override {
    const bool finite = held_->evaluate(point);
    point.value = fraction_ * point.value + per_weight_ * summary_.evaluate(point.x, gradient_);
    scale_held(point.gradient);
    simd::add_scaled(per_weight_, gradient_, point.gradient);
    return finite && point.value <= ceiling && std::isfinite(point.value) && all_finite(gradient_);
  }
  double value(View x, Sample sample) override {
    return fraction_ * held_->value(x, sample) + per_weight_ * summary_.evaluate(x, gradient_);
  }
  double value_at_zero() override {
    const Vector zero(dimension());
    if (!value_at_zero_) {
      value_at_zero_ = fraction_ * held_->margins()->value_at_zero() +
                       per_weight_ * summary_.evaluate(zero, gradient_);
    }
    return *value_at_zero_;
  }
  OnLine on_line(const Point& from, const Point& to, double t) override {
    subtract(to.x, from.x, x_);
    for (std::size_t j = 0; j < x_.size(); ++j) x_[j] = from.x[j] + t * x_[j];
    const OnLine held = held_->margins()->on_line(from, to, t);
    const double summarised = summary_.evaluate(x_, gradient_);
    return {fraction_ * held.value + per_weight_ * summarised,
            fraction_ * held.slope + per_weight_ * dot_difference(gradient_, from.x, to.x)};
  }
  void anticipate_kinks(const Point& from, Point& to) override {
    held_->margins()->anticipate_kinks(from, to);
  }
  double tangent_rounding(const Point& point) override {
    return fraction_ * held_->margins()->tangent_rounding(point);
  }
  void gradient_rounding(const Point& point, bool by_entry, Span radii) override {
    held_->margins()->gradient_rounding(point, by_entry, radii);
    for (Index j = 0; j < dimension(); ++j)
      radii[j] = fraction_ * radii[j] + kFewRoundings * std::abs(point.gradient[j]);
  }
  [[noreturn]] void reject(const Point& point) const override {
    held_->reject(point);
    std::terminate();  // the compiler cannot know that a virtual call never returns
  }

  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override {
    held_hessian_ = &held_->hessian(point, size, metric, random);
    return *this;
  }
  double block_cost(Indices coordinates) override { return held_->block_cost(coordinates); }
  bool scales(const Point& point, Span estimate) override {
    held_->scales(point, estimate);
    scale_held(estimate);
    summary_.add_diagonal(per_weight_, estimate);
    return true;
  }
  void hessian_diagonal(const Point& point, Span out) override {
    held_->diagonal()->hessian_diagonal(point, out);
    scale_held(out);
    summary_.add_diagonal(per_weight_, out);
  }
  double hessian_lipschitz() override { return fraction_ * held_->hessian_lipschitz(); }
  void from_user(View user, Span x) const override { held_->from_user(user, x); }
  void to_user(View x, Span user) const override { held_->to_user(x, user); }

 private:
  void scale_held(Span entries) const {
    for (double& entry : entries) entry *= fraction_;
  }

  void apply(View v, Span product) override {
    held_hessian_->apply(v, product);
    scale_held(product);
    summary_.add_product(per_weight_, v, product);
  }
  bool block(Indices coordinates, bool precise, Square& out) override {
    const bool is_precise = held_hessian_->block(coordinates, precise, out);
    for (Index j = 0; j < out.order(); ++j) scale_held(out.column(j).subspan(j));
    summary_.add_block(per_weight_, coordinates, out);
    return is_precise;
  }
  Index terms() const override { return held_hessian_->terms(); }
  void add_term(Index i, double scale, View v, Span sum) override {
    held_->hessian_forms().single_terms->add_term(i, fraction_ * scale, v, sum);
    summary_.add_product(per_weight_ * scale, v, sum);
  }
  bool term_norms(View /*metric*/, Span /*norms*/) override { return false; }

  std::unique_ptr<Oracle> held_;
  const Summary& summary_;
  double per_weight_, fraction_;
  Hessian* held_hessian_ = nullptr;
  Vector x_, gradient_;
  std::optional<double> value_at_zero_;
};

}  // namespace

std::unique_ptr<Oracle> SummarisedGlm::held_oracle(const Setting& setting) const {
  auto oracle = held_.oracle({setting.pool, setting.penalty, setting.may_centre, &moments_});
  Vector centres = held_.matrix().shifts;
  simd::add_scaled(1, oracle->columns()->centres(), centres);
  if (centres != summary_.centres) summary_.recentre(std::move(centres));
  return oracle;
}

std::unique_ptr<Oracle> SummarisedGlm::oracle(const Setting& setting) const {
  if (summary_.weight == 0) return held_.oracle(setting);
  const double held_weight = held_.mean_weight() * static_cast<double>(held_.rows());
  return std::make_unique<SummarisedOracle>(held_oracle(setting), held_weight, summary_);
}

}  // namespace proxcubic
