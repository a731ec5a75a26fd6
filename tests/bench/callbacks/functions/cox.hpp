#pragma once

#include <algorithm>
#include <cmath>

#include "function.hpp"
#include "rows.hpp"

// Minus the log of Cox's partial likelihood, over the number of subjects.
class Cox final : public Function {
 public:
  // Subjects come in order of falling time, so each is at risk at its own event and those after it
  // in the list. There are no ties.
  void add(const Row& covariates, bool has_event) {
    rows_.append(covariates);
    subjects_.push_back({.event = has_event ? 1.0 : 0.0});
  }

  double move_to(View x) override {
    Vector scores(size());
    for (Index i = 0; i < size(); ++i) scores[i] = rows_.dot(i, x);
    const double highest = std::ranges::max(scores);
    double sum = 0, at_risk = 0, hazard = 0;
    for (Index i = 0; i < size(); ++i) {
      Subject& s = subjects_[i];
      s.risk = std::exp(scores[i] - highest);
      s.at_risk = at_risk += s.risk;
      sum += s.event * (std::log(at_risk) + highest - scores[i]);
    }
    for (Index i = size() - 1; i >= 0; --i) {
      subjects_[i].hazard = hazard += subjects_[i].event / subjects_[i].at_risk;
    }
    return sum / size();
  }

  void add_gradient(Span gradient) const override {
    for (Index i = 0; i < size(); ++i) {
      const Subject& s = subjects_[i];
      rows_.add(i, (s.risk * s.hazard - s.event) / size(), gradient);
    }
  }

  // Differentiates the gradient's sums along v.
  void add_product(View v, Span product) const override {
    Vector risk_rates(size()), at_risk_rates(size());
    double at_risk_rate = 0, hazard_rate = 0;
    for (Index i = 0; i < size(); ++i) {
      risk_rates[i] = subjects_[i].risk * rows_.dot(i, v);
      at_risk_rates[i] = at_risk_rate += risk_rates[i];
    }
    for (Index i = size() - 1; i >= 0; --i) {
      const Subject& s = subjects_[i];
      hazard_rate -= s.event * at_risk_rates[i] / s.at_risk / s.at_risk;
      rows_.add(i, (risk_rates[i] * s.hazard + s.risk * hazard_rate) / size(), product);
    }
  }

 private:
  struct Subject {
    double event;
    double risk = 0;     // exp(score), up to a common factor
    double at_risk = 0;  // the sum of risks at this subject's time
    double hazard = 0;   // Breslow's cumulative hazard at that time
  };

  Index size() const { return rows_.size(); }

  Rows rows_;
  std::vector<Subject> subjects_;
};
