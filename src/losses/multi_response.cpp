// |z - y|^2 / 2, with a target for each output
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class MultiResponse final : LossConjugate, public OutputLoss {
 public:
  MultiResponse(Index responses, std::shared_ptr<const Loss> squared)
      : OutputLoss({.outputs = responses,
                    .form = Form::kIdentity,
                    .quadratic = true,
                    .scalar = squared.get(),
                    .conjugate = this}),
        squared_(std::move(squared)) {}

  double evaluate(const LossRows& rows, View z, Span slopes, Span /*curvatures*/) const override {
    double total = 0;
    for (Index i = 0; i < rows.size(); ++i) {
      const double weight = rows.weight(i);
      const View targets = rows.targets.subspan(rows.sample[i] * outputs(), outputs());
      for (Index k = 0, at = i; k < outputs(); ++k, at += rows.size()) {
        const double residual = weight > 0 ? z[at] - targets[k] : 0;
        slopes[at] = weight * residual;
        total += slopes[at] * residual;
      }
    }
    return total / 2;
  }

  double third_derivative_bound(View /*targets*/) const override { return 0; }
  double squared_margin_error(const LossRows& rows, const LossPoint& at,
                              View product_errors) const override {
    return squared_error_under(1, rows, at.margins, product_errors);
  }
  View slope_sizes(const LossRows& /*rows*/, const LossPoint& at,
                   Vector& /*space*/) const override {
    return at.slopes;
  }

 private:
  double least(const LossRows& /*rows*/) const override { return 0; }
  bool attains_least(const LossRows& /*rows*/) const override { return true; }

  double fenchel_gap(const LossRows& rows, const LossPoint& at, View dual,
                     double scale) const override {
    double gap = 0;
    for (Index i = 0; i < rows.size(); ++i) {
      double squares = 0;
      for (Index entry = i; entry < std::ssize(dual); entry += rows.size())
        squares += std::pow(scale * dual[entry] - at.slopes[entry], 2);
      if (rows.weight(i) > 0) gap += squares / rows.weight(i) / 2;
    }
    return gap;
  }

  std::shared_ptr<const Loss> squared_;
};

}  // namespace

std::shared_ptr<const OutputLoss> multi_response_loss(Index responses) {
  return std::make_shared<MultiResponse>(responses, squared_loss());
}

}  // namespace proxcubic
