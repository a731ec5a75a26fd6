#include "problem_handle.hpp"
#include "problems/callbacks/callbacks.hpp"

using namespace proxcubic;

const Problem& proxcubic::problem_of(const pxc_problem* problem) {
  const Problem& held = *present("problem", problem).problem;
  require(held.terms() != 0, "problem has no samples; only one shard among several may be empty");
  return held;
}

void proxcubic::require_dimension(const Problem& problem, Index dimension) {
  require(dimension == problem.dimension(), "dimension is ", dimension, ", but the problem has ",
          problem.dimension(), " coordinates",
          problem.penalised() < problem.dimension() ? ", counting the intercept" : "");
}

pxc_error pxc_problem_create(int64_t dimension, int64_t samples, pxc_value_fn value,
                             pxc_gradient_fn gradient, pxc_hvp_fn hvp, void* user,
                             pxc_problem** out) {
  return create(out, [&] {
    require_size("dimension", dimension);
    if (samples != PXC_ONLINE) require_size("samples", samples, 0);
    require(gradient != nullptr, "gradient is NULL; only value and hvp may be left out");
    auto problem = std::make_unique<CallbackProblem>();
    problem->size = dimension;
    problem->samples = samples;
    problem->value = value;
    problem->gradient = gradient;
    problem->hvp = hvp;
    problem->user = user;
    return pxc_problem{std::move(problem)};
  });
}

pxc_error pxc_problem_set_hessian_norm(pxc_problem* problem, pxc_value_fn norm) {
  return guarded([&] {
    auto* callbacks = dynamic_cast<CallbackProblem*>(present("problem", problem).problem.get());
    require(callbacks != nullptr, "problem is a GLM, which knows its own Hessians' norms");
    callbacks->hessian_norm = norm;
  });
}

int64_t pxc_problem_dimension(const pxc_problem* problem) {
  return problem != nullptr ? problem->problem->dimension() : 0;
}

void pxc_problem_destroy(pxc_problem* problem) { destroy(problem); }
