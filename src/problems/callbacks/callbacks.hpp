// The user's callbacks, and the contract that the library keeps with them.
#pragma once

#include <proxcubic/proxcubic.h>

#include "problems/oracle.hpp"

namespace proxcubic {

struct CallbackProblem final : Problem {
  Index size = 0;
  Index samples = 0;
  pxc_value_fn value = nullptr;
  pxc_gradient_fn gradient = nullptr;
  pxc_hvp_fn hvp = nullptr;
  pxc_value_fn hessian_norm = nullptr;
  void* user = nullptr;

  Index dimension() const override { return size; }
  Index terms() const override { return samples; }
  Vector standard_units() const override;
  std::unique_ptr<Oracle> oracle(const Setting& setting) const override;
};

// Makes the calls: fills in each batch, counts samples, obeys the status and notices silence.
class Caller {
 public:
  Caller(const CallbackProblem& problem, Counts& counts) : problem_(problem), counts_(counts) {}

  const CallbackProblem& problem() const { return problem_; }
  void release_before(Index oldest) { oldest_ = oldest; }

  // The first three return false if the output is not finite.
  bool value(Sample sample, View x, double& out);
  bool gradient(Sample sample, View x, Span out);
  bool hvp(Sample sample, View x, View v, Span out);
  double hessian_norm(Index term, View x);

 private:
  // One callback's last arguments, for pxc_batch::new_point.
  struct Memory {
    Vector x;
    Sample range;
    std::vector<Index> indices;
    bool replace(Sample sample, View point);
  };

  template <class Call>
  bool call(const char* name, Memory& memory, Sample sample, View x, Span out, const Call& invoke);

  const CallbackProblem& problem_;
  Counts& counts_;
  Index oldest_ = 0;
  Memory last_value_, last_gradient_, last_hvp_, last_norm_;
};

}  // namespace proxcubic
