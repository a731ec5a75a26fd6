// A convex loss of a row's linear predictors, or margins, of which there is one for each output.
//
// Every function takes many rows. An array by output holds one run for each output, with an entry
// for each of those rows. Values and derivatives are multiplied by the rows' weights.
#pragma once

#include <array>
#include <cmath>
#include <initializer_list>
#include <string>

#include "losses/loss.hpp"

namespace proxcubic {

inline constexpr Index kBatchRows = 256;
using RowValues = std::array<double, kBatchRows>;

// Some of a GLM's rows.
struct LossRows {
  Sample sample;
  View targets;  // of all rows, row after row
  View weights;  // of all rows, or empty for ones

  Index size() const { return sample.size; }
  double weight(Index i) const { return weights.empty() ? 1 : weights[sample[i]]; }

  // The next two are for at most kBatchRows rows.

  // These rows' entries of an array with one for each of all rows. `space` may be used for them.
  View gather(View by_row, RowValues& space) const;
  // Multiplies each run of each array by the weights. A row of weight zero gets zeros, even if its
  // loss has overflowed.
  void apply_weights(std::initializer_list<Span> arrays) const;
};

// The margins that OutputLoss::evaluate read, and the derivatives that it wrote.
struct LossPoint {
  View margins, slopes, curvatures;
};

// The run of the curvatures that holds the second derivatives in outputs k and l, for k >= l.
constexpr Index curvature_run(Index k, Index l) { return k * (k + 1) / 2 + l; }

// What a duality gap needs of a loss. Each function returns a total over the rows.
class LossConjugate {
 public:
  virtual ~LossConjugate() = default;

  // The infimum over the margins, and false if no finite margins reach it.
  virtual double least(const LossRows& rows) const = 0;
  virtual bool attains_least(const LossRows& rows) const = 0;
  // An upper bound on loss(z) + loss*(u) - u . z for u = scale dual, on all rows. It must be tight
  // for u near the slopes, and infinite outside the conjugate's domain, unless the loss's own
  // Hessian keeps dual points inside that.
  virtual double fenchel_gap(const LossRows& rows, const LossPoint& at, View dual,
                             double scale) const = 0;
};

class OutputLoss {
 public:
  // The form of the Hessian in z. Only the first needs curvatures to be stored.
  enum class Form : std::uint8_t {
    kStored,    // any matrix for each row
    kIdentity,  // the identity for each row
    kSoftmax,   // diag(p) - p p' for each row; the loss ignores a shift common to all outputs
    kRiskSets,  // Cox's, which couples the rows, so that evaluate() takes all at once
  };
  struct Traits {
    Index outputs = 1;
    Form form = Form::kStored;
    bool quadratic = false;
    bool calls_back = false;                   // see Loss
    const Loss* scalar = nullptr;              // if it is the sum of this loss over the outputs
    const LossConjugate* conjugate = nullptr;  // if that is known

    Index curvature_runs() const { return form == Form::kStored ? curvature_run(outputs, 0) : 0; }
  };

  explicit OutputLoss(const Traits& traits) : traits_(traits) {}
  OutputLoss(const OutputLoss&) = delete;  // the traits may point into it
  OutputLoss& operator=(const OutputLoss&) = delete;
  virtual ~OutputLoss() = default;

  const Traits& traits() const { return traits_; }
  Index outputs() const { return traits_.outputs; }

  // Writes the first and second derivatives in z of at most kBatchRows rows, and returns their
  // total loss.
  virtual double evaluate(const LossRows& rows, View z, Span slopes, Span curvatures) const = 0;
  // The supremum of the unweighted third derivative along a unit vector, for a row with these
  // targets, or infinity.
  virtual double third_derivative_bound(View targets) const = 0;

  // The next two take all rows, and keep a duality gap a bound in spite of rounding.

  // A bound on the mean of e' C e, for the error e in a row's margins and its Hessian C near them.
  // The error is a few roundings of each margin, plus that of the product with the data, whose root
  // mean square in output k is at most product_errors[k].
  virtual double squared_margin_error(const LossRows& rows, const LossPoint& at,
                                      View product_errors) const = 0;
  // Numbers to whose sizes the slopes' rounding errors are proportional: a run for each output, or
  // one run for all. `space` may be used for them.
  virtual View slope_sizes(const LossRows& rows, const LossPoint& at, Vector& space) const = 0;

 private:
  Traits traits_;
};

// OutputLoss::squared_margin_error for a loss whose unweighted Hessian has at most this norm.
double squared_error_under(double largest_curvature, const LossRows& rows, View margins,
                           View product_errors);

// No smooth built-in loss's curvature grows faster than the exponential.
inline double largest_curvature_within(double distance, double curvature) {
  return std::max(curvature, std::numeric_limits<double>::min()) * std::exp(distance);
}

// A scalar loss as a loss of one output.
std::shared_ptr<const OutputLoss> one_output(std::shared_ptr<const Loss> loss);

struct BuiltInLoss {
  std::string name;
  std::optional<double> parameter = {};  // empty for the default
};

// `outputs` is read only by the losses that take several. Null for Cox's, which depends on the
// data.
std::shared_ptr<const OutputLoss> make_output_loss(const BuiltInLoss& loss, Index outputs);

}  // namespace proxcubic
