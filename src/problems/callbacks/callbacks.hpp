// The user's callbacks, and the checks on each call of them.
#pragma once

#include <proxcubic/proxcubic.h>

#include "base/error.hpp"
#include "linalg/sparse_symmetric.hpp"
#include "problems/problem.hpp"

namespace proxcubic {

// Outputs that are each valid, but contradict one another.
struct Inconsistent : CallbackFailed {
  using CallbackFailed::CallbackFailed;
};

// The user's triplets: their pattern, and the position of each in its lower triangle.
struct Triplets {
  // Throws BadArgument unless they lie in one triangle of the matrix.
  static Triplets checked(Index order, Indices rows, Indices cols);

  SparsePattern pattern;
  std::vector<Index> places;

  bool operator==(const Triplets& other) const = default;
};

struct CallbackProblem final : Problem {
  Index size = 0;
  Index samples = 0;
  Index least_batch = 1;
  pxc_value_fn value = nullptr;
  pxc_gradient_fn gradient = nullptr;
  pxc_value_gradient_fn value_gradient = nullptr;  // in place of those two
  pxc_hvp_fn hvp = nullptr;
  pxc_value_fn hessian_norm = nullptr;
  pxc_hessian_fn diagonal = nullptr;
  pxc_hvp_fn preconditioner = nullptr;
  pxc_hessian_fn matrix = nullptr;  // dense, unless there are triplets
  std::shared_ptr<const Triplets> triplets;
  void* user = nullptr;
  bool varies = false;  // see Oracle::Traits

  bool has_value() const { return value != nullptr || value_gradient != nullptr; }
  Index matrix_entries() const { return triplets ? std::ssize(triplets->places) : size * size; }
  // The callbacks' names in messages.
  const char* value_name() const { return value_gradient != nullptr ? "value_gradient" : "value"; }
  const char* gradient_name() const {
    return value_gradient != nullptr ? "value_gradient" : "gradient";
  }
  const char* matrix_name() const { return triplets ? "sparse_hessian" : "dense_hessian"; }

  Index dimension() const override { return size; }
  Index terms() const override { return samples; }
  Index penalised() const override { return size; }
  Forms forms() const override { return {.callbacks = this}; }
  Vector standard_units() const override;
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;
};

// The last point and samples that something was computed for.
class LastArguments {
 public:
  // Stores the arguments. False if they equal the stored ones.
  bool replace(Sample sample, View point);
  void clear() { x_.clear(); }

 private:
  Vector x_;
  Sample range_;
  std::vector<Index> indices_;
};

// Calls the callbacks: fills in batches, counts samples, checks statuses and unwritten outputs.
class Caller {
 public:
  Caller(const CallbackProblem& problem, Counts& counts) : problem_(problem), counts_(counts) {}

  const CallbackProblem& problem() const { return problem_; }
  // The next call of each callback is at a new point.
  void forget_points();
  void release_before(Index oldest) { oldest_ = oldest; }

  // These return false if the output is not finite.
  bool value(Sample sample, View x, double& out);
  bool gradient(Sample sample, View x, Span out);
  bool value_gradient(Sample sample, View x, double& value, Span gradient);
  bool hvp(Sample sample, View x, View v, Span out);
  bool precondition(Sample sample, View x, View v, Span out);

  // These throw instead.
  double hessian_norm(Index term, View x);
  void diagonal(Sample sample, View x, Span out);
  void matrix(Sample sample, View x, Span out);

 private:
  template <class Call>
  bool call(const char* name, LastArguments& last, Sample sample, View x, Span out,
            const Call& invoke);
  void entries(const char* name, pxc_hessian_fn callback, LastArguments& last, Sample sample,
               View x, Span out);

  const CallbackProblem& problem_;
  Counts& counts_;
  Index oldest_ = 0;
  // For pxc_batch::new_point.
  LastArguments last_value_, last_gradient_, last_hvp_, last_norm_;
  LastArguments last_diagonal_, last_preconditioner_, last_matrix_;
  Vector unused_gradient_;
};

}  // namespace proxcubic
