#include "curvature/given_hessian.hpp"

#include <exception>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

class GivenHessian final : public Oracle, Hessian, SingleTerms {
 public:
  GivenHessian(Oracle& f, std::function<void(View, Span)> multiply, const Square* entries)
      : f_(f), multiply_(std::move(multiply)), entries_(entries) {
    traits_ = f.traits();
    if (entries == nullptr) traits_.largest_block = 0;
    hessian_forms_ = {.single_terms = this};
  }

  bool evaluate(Point& point, double ceiling) override { return f_.evaluate(point, ceiling); }
  double value(View x, Sample sample) override { return f_.value(x, sample); }
  [[noreturn]] void reject(const Point& point) const override {
    f_.reject(point);
    std::terminate();  // the compiler cannot know that a virtual call never returns
  }
  void from_user(View user, Span x) const override { f_.from_user(user, x); }
  void to_user(View x, Span user) const override { f_.to_user(x, user); }

  Hessian& hessian(const Point& /*point*/, Index /*size*/, View /*metric*/,
                   Random& /*random*/) override {
    return *this;
  }
  double block_cost(Indices /*coordinates*/) override { return 1; }
  bool scales(const Point& /*point*/, Span /*diagonal*/) override { return false; }
  double hessian_lipschitz() override { return 0; }

 private:
  Index terms() const override { return 1; }
  void apply(View v, Span product) override { multiply_(v, product); }
  bool block(Indices coordinates, bool /*precise*/, Square& out) override {
    out.assign_zero(std::ssize(coordinates));
    for (Index j = 0; j < out.order(); ++j) {
      for (Index i = 0; i < out.order(); ++i)
        out(i, j) = (*entries_)(coordinates[i], coordinates[j]);
    }
    return true;
  }
  void add_term(Index /*i*/, double scale, View v, Span sum) override {
    product_.resize(v.size());
    multiply_(v, product_);
    simd::add_scaled(scale, product_, sum);
  }
  bool term_norms(View /*metric*/, Span /*norms*/) override { return false; }

  Oracle& f_;
  std::function<void(View, Span)> multiply_;
  const Square* entries_;
  Vector product_;
};

}  // namespace

std::unique_ptr<Oracle> with_given_hessian(Oracle& f, std::function<void(View, Span)> multiply,
                                           const Square* entries) {
  return std::make_unique<GivenHessian>(f, std::move(multiply), entries);
}

}  // namespace proxcubic
