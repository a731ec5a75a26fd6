// A Hessian known through the user's products, or through differences of the user's gradients.
#pragma once

#include "problems/callbacks/callbacks.hpp"

namespace proxcubic {

class CallbackHessian : public Hessian,
                        public Preconditioner,
                        public SingleTerms,
                        public MiniBatches {
 public:
  CallbackHessian(Caller& caller, const Penalty& penalty, const Oracle::Traits& traits)
      : caller_(caller), penalty_(penalty), traits_(traits) {}

  virtual void draw(const Point& point, Index size, View metric, Random& random);
  // f may have changed.
  virtual void forget_points() {}
  virtual SparseForm* sparse_form() { return nullptr; }
  // How many calls a block of this order takes.
  virtual Index calls_for_block(Index order) const { return order; }
  // Writes the diagonal at or near a point, if that needs no call beyond those of the step.
  virtual bool free_diagonal(const Point& /*point*/, Span /*diagonal*/) { return false; }

  void apply(View v, Span product) override { multiply(sample_, v, product); }
  bool block(Indices coordinates, bool precise, Square& out) override;
  void precondition(View added, View r, Span z) override;
  bool depends_on_added() const override { return false; }
  Index terms() const override { return sample_.size; }
  void add_term(Index i, double scale, View v, Span sum) override;
  void apply_batch(Indices places, View v, Span product) override;
  bool gradient_of_batch(Indices places, View v, Span gradient) override;
  Index least_batch() const override { return caller_.problem().least_batch; }
  bool term_norms(View metric, Span norms) override;

 protected:
  Caller& caller() const { return caller_; }
  View x() const { return point_->x; }
  Sample sample() const { return sample_; }
  View metric() const { return metric_; }
  // As apply(), but a difference is as long as x. That keeps all digits if f is quadratic.
  void apply_far(View v, Span product);

 private:
  void multiply(Sample sample, View v, Span product) { multiply(sample, v, step_length_, product); }
  void multiply(Sample sample, View v, double step_length, Span product);
  void call_hvp(Sample sample, View v, Span product);
  bool difference(Sample sample, View v, double step, Span product);
  [[noreturn]] void fail(Sample sample, const std::string& message);
  Sample batch_at(Indices places);
  View gradient_at_x(Sample sample);

  Caller& caller_;
  const Penalty& penalty_;
  const Oracle::Traits& traits_;
  const Point* point_ = nullptr;
  View metric_;
  Sample sample_;
  std::vector<Index> drawn_, batch_;
  double step_length_ = 0;  // of a finite difference, in the metric
  Vector unit_, product_, forward_, backward_, other_gradient_, sample_gradient_;
};

}  // namespace proxcubic
