#include "penalties/embedding.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/buffer.hpp"
#include "base/error.hpp"
#include "penalties/face.hpp"

namespace proxcubic {
namespace {

class Embedding final : public Penalty, private Conjugate, private Norm, private Polyhedral {
 public:
  Embedding(std::unique_ptr<Penalty> inner, const Binding& binding, bool isotropic)
      : inner_(std::move(inner)),
        size_(binding.size),
        isotropic_(isotropic),
        units_are_one_(binding.units.empty()),
        units_(positive_units(binding)),
        work1_(size_),
        work2_(size_),
        work3_(size_),
        last_prox_(size_) {}

  std::unique_ptr<Penalty> bind(const Binding& binding) const override {
    return inner_->bind(binding);
  }

  double value(View x) const override { return inner_->value(in_units(x, work1_)); }

  double change(View from, View to) const override {
    return inner_->change(in_units(from, work1_), in_units(to, work2_));
  }

  void prox(View v, View weights, Span x) const override {
    std::ranges::copy(v.subspan(size_), x.begin() + size_);
    if (size_ == 0) return;
    inner_->prox(in_units(v, work1_), inner_weights(weights), last_prox_);
    for (Index j = 0; j < size_; ++j)
      x[j] = units_are_one_ ? last_prox_[j] : last_prox_[j] / units_[j];
  }

  void residual_jacobian(const ProxPoint& at, View direction, Span out) const override {
    std::ranges::fill(out.subspan(size_), 0.0);
    if (size_ == 0) return;
    inner_->residual_jacobian(
        {in_units(at.v, work1_), inner_weights(at.weights), last_prox_, at.relative_step},
        in_units(direction, work3_), out.first(size_));
    for (Index j = 0; j < size_ && !units_are_one_; ++j) out[j] /= units_[j];
  }

  // Uses the largest weight, so that the weights remain an upper bound on the curvature.
  void conform(Span weights) const override {
    if (!isotropic_ || size_ == 0) return;
    std::ranges::fill(weights.first(size_), std::ranges::max(weights.first(size_)));
  }

  void project(Span x) const override {
    const View before = in_units(x, work1_);
    std::ranges::copy(before, work2_.begin());
    inner_->project(work2_);
    for (Index j = 0; j < size_; ++j) {
      if (work2_[j] != before[j]) x[j] = work2_[j] / units_[j];
    }
  }

  Interval bounds(Index j) const override {
    if (j >= size_) return {};
    const Interval limits = inner_->bounds(j);
    return {limits.lower / units_[j], limits.upper / units_[j]};
  }

  Forms forms() const override {
    const Forms inner = inner_->forms();
    Forms result{.is_callback = inner.is_callback, .is_expensive = inner.is_expensive};
    if (inner.conjugate != nullptr) result.conjugate = this;
    if (inner.norm != nullptr) result.norm = this;
    if (inner.polyhedral != nullptr) result.polyhedral = this;
    return result;
  }

  double dual_norm(View gradient) const override {
    for (Index j = 0; j < size_; ++j) work2_[j] = gradient[j] / units_[j];
    return inner_->forms().norm->dual_norm(work2_);
  }

  void find_excesses(View x, View gradient, View radii, Span excesses) const override {
    for (Index j = 0; j < size_; ++j) {
      work2_[j] = gradient[j] / units_[j];
      work3_[j] = radii[j] / units_[j];
    }
    inner_->forms().polyhedral->find_excesses(x.first(size_), work2_, work3_,
                                              excesses.first(size_));
  }

  void find_face(View x, Face& face) const override {
    inner_->forms().polyhedral->find_face(in_units(x, work1_), face);
    for (auto& [j, direction] : face.members) direction /= units_[j];
  }

  FenchelGap fenchel_gap(View x, View gradient, View radii) const override {
    Vector inner_radii(size_);
    for (Index j = 0; j < size_; ++j) {
      work2_[j] = gradient[j] / units_[j];
      inner_radii[j] = radii[j] / units_[j];
    }
    FenchelGap total = inner_->conjugate()->fenchel_gap(in_units(x, work1_), work2_, inner_radii);
    for (Index j = size_; j < std::ssize(x); ++j)
      total.gap += (std::abs(gradient[j]) + radii[j]) * std::abs(x[j]);
    return total;
  }

  FlatDirections flat_directions(View x, View gradient) const override {
    FlatDirections flat =
        inner_->conjugate()->flat_directions(in_units(x, work1_), gradient.first(size_));
    for (std::size_t j = 0; j < flat.joint.size(); ++j) flat.joint[j] /= units_[j];
    if (!flat.joint.empty()) flat.joint.resize(x.size());
    for (Index j = size_; j < std::ssize(x); ++j) flat.coordinates.push_back(j);
    return flat;
  }

 private:
  View in_units(View x, Span out) const {
    if (units_are_one_) return x.first(size_);
    for (Index j = 0; j < size_; ++j) out[j] = units_[j] * x[j];
    return out;
  }

  View inner_weights(View weights) const {
    if (units_are_one_) return weights.first(size_);
    for (Index j = 0; j < size_; ++j) work2_[j] = weights[j] / units_[j] / units_[j];
    return work2_;
  }

  std::unique_ptr<Penalty> inner_;
  Index size_;
  bool isotropic_;
  bool units_are_one_;
  Vector units_;
  mutable Buffer<double> work1_, work2_, work3_;
  mutable Buffer<double> last_prox_;  // kept, since rounding in the units would break its ties
};

}  // namespace

std::unique_ptr<Penalty> embed(std::unique_ptr<Penalty> inner, const Binding& binding) {
  return std::make_unique<Embedding>(std::move(inner), binding, false);
}

std::unique_ptr<Penalty> embed_isotropic(std::string_view name, std::unique_ptr<Penalty> inner,
                                         const Binding& binding) {
  require(binding.units.empty(), "the option standardize cannot be used with ", name,
          "; set it to 0 and scale the features yourself");
  return std::make_unique<Embedding>(std::move(inner), binding, true);
}

Vector positive_units(const Binding& binding) {
  Vector units(binding.units.begin(), binding.units.end());
  units.resize(binding.size, 1.0);
  std::ranges::replace(units, 0.0, 1.0);
  return units;
}

}  // namespace proxcubic
