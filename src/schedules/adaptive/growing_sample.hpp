// The terms of a finite sum that the gradient reads. Far from the optimum a few suffice; the sample
// grows whenever the predicted decrease nears the sample's own error, and soon holds all terms.
#pragma once

#include "base/costs.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

class GrowingSample {
 public:
  GrowingSample(const Oracle& oracle, Random& random) : oracle_(oracle), random_(random) {}

  Sample first() {
    const Oracle::Traits& traits = oracle_.traits();
    const bool dear =
        traits.sample_cost * static_cast<double>(traits.samples) > costs::kLeastForSampling;
    if (!dear) return draw(traits.samples);
    // Terms that touch every coordinate tell more each, so a smaller sample beats having none.
    const bool dense = traits.sample_cost > kDenseShare * static_cast<double>(traits.dimension);
    const Index enough = kTermsPerUnknown * traits.dimension / traits.classes;
    const Index size =
        std::clamp(traits.samples / kFirstShare, dense ? enough / 2 : enough, enough);
    return draw(std::max(kFewestTerms, size));
  }
  // For a first step that reads all terms by itself.
  Sample for_checking() { return draw(oracle_.traits().samples / kShareForChecking); }
  Sample grown() { return draw(kGrowth * std::ssize(drawn_)); }

  // Given the relative decrease that the last step predicted. The step has left a tenth of that or
  // so, and fitting m terms exactly leaves about d / m. But while F falls by a fifth a step, any
  // sample will do.
  bool exhausted(double predicted) {
    const auto ratio =
        static_cast<double>(oracle_.dimension()) / static_cast<double>(drawn_.size());
    return ++steps_ == kMostSteps || predicted < std::min(kSteepFall, ratio / kShareLeft);
  }

 private:
  static constexpr double kDenseShare = 0.3;  // of the coordinates, that a term touches

  // The first sample: enough terms to determine x, and a small share of them all.
  static constexpr Index kTermsPerUnknown = 20;
  static constexpr Index kFewestTerms = 1000;
  static constexpr Index kFirstShare = 8;

  // These keep the cost of all the samples near that of a pass.
  static constexpr Index kGrowth = 5;
  static constexpr int kMostSteps = 3;

  static constexpr Index kShareForChecking = 16;

  static constexpr double kShareLeft = 0.1;
  static constexpr double kSteepFall = 0.2;

  Sample draw(Index size) {
    steps_ = 0;
    // Every rank holds the list, which must not outgrow a shard.
    if (size > oracle_.traits().samples / std::max(kGrowth, oracle_.traits().ranks))
      return oracle_.all();
    const Index run = oracle_.traits().run;
    random_.stratify({0, oracle_.traits().samples / run}, size / run, drawn_);
    drawn_.resize(drawn_.size() * run);
    for (Index k = std::ssize(drawn_) - 1; k >= 0; --k) drawn_[k] = drawn_[k / run] * run + k % run;
    return Sample::of(drawn_);
  }

  const Oracle& oracle_;
  Random& random_;
  std::vector<Index> drawn_;
  int steps_ = 0;
};

}  // namespace proxcubic
